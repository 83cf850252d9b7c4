"""Results that show themselves as text in a terminal, and as tables in a notebook."""

import html
import math
from collections.abc import Sequence
from typing import TypeAlias

import pandas as pd

from jaxcoint._names import first_few
from jaxcoint.rank._cases import CASES

# A sentence, a table of text, or facts that each have a label.
Block: TypeAlias = str | pd.DataFrame | list[tuple[str, str]]
_LINE_WIDTH = 100


class Summarised:
    """A result whose `repr` is a headline, and whose `_blocks` follow it."""

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def summary(self) -> str:
        """The result and its warnings as text."""
        text, after_sentence = repr(self), True
        for block in self._blocks():
            text += ("\n" if after_sentence else "\n\n") + _as_text(block)
            after_sentence = isinstance(block, str)
        return text

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        body = "".join(map(_as_html, self._blocks()))
        # These classes keep Jupyter from typesetting a name that holds dollar signs.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>{html.escape(repr(self))}</b></p>{body}</div>"
        )


def _as_text(block: Block) -> str:
    if isinstance(block, str):
        return block
    if isinstance(block, pd.DataFrame):
        lines = block.to_string(col_space=9, line_width=_LINE_WIDTH).splitlines()
        return "\n".join(f"  {line}".rstrip() for line in lines)
    width = max(len(label) for label, _ in block)
    return "\n".join(f"  {label:<{width}}  {text}" for label, text in block)


def _as_html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{html.escape(block)}</p>"
    if isinstance(block, pd.DataFrame):
        return block.to_html(border=0)
    left = '<td style="text-align:left">{}</td>'
    rows = ("".join(left.format(html.escape(text)) for text in fact) for fact in block)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def cell(value: float, spec: str) -> str:
    """A number for a table, or a dash if it is missing."""
    return "-" if math.isnan(value) else format(value, spec)


def model_facts(
    deterministic: str, lags: object, seasonal: int | None, exog: Sequence[object], n_obs: int
) -> list[tuple[str, str]]:
    """What was fitted, and to how many rows."""
    return [
        ("deterministic", f"{deterministic} ({CASES[deterministic].meaning})"),
        ("lagged differences", str(lags)),
        *([("seasonal period", f"{seasonal} rows")] if seasonal else []),
        *([("exogenous", first_few(exog, 12))] if exog else []),
        ("rows used", f"{n_obs:,}"),
    ]
