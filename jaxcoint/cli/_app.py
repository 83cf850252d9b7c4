"""The commands. Each imports what it needs inside its function, so that --help is instant."""

from typing import Annotated

import typer

from jaxcoint import __version__
from jaxcoint.cli._cache import use_compilation_cache
from jaxcoint.cli._options import with_groups
from jaxcoint.cli._rank import rank
from jaxcoint.cli._reproduce import reproduce
from jaxcoint.cli._roc import roc
from jaxcoint.cli._scan import scan
from jaxcoint.cli._test import test
from jaxcoint.cli._track import track
from jaxcoint.cli._vecm import vecm

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"jaxcoint {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Bayesian cointegration tests. To see one at work: jaxcoint scan --demo"""
    use_compilation_cache()


for _command in scan, test, rank, vecm, track, roc, reproduce:
    app.command()(with_groups(_command))
