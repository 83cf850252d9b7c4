"""From a name or an object, and keyword options, to a method; and from a method back to words."""

import importlib
import inspect
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from functools import lru_cache
from typing import Any, TypeVar

from jaxcoint._errors import Option, OptionError
from jaxcoint._registry import BUILT_IN
from jaxcoint.methods._base import Method, Screen
from jaxcoint.methods._own import staged
from jaxcoint.methods._staged import StagedMethod

Kind = TypeVar("Kind", bound=type[Method])

_registered: dict[str, type[Method]] = {}
_WORDS = {"true": True, "false": False, "none": None}


class _DefaultCount(int):
    """A default value that can be told from the same number passed by the caller."""


class _DefaultName(str):
    """The same for the method's name."""


DEFAULT_METHOD = _DefaultName("adaptive")
MIN_ORDER, DEFAULT_MAX_ORDER, DEFAULT_SEED = _DefaultCount(0), _DefaultCount(5), _DefaultCount(0)
# The methods' options that `coint` and `scan` name in their signatures. Others pass as keywords.
_NAMED_OPTIONS = (
    *("order", "min_order", "max_order", "intercept", "trend", "seasonal"),
    *("num_samples", "num_warmup", "num_chains", "heat", "seed"),
)


def register(kind: Kind) -> Kind:
    """Let a `Method` subclass be chosen by its `name` in this process. Usable as a decorator."""
    if not (isinstance(kind, type) and issubclass(kind, Method)):
        raise ValueError(f"{kind!r} is not a subclass of Method; register the class itself")
    name = _name_of(kind)
    if name in BUILT_IN or ":" in name:
        raise ValueError(f"the name {name!r} is taken or has a colon; give the class another")
    _registered[name] = kind
    return kind


def get(method: str | Method, **options: Any) -> Method:
    """The method object for a name, such as `get("gibbs", order=3)` or `get("gibbs:order=3")`.

    Given an object, it returns a copy with these options changed.

    Raises:
        ValueError: For an unknown name, or an option that is unusable or does not apply.
    """
    given: dict[str, Any]
    method = method.written if isinstance(method, StagedMethod) else method
    if isinstance(method, Method):
        kind, given = type(method), {}
    elif isinstance(method, type) and issubclass(method, Method):
        kind, given = method, {}
    else:
        kind, given = _parse(method)
    name = _name_of(kind)
    for key in sorted(options.keys() - set(option_names(kind))):
        takers = [other for other in _names() if key in option_names(_kind(other))]
        if not takers:
            raise TypeError(f"unexpected keyword argument {key!r}: no method has that option")
        raise OptionError(
            Option(key), f" does not apply to method {name!r}; it is an option of {_and(takers)}"
        )
    for key in sorted(options.keys() & given.keys()):
        raise OptionError(Option(key), f" is also set in {method!r}; give it once")
    if isinstance(method, Method):
        chosen = replace(method, **options) if options else method
    else:
        chosen = kind(**given, **options)
    try:
        hash(tuple(getattr(chosen, key) for key in option_names(kind)))
    except TypeError:
        raise ValueError(
            f"method {name!r} has an option that is not hashable; use numbers, strings or tuples"
        ) from None
    return chosen


def from_arguments(arguments: Mapping[str, Any]) -> StagedMethod:
    """The method that the arguments of `coint` or `scan` stand for. Defaults are not passed on."""
    options = dict(arguments["options"])
    named = {name: options.pop(name, arguments.get(name)) for name in _NAMED_OPTIONS}
    if named["intercept"] is True:
        del named["intercept"]
    given = {k: v for k, v in named.items() if v is not None and not isinstance(v, _DefaultCount)}
    return staged(get(arguments["method"], **given, **options))


def screen_of(method: StagedMethod, num_pairs: int) -> Screen | None:
    """The method's screen, checked, with its cheaper test staged."""
    if (screen := method.written.screened_by(num_pairs)) is None:
        return None
    if not isinstance(screen, Screen):
        raise ValueError(f"screened_by of method {method.name!r} must return a Screen or None")
    return Screen(staged(get(screen.method)), float(screen.threshold))


def overrides(method: StagedMethod, function: str) -> bool:
    """Whether the method's author wrote this optional function of `Method`."""
    return getattr(type(method.written), function) is not getattr(Method, function)


@lru_cache
def option_names(kind: type[Method]) -> list[str]:
    """The class's own options first, then those that it inherits."""
    names = {field.name for field in fields(kind) if field.init}
    declared = (name for base in kind.__mro__ for name in inspect.get_annotations(base))
    return [name for name in dict.fromkeys(declared) if name in names]


def settings_of(method: Method) -> dict[str, Any]:
    """The keyword arguments that give this method, as results and checkpoints record them.

    An option that is None by default is left out until it is set. So a method can gain options
    without changing what its older checkpoints recorded.
    """
    method = staged(method).written
    unset = {f.name for f in fields(method) if f.default is None is getattr(method, f.name)}
    names = [name for name in option_names(type(method)) if name not in unset]
    return {"method": method.name, **{name: getattr(method, name) for name in names}}


def spelling(method: Method) -> str:
    """The method as "name:option=value:...", without its seed."""
    options = {k: v for k, v in settings_of(method).items() if k not in ("method", "seed")}
    return ":".join([method.name, *(f"{key}={value}" for key, value in sorted(options.items()))])


def is_built_in(method: Method) -> bool:
    """Whether the name says what the method computes; not so for a subclass that inherits one."""
    return type(staged(method).written).__module__.startswith("jaxcoint.methods.")


def _names() -> list[str]:
    return [*BUILT_IN, *_registered]


def _name_of(kind: type[Method]) -> str:
    if not isinstance(name := getattr(kind, "name", None), str) or not name:
        raise ValueError(f'{kind.__name__} has no name; add a line such as name = "my-test"')
    return name


def _kind(name: str) -> type[Method]:
    if name in _registered:
        return _registered[name]
    module, _, kind = BUILT_IN[name].partition(":")
    return getattr(importlib.import_module(f"jaxcoint.methods.{module}"), kind)


def _parse(text: Any) -> tuple[type[Method], dict[str, Any]]:
    """The class and the options that "name:option=value:option=value" stands for."""
    name, *parts = (part.strip() for part in text.split(":")) if isinstance(text, str) else [text]
    if not isinstance(name, str) or name not in _names():
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(_names())}")
    kind, options = _kind(name), {}
    allowed = option_names(kind)
    for part in parts:
        key, _, value = (word.strip() for word in part.partition("="))
        key = key.replace("-", "_")
        if key not in allowed or key in options or not value:
            raise ValueError(
                f"cannot use {part!r} in method {text!r}; write {name}:OPTION=VALUE, "
                f"with at most one each of {', '.join(allowed)}"
            )
        options[key] = _value(value)
    return kind, options


def _value(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)


def _and(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
