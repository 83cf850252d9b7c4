"""A hook that runs the tutorial, and puts under each block what it printed and drew."""

import io
import os
import tempfile
import warnings
from contextlib import chdir, redirect_stdout
from pathlib import Path
from re import Match
from typing import Any
from unittest import mock

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from snippets import BLOCK, commands

from jaxcoint.cli import main

# The command line lays out its tables for so many columns, and leaves the user's cache alone.
_ENVIRONMENT = {"COLUMNS": "100", "JAX_ENABLE_COMPILATION_CACHE": "false"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    page = files.src_uris["tutorial.md"]
    scope: dict[str, Any] = {}

    def with_output(block: Match[str]) -> str:
        parts = [block[0]]
        if printed := _run(block[1], block[2], scope):
            parts.append(f"```{{.text .output}}\n{printed}\n```")
        for picture in sorted(Path().glob("*.png")):
            name = f"images/tutorial-{picture.name}"
            files.append(File.generated(config, name, content=picture.read_bytes()))
            parts.append(f"![The picture that the code above saves as {picture.name}]({name})")
            picture.unlink()
        return "\n\n".join(parts)

    text = page.content_string
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        page.content_string = BLOCK.sub(with_output, text)
    return files


def _run(language: str, code: str, scope: dict[str, Any]) -> str:
    with (
        redirect_stdout(io.StringIO()) as printed,
        mock.patch.dict(os.environ, _ENVIRONMENT),
        warnings.catch_warnings(),
    ):
        warnings.showwarning = lambda text, kind, *_, **__: print(f"{kind.__name__}: {text}")
        if language == "python":
            exec(code, scope)
        else:
            for program, *words in commands(language, code):
                if program != "jaxcoint" or main([*words, "--quiet"]) != 0:
                    raise RuntimeError(f"the tutorial's command failed: {code}")
    return printed.getvalue().rstrip()
