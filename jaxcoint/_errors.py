"""Errors and warnings that know which options they concern, and the commonest checks.

Python callers read `max_order`, and the command line's users read `--max-order`. A `Message`
keeps its options apart from its words, so that each can be given its own spelling.
"""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, NamedTuple


class CointegrationWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


class Option(NamedTuple):
    """A keyword argument that a message mentions."""

    name: str
    words: str = ""  # what Python callers read, if not the name
    value: str = ""  # what follows the flag


class Message(str):
    """Text in which some parts are options."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> "Message":
        flat = tuple(p for part in parts for p in getattr(part, "parts", (part,)))
        text = "".join(p if isinstance(p, str) else p.words or p.name for p in flat)
        message = super().__new__(cls, text)
        message.parts = flat
        return message

    def spelled(self, spell: Callable[[Option], str]) -> str:
        """The text with each option as `spell` gives it."""
        return "".join(p if isinstance(p, str) else spell(p) for p in self.parts)


class OptionError(ValueError):
    """An option's value cannot be used. The arguments are joined into a `Message`."""

    def __init__(self, *parts: str | Option) -> None:
        super().__init__(Message(*parts))


def bad_value(name: str, value: Any, advice: str) -> OptionError:
    """The usual form of complaint: what was given, and what to give."""
    return OptionError(Option(name), f" is {value!r}; {advice}")


def check_count(name: str, value: Any, least: int, most: int | None = None) -> None:
    """Refuse an option that is not a whole number in its range."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most:,}"
        raise bad_value(name, value, f"give a whole number {allowed}")


def check_flag(name: str, value: Any) -> None:
    """Refuse an option that is not True or False, as Python's or NumPy's."""
    if type(value).__name__ != "bool":
        traced = ", as a static argument of jit" * hasattr(value, "aval")
        raise bad_value(name, value, f"give True or False{traced}")


def check_probability(name: str, value: Any) -> None:
    """Refuse anything but a number strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise bad_value(name, value, "give a number between 0 and 1")
