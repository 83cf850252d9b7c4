"""The tests that a sweep compares, from names such as "gibbs:order=3"."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jaxcoint._limits import MAX_ORDER
from jaxcoint.inference._exact import runner
from jaxcoint.inference._methods import METHODS
from jaxcoint.inference._null import null_of
from jaxcoint.inference._pvalues import pvalues
from jaxcoint.inference._settings import OPTIONS, Settings, resolve
from jaxcoint.kernels import _ar1
from jaxcoint.kernels._moments import check_count, lag_moments
from jaxcoint.simulation._bracegirdle_barber import bracegirdle_barber
from jaxcoint.simulation._draws import Step
from jaxcoint.simulation._engle_granger import engle_granger
from jaxcoint.simulation._johansen import johansen

# Critical values for two series, by level. Engle-Granger's are MacKinnon's (2010) polynomials in
# 1 / (T - 1), and Johansen's are asymptotic; both are the ones that statsmodels reports.
_ENGLE_GRANGER = {
    0.01: (-3.89644, -10.9519, -33.527),
    0.05: (-3.33613, -6.1101, -6.823),
    0.1: (-3.04445, -4.2412, -2.72),
}
_JOHANSEN = {0.01: 19.9349, 0.05: 15.4943, 0.1: 13.4294}
_MAX_EM_STEPS = 10_000
_WORDS = {"true": True, "false": False, "none": None}


class Design(NamedTuple):
    """What a test's threshold depends on."""

    length: int
    num_regressors: int
    level: float


def _no_verdict(statistic: np.ndarray, design: Design) -> None:
    return None


class Contender(NamedTuple):
    """A test in two stages, so that the part that is free of T compiles only once."""

    identity: str
    # (y, x) -> a small pytree, traced together with the generator.
    reducer: Step
    # A batch of those -> the statistics. Large values favour cointegration.
    finish: Callable[[Any], np.ndarray] = np.asarray
    # The test's own verdicts, or None if it has no threshold for this design.
    verdict: Callable[[np.ndarray, Design], np.ndarray | None] = _no_verdict
    samples: bool = False


def moments_step(settings: Settings) -> Step:
    """The reducer of the Bayesian methods."""
    options: dict[str, Any] = {"max_order": settings.max_order, "intercept": settings.intercept}
    return Step(f"moments {options}", partial(lag_moments, **options))


def _bayesian(name: str, seed: int, **options: Any) -> Contender:
    settings, method = resolve(name, seed=seed, **options), METHODS[name]

    def verdict(statistic: np.ndarray, design: Design) -> np.ndarray:
        null, n_obs = (
            null_of(settings, design.num_regressors),
            np.full(len(statistic), design.length),
        )
        return pvalues(null, statistic, n_obs) <= design.level

    return Contender(
        _spell(name, {k: v for k, v in settings.options().items() if k not in ("method", "seed")}),
        moments_step(settings),
        lambda moments: method.statistic(moments, settings, True),
        verdict,
        not method.exact,
    )


def _credible(name: str, seed: int, **options: Any) -> Contender:
    settings = resolve("ar1", **options)
    return Contender(
        _spell(name, {"intercept": settings.intercept}),
        moments_step(settings),
        lambda moments: runner(_ar1.prob_stationary)(moments, settings, True),
        lambda statistic, design: statistic >= 1 - design.level,
    )


def _classical(name: str, test: Callable[..., Any], sign: int, **options: Any) -> Contender:
    identity = _spell(name, options)
    return Contender(identity, Step(identity, lambda y, x: sign * test(y, x, **options).statistic))


def _engle_granger(name: str, seed: int, lags: int = 4, criterion: Any = "bic") -> Contender:
    def verdict(statistic: np.ndarray, design: Design) -> np.ndarray | None:
        if design.num_regressors > 1 or design.level not in _ENGLE_GRANGER:
            return None
        return -statistic < np.polyval(_ENGLE_GRANGER[design.level][::-1], 1 / (design.length - 1))

    check_count("lags", lags, 0, MAX_ORDER)
    contender = _classical(name, engle_granger, -1, lags=lags, criterion=criterion)
    return contender._replace(verdict=verdict)


def _johansen(name: str, seed: int, lags: int = 1) -> Contender:
    def verdict(statistic: np.ndarray, design: Design) -> np.ndarray | None:
        if design.num_regressors > 1 or design.level not in _JOHANSEN:
            return None
        return statistic > _JOHANSEN[design.level]

    check_count("lags", lags, 0, MAX_ORDER)
    return _classical(name, johansen, 1, lags=lags)._replace(verdict=verdict)


def _bracegirdle_barber(name: str, seed: int, num_steps: int = 20) -> Contender:
    check_count("num_steps", num_steps, 0, _MAX_EM_STEPS)
    return _classical(name, bracegirdle_barber, 1, num_steps=num_steps)


_BUILT_IN: dict[str, tuple[Callable[..., Contender], tuple[str, ...]]] = {
    **{name: (_bayesian, (*options, "intercept")) for name, options in OPTIONS.items()},
    "ar1-credible": (_credible, ("intercept",)),
    "engle-granger": (_engle_granger, ("lags", "criterion")),
    "johansen": (_johansen, ("lags",)),
    "bracegirdle-barber": (_bracegirdle_barber, ("num_steps",)),
}


def _spell(name: str, options: dict[str, Any]) -> str:
    return ":".join([name, *(f"{key}={value}" for key, value in sorted(options.items()))])


def _value(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return _WORDS.get(text.lower(), text)


def built_in(text: str, seed: int) -> Contender:
    """The test that "name:option=value:option=value" stands for."""
    name, *parts = (part.strip() for part in text.split(":"))
    if name not in _BUILT_IN:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(_BUILT_IN)}")
    build, allowed = _BUILT_IN[name]
    options = {}
    for part in parts:
        option, _, value = (word.strip() for word in part.partition("="))
        option = option.replace("-", "_")
        if option not in allowed or option in options or not value:
            raise ValueError(
                f"cannot use {part!r} in method {text!r}; write {name}:OPTION=VALUE, "
                f"with at most one each of {', '.join(allowed)}"
            )
        options[option] = _value(value)
    if name == "gibbs" and "order" not in options:
        raise ValueError("method 'gibbs' needs an order; write it as gibbs:order=3")
    return build(name, seed, **options)
