"""`jaxcoint test`."""

from typing import Annotated

from jaxcoint.cli._options import (
    AsJson,
    MethodOptions,
    Plot,
    Quiet,
    Reader,
    Scope,
    argument,
    given,
    option,
)
from jaxcoint.cli._outputs import check_outputs, save_picture, saving


def test(
    words: Annotated[
        list[str], argument("FILE... Y X [X...]", "Price files or folders, then the series' names.")
    ],
    *,
    as_json: AsJson = False,
    plot: Plot = None,
    quiet: Quiet = False,
    scope: Scope,
    level: Annotated[float, option("P", "Cointegrated means a p-value up to this.")] = 0.05,
    model: MethodOptions,
    reader: Reader,
) -> None:
    """Test whether Y is cointegrated with one X or a basket."""
    from jaxcoint.cli._inputs import named_sample
    from jaxcoint.inference import coint
    from jaxcoint.report._internal import coint_json, result_text

    check_outputs(plot=plot)
    sample, notes = named_sample(
        words, reader, scope, quiet, outputs=[("--plot", plot)], shape="relation"
    )
    result = coint(sample, None, level=level, **given(model))
    with saving({plot: lambda path: save_picture(result.plot(), path)}, quiet):
        text = coint_json(result, sample, notes) if as_json else result_text(result, sample)
        print(text, flush=True)
