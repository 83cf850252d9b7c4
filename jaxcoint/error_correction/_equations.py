"""Reading linear equations in the series' names, such as "a = -b, c + 2 d = 0".

The text is only ever matched against the names, numbers and signs. Nothing in it is evaluated.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from jaxcoint._errors import Option, OptionError
from jaxcoint._names import first_few

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_QUOTED = re.compile(r"""(["'`])(.*?)\1""")
_SYMBOL = re.compile(r"==?|[-+*/,;\n\N{MINUS SIGN}]")
_SAME_AS = {"==": "=", ";": ",", "\n": ",", "\N{MINUS SIGN}": "-"}
_LONGEST_QUOTE = 40

# A name's position, a number, or a symbol.
Token = int | float | str


class _Unreadable(Exception):
    """The reason that the text is no list of equations."""


def read_equations(option: str, text: str, names: Sequence[Sequence[str]]) -> np.ndarray:
    """A row c for each equation, which says that c[:-1] @ weights + c[-1] = 0.

    Args:
        option: The argument that held the text, for errors.
        text: Equations between commas. "a = b = c" is two.
        names: The spellings of each weight's name.
    """
    rows = []
    try:
        for equation in filter(None, _split([*_tokens(text, names)], ",")):
            sides = [_sum(side, len(names)) for side in _split(equation, "=")]
            if len(sides) < 2:
                raise _Unreadable("each equation needs an = sign")
            rows += [left - right for left, right in pairwise(sides)]
        if not rows:
            raise _Unreadable("it holds no equation")
        if not np.isfinite(rows).all():
            raise _Unreadable("a number is too large")
    except _Unreadable as reason:
        raise OptionError(Option(option), f" is {_quote(text)}; {reason}") from None
    return np.array(rows)


def _quote(text: str) -> str:
    return repr(text[:_LONGEST_QUOTE] + "..." * (len(text) > _LONGEST_QUOTE))


def _tokens(text: str, names: Sequence[Sequence[str]]) -> Iterator[Token]:
    """At each place the longest name wins, so that a name may hold spaces, digits or signs."""
    places = {name: i for i, spellings in reversed([*enumerate(names)]) for name in spellings}
    folded = [name.lower() for name in places]
    places |= {n.lower(): i for n, i in places.items() if folded.count(n.lower()) == 1}
    # A name that is a number needs quotes.
    bare = sorted((n for n in places if n and not _NUMBER.fullmatch(n)), key=len, reverse=True)
    known = re.compile(f"(?:{'|'.join(map(re.escape, bare)) or '(?!)'})(?!\\w)", re.IGNORECASE)
    at = 0
    while at < len(text):
        if text[at].isspace() and text[at] != "\n":
            at += 1
            continue
        if match := known.match(text, at) or _QUOTED.match(text, at):
            name = match[match.lastindex or 0]
            if (place := places.get(name, places.get(name.lower()))) is None:
                raise _unknown(name, names)
            yield place
        elif match := _NUMBER.match(text, at):
            yield float(match[0])
        elif match := _SYMBOL.match(text, at):
            yield _SAME_AS.get(match[0], match[0])
        elif word := re.match(r"\w+", text[at:]):
            raise _unknown(word[0], names)
        else:
            raise _Unreadable(f"{text[at]!r} has no place there; use names, numbers and + - * / =")
        at = match.end()


def _unknown(word: str, names: Sequence[Sequence[str]]) -> _Unreadable:
    listed = first_few([spellings[0] for spellings in names], 12)
    return _Unreadable(f"{_quote(word)} is not one of the names, which are {listed}")


def _split(tokens: list[Token], symbol: str) -> list[list[Token]]:
    cuts = [-1, *(i for i, token in enumerate(tokens) if token == symbol), len(tokens)]
    return [tokens[before + 1 : after] for before, after in pairwise(cuts)]


def _sum(tokens: list[Token], size: int) -> np.ndarray:
    """One side of an equation, as the factor of each weight and then a constant."""
    # With x for a name and 1 for a number, a term is factors joined by * or /, or as in "2 x".
    shape = "".join(t if isinstance(t, str) else "x" if isinstance(t, int) else "1" for t in tokens)
    term = r"[-+]*[x1](?:[*/][-+]?[x1]|(?<=1)x)*"
    if not re.fullmatch(f"{term}(?:(?=[-+]){term})*", shape):
        raise _Unreadable("each side must be a sum of terms such as a, -2 b or c / 3")
    side = np.zeros(size + 1)
    for match in re.finditer(term, shape):
        if match[0].count("x") > 1 or re.search(r"/[-+]?x", match[0]):
            raise _Unreadable("the equations must be linear, with no name times or under another")
        factor, place, divides = (-1.0) ** match[0].count("-"), size, False
        for token in tokens[match.start() : match.end()]:
            if isinstance(token, int):
                place = token
            elif isinstance(token, float):
                if divides and not token:
                    raise _Unreadable("it divides by zero")
                factor = factor / token if divides else factor * token
            elif token in "*/":
                divides = token == "/"
        side[place] += factor
    return side
