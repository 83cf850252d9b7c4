site_name: jaxcoint
theme: readthedocs
nav:
  - index.md
  - Start: [tutorial.md, glossary.md, migrating.md]
  - Use: [methods.md, trends.md, scans.md, tracking.md, rank.md, command-line.md, input.md, scaling.md, accelerators.md]
  - Build on it: [simulation.md, kernels.md, extending.md]
  - Evidence: [accuracy.md, speed.md, data.md, maths.md, paper.md]
  - Reference: [api.md, reference.md, changelog.md, architecture.md]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            filters: ["!^_"]
