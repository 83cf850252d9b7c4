"""A hook that renders formulas as MathML, and marks the tables that a phone must stack.

Formulas are written as GitHub reads them: in a `math` block, or between dollar signs.
"""

import html
import re
from itertools import cycle
from typing import Any

from latex2mathml.converter import convert

_MATH_BLOCK = re.compile(r"^```math\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
# A phone shows about so many characters across a table, and a cell reads badly on more lines.
_PHONE_CHARACTERS, _MOST_LINES = 44, 5


def on_page_markdown(markdown: str, **_: Any) -> str:
    return _MATH_BLOCK.sub(r"$$\n\1$$", markdown)


def on_page_content(content: str, **_: Any) -> str:
    content = re.sub(r"<table>(.*?)</table>", _table, content, flags=re.DOTALL)
    return _FORMULA.sub(_formula, content)


def _formula(found: re.Match[str]) -> str:
    tag, source = found[1], html.unescape(found[2])
    mathml = convert(source, display="block" if tag == "div" else "inline")
    if unknown := re.search(r"\\[a-zA-Z]+", mathml):
        raise ValueError(f"{unknown[0]} cannot be rendered, in {source}")
    return f'<{tag} class="formula">{mathml}</{tag}>'


def _table(found: re.Match[str]) -> str:
    """If the table is too wide for a phone, each cell is labelled with its column's heading."""
    headings, cells = (_texts(tag, found[1]) for tag in ("th", "td"))
    columns = [[name, *cells[i :: len(headings)]] for i, name in enumerate(headings)]
    if sum(map(_least_width, columns)) <= _PHONE_CHARACTERS:
        return found[0]
    labels = cycle(map(html.escape, headings))
    body = re.sub(r"<td\b", lambda _: f'<td data-label="{next(labels)}"', found[1])
    return f'<div class="stacks"><table>{body}</table></div>'


def _texts(tag: str, table: str) -> list[str]:
    cells = re.findall(rf"<{tag}\b[^>]*>(.*?)</{tag}>", table, re.DOTALL)
    return [html.unescape(re.sub(r"<[^>]*>|\\[()]", "", cell)) for cell in cells]


def _least_width(column: list[str]) -> float:
    """In characters, with two for the cell's padding."""
    longest_word = max(map(len, " ".join(column).split()), default=0)
    return 2 + max(longest_word, max(map(len, column)) / _MOST_LINES)
