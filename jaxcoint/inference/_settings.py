"""The options of an analysis, checked once and then passed around as one value."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from jaxcoint._limits import MAX_CHAINS, MAX_DRAWS, MAX_ORDER
from jaxcoint.kernels._moments import check_count
from jaxcoint.kernels._sweep import check_jump

# Each chain's sums are kept in this many consecutive batches, which give R-hat and the ESS.
BATCHES = 20

_SAMPLING = ("num_samples", "num_warmup", "num_chains")
OPTIONS = {
    "robust": ("max_order",),
    "ar1": (),
    "gibbs": ("order", *_SAMPLING),
    "rjmcmc": ("min_order", "max_order", "heat", *_SAMPLING),
}


class _Default(int):
    """A default value that can be told from the same number passed by the caller."""


MIN_ORDER, DEFAULT_MAX_ORDER = _Default(0), _Default(5)


@dataclass(frozen=True)
class Settings:
    """Everything that a result depends on besides the data. Build it with `resolve`."""

    method: str
    min_order: int
    max_order: int
    intercept: bool = True
    heat: float = 1.0
    num_samples: int = 500
    num_warmup: int = 100
    num_chains: int = 8
    seed: int = 0

    def options(self) -> dict[str, Any]:
        """The arguments that give these settings."""
        values = {**vars(self), "order": self.max_order}
        return {
            name: values[name] for name in ("method", *OPTIONS[self.method], "intercept", "seed")
        }


def resolve(method: str, *, intercept: bool = True, seed: int = 0, **options: Any) -> Settings:
    """Check the caller's arguments; those that are None or a default count as not given."""
    if not isinstance(method, str) or method not in OPTIONS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(OPTIONS)}")
    given = {k: v for k, v in options.items() if v is not None and not isinstance(v, _Default)}
    for name in sorted(given.keys() - set(OPTIONS[method])):
        takers = " and ".join(other for other, names in OPTIONS.items() if name in names)
        raise ValueError(f"{name} does not apply to method {method!r}; it is an option of {takers}")
    if not isinstance(intercept, bool | np.bool_):
        raise ValueError(f"intercept is {intercept!r}; give True or False")
    if method == "gibbs" and "order" not in given:
        raise ValueError("method 'gibbs' needs an order, such as 2; 'rjmcmc' infers it instead")

    name = "order" if method == "gibbs" else "max_order"
    highest = given.pop(name, 1 if method == "ar1" else DEFAULT_MAX_ORDER)
    check_count(name, highest, 1, MAX_ORDER)
    lowest = given.pop("min_order", {"gibbs": highest, "rjmcmc": MIN_ORDER}.get(method, 1))
    heat = given.pop("heat", Settings.heat)
    check_jump(lowest, highest, heat)
    check_count("seed", seed, 0, 2**63 - 1)
    ranges = (2 * BATCHES, MAX_DRAWS), (0, MAX_DRAWS), (1, MAX_CHAINS)
    for name, limits in zip(_SAMPLING, ranges, strict=True):
        check_count(name, given.get(name, getattr(Settings, name)), *limits)
    counts = {name: int(value) for name, value in given.items()}
    settings = Settings(
        method, int(lowest), int(highest), bool(intercept), float(heat), **counts, seed=int(seed)
    )
    if settings.num_samples * settings.num_chains > MAX_DRAWS:
        raise ValueError(f"num_samples times num_chains is over the limit of {MAX_DRAWS:,} draws")
    return settings


def check_probability(name: str, value: Any) -> None:
    """Refuse anything but a number strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise ValueError(f"{name} is {value!r}; give a number between 0 and 1")
