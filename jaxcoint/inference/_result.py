"""What `coint` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxcoint._extras import require
from jaxcoint.inference import _text
from jaxcoint.inference._analyse import half_life
from jaxcoint.inference._exact import MOMENT_WEIGHT
from jaxcoint.inference._inputs import Inputs
from jaxcoint.inference._methods import METHODS, Figures
from jaxcoint.inference._reduce import reduce_batch
from jaxcoint.inference._sampling import SAMPLER_ONLY
from jaxcoint.inference._settings import Settings, check_probability
from jaxcoint.inference._status import LABELS

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PARAMETERS = "beta", "intercept", "rho", "half_life"
_REPORTED = (
    *("pvalue", "log_bayes_factor", "prob_stationary", "order_probs", "beta_sd", "zscore", "n_obs"),
    *_PARAMETERS,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CointResult:
    """A cointegration test of y on x. For a batch, the figures carry its axes in front.

    The estimates are posterior means: given cointegration for robust, and over the whole
    posterior for the paper's methods.

    Attributes:
        method: The test that was run.
        level: The threshold behind `cointegrated`.
        cointegrated: `pvalue <= level`, the only verdict.
        pvalue: How often unrelated random walks give evidence this strong.
        log_bayes_factor: Positive favours cointegration. NaN for the samplers.
        prob_stationary: P(rho < 1); for robust, P(cointegrated) at even prior odds.
        order_probs: The residual's autoregressive order, indexed from 0 on the last axis.
        beta: The hedge ratios, with the regressors on the last axis.
        beta_sd: Their posterior standard deviations.
        intercept: alpha in the spread y - beta'x - alpha.
        rho: The sum of the residual's autoregressive coefficients.
        half_life: ln(1/2) / ln(rho), in rows.
        zscore: The latest spread, in sample standard deviations from its sample mean.
        n_obs: The number of rows used.
        status: "ok", "stationary series" (`pvalue` is then at least 0.2), or why figures are NaN.
        r_hat: The largest split R-hat of beta and rho. Like the next three, None unless sampled.
        ess: Their smallest effective sample size.
        jump_acceptance: Of jumps between orders for rjmcmc, and between modes for gibbs.
        converged: Whether `r_hat <= 1.05` and `ess >= 100`.
        warnings: Reasons to doubt the result.
    """

    method: str
    level: float
    cointegrated: Any
    pvalue: Any
    log_bayes_factor: Any
    prob_stationary: Any
    order_probs: np.ndarray
    beta: np.ndarray
    beta_sd: np.ndarray
    intercept: Any
    rho: Any
    half_life: Any
    zscore: Any
    n_obs: Any
    status: Any
    r_hat: Any = None
    ess: Any = None
    jump_acceptance: Any = None
    converged: Any = None
    warnings: tuple[str, ...] = ()
    _inputs: Inputs = field()
    _settings: Settings = field()

    @property
    def draws(self) -> dict[str, np.ndarray]:
        """Posterior draws shaped (chain, draw, ...): a sampler's chains, or 4,000 exact draws."""
        self._need_single("draws")
        return {name: value for name, value in self._weighted.items() if name != MOMENT_WEIGHT}

    @cached_property
    def _weighted(self) -> dict[str, np.ndarray]:
        return self._draws_of(self._inputs.series)

    def credible_interval(self, name: str = "beta", prob: float = 0.9) -> tuple[Any, Any]:
        """The lower and upper ends of an equal-tailed interval, each shaped like the field.

        Args:
            name: "beta", "intercept", "rho" or "half_life".
            prob: The posterior probability inside the interval.
        """
        if name not in _PARAMETERS:
            raise ValueError(f"unknown parameter {name!r}; choose from {', '.join(_PARAMETERS)}")
        check_probability("prob", prob)
        ends = np.full((2, *np.shape(getattr(self, name))), np.nan)
        for index in np.ndindex(np.shape(self.rho)):
            if np.isfinite(self.rho[index]):
                draws = self._draws_of(self._inputs.series[index]) if index else self.draws
                tails = [(1 - prob) / 2, (1 + prob) / 2]
                ends[:, *index] = np.quantile(draws[name], tails, (0, 1), method="inverted_cdf")
        return ends[0], ends[1]

    def residual_band(self, width: float = 3.0) -> "pd.DataFrame":
        """The spread y - beta'x - alpha in each row used: columns mean, sd, lower and upper.

        The band is the posterior mean plus and minus `width` posterior standard deviations.
        """
        import pandas as pd

        self._need_single("residual_band")
        if not width > 0:
            raise ValueError(f"width is {width!r}; give a positive number of standard deviations")
        series, index = self._rows_used()
        mean = series[-1] - self.beta @ series[:-1] - self.intercept
        # Centring x first keeps the variance precise when its level is large.
        centre, beta = series[:-1].mean(1), np.concatenate(self.draws["beta"])
        lines = np.vstack([beta.T, self.draws["intercept"].ravel() + beta @ centre])
        weight = self._weighted.get(MOMENT_WEIGHT, np.ones(len(beta)))
        covariance = np.cov(lines, aweights=weight.ravel())
        design = np.vstack([series[:-1] - centre[:, None], np.ones(len(index))])
        sd = np.sqrt(np.abs((design * (covariance @ design)).sum(0)))
        band = {"mean": mean, "sd": sd, "lower": mean - width * sd, "upper": mean + width * sd}
        return pd.DataFrame(band, index)

    @property
    def formula(self) -> str:
        """The fitted spread, written out."""
        self._need_single("formula")
        return _text.formula(self._inputs.names, self.beta, self.intercept)

    def summary(self) -> str:
        """The hypotheses, verdict, estimates and warnings as text."""
        return _text.summary(self)

    def __repr__(self) -> str:
        return _text.headline(self)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return _text.as_html(self)

    def plot(self) -> "Figure":
        """The series, the spread with its band, and the posteriors of beta and the half-life."""
        from jaxcoint.plots._pair import pair_figure

        self._need_single("plot")
        series, index = self._rows_used()
        return pair_figure(
            index,
            series,
            self._inputs.names,
            self.residual_band(),
            np.concatenate(self.draws["beta"]),
            self.draws["half_life"].ravel(),
            title=_text.headline(self),
        )

    def to_arviz(self) -> Any:
        """The draws as ArviZ's InferenceData (0.23) or an xarray DataTree (1.x)."""
        self._need_single("to_arviz")
        arviz = require("arviz", "arviz")
        posterior = {name: value for name, value in self.draws.items() if value.size}
        del posterior["half_life"]  # infinite wherever rho >= 1
        labels = {
            "coords": {"regressor": list(self._inputs.names[:-1])},
            "dims": {"beta": ["regressor"], **({"xi": ["lag"]} if "xi" in posterior else {})},
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, **labels)
        return arviz.from_dict({"posterior": posterior}, **labels)

    def _rows_used(self) -> tuple[np.ndarray, Any]:
        series, index = self._inputs.series, self._inputs.index
        used = ~np.isnan(series).any(0)
        return series[:, used], np.flatnonzero(used) if index is None else index[used]

    def _draws_of(self, series: np.ndarray) -> dict[str, np.ndarray]:
        settings = self._settings
        moments = reduce_batch(series[None], settings.max_order, settings.intercept).moments
        draws = METHODS[self.method].draws(moments, settings)
        return {**draws, "half_life": half_life(draws["rho"])}

    def _need_single(self, what: str) -> None:
        if self._inputs.series.ndim > 2:
            raise ValueError(f"{what} is for one data set; call coint on the one you want")


def build_result(figures: Figures, inputs: Inputs, settings: Settings, level: float) -> CointResult:
    """Move the batch from the last axis to the caller's leading ones."""
    batch = inputs.series.shape[:-2]

    def shaped(values: np.ndarray) -> Any:
        values = (
            np.moveaxis(values, -1, 0).reshape(*batch, *values.shape[:-1])
            if batch
            else values[..., 0]
        )
        return values[()] if values.ndim or values.dtype.kind == "f" else values.item()

    return CointResult(
        method=settings.method,
        level=level,
        cointegrated=shaped(figures["pvalue"] <= level),
        status=shaped(LABELS[figures["status"]]),
        warnings=tuple(_text.doubts(figures, "data sets" if batch else None)),
        _inputs=inputs,
        _settings=settings,
        **{name: shaped(figures[name]) for name in (*_REPORTED, *SAMPLER_ONLY) if name in figures},
    )
