site_name: jaxcoint
theme:
  name: readthedocs
  highlightjs: false  # Code is coloured at build time, so the site needs no other server.
  navigation_depth: 2
nav:
  - Start here: index.md
  - Learning:
      - Tutorial: tutorial.md
      - Coming from statsmodels: migrating.md
  - How-to:
      - Test one relation: methods.md
      - Estimate and forecast a spread: estimates.md
      - Allow for trends and seasons: trends.md
      - Scan many pairs: scans.md
      - Search for baskets: baskets.md
      - Count a system's relations: rank.md
      - Fit an error-correction model: vecm.md
      - Track a changing relation: tracking.md
      - Test a relation with a break: breaks.md
      - Run a simulation study: simulation.md
      - Use the JAX kernels: kernels.md
      - Add your own method: extending.md
      - Run large jobs: scaling.md
      - Use a GPU: accelerators.md
  - Reference:
      - Command line: command-line.md
      - Input files: input.md
      - API: api.md
      - Docstrings: reference.md
      - Glossary: glossary.md
      - Changes: changelog.md
  - Background:
      - The maths: maths.md
      - Accuracy: accuracy.md
      - Speed: speed.md
      - The data behind the figures: data.md
      - Reproducing the paper: paper.md
      - Architecture: architecture.md
validation:
  omitted_files: warn
  anchors: warn
hooks: [docs/site/layout.py, docs/site/tutorial.py]
exclude_docs: |
  site/*
  !site/style.css
extra_css: [site/style.css]
markdown_extensions:
  - attr_list
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            filters: ["!^_"]
