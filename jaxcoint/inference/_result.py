"""What `coint` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxcoint._errors import check_probability
from jaxcoint._extras import require
from jaxcoint.data import LABELS, DataSets, Status, reduce_batch
from jaxcoint.inference import _text
from jaxcoint.inference._doubts import doubts
from jaxcoint.inference._evaluate import Evaluation, half_life, reported
from jaxcoint.inference._fields import ResultFields
from jaxcoint.inference._inputs import Inputs
from jaxcoint.inference._verdict import Verdict
from jaxcoint.methods import Method
from jaxcoint.methods._internal import Draws

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PARAMETERS = "beta", "intercept", "rho", "half_life"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CointResult(ResultFields):
    """A cointegration test of y on x. For a batch, the figures carry its axes in front.

    The estimates are posterior means: given cointegration for robust, and over the whole
    posterior for the paper's methods.

    Attributes:
        method: The test that was run.
        level: The threshold behind `cointegrated`.
        cointegrated: `pvalue <= level`, the only verdict.
        pvalue: How often unrelated random walks give evidence this strong.
        statistic: What the p-value is of, in the sign that the method's literature uses.
        log_bayes_factor: Positive favours cointegration. NaN for a method that has none.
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

    @property
    def draws(self) -> dict[str, np.ndarray]:
        """Posterior draws shaped (chain, draw, ...): a sampler's chains, or 4,000 exact draws.

        It is empty for a method that has no posterior.
        """
        self._need_single("draws")
        return dict(self._drawn.values)

    @cached_property
    def _drawn(self) -> Draws:
        return self._draws_of(self._inputs.series)

    def credible_interval(self, name: str = "beta", prob: float = 0.9) -> tuple[Any, Any]:
        """The lower and upper ends of an equal-tailed interval, each shaped like the field.

        They are NaN for a method that has no posterior.

        Args:
            name: "beta", "intercept", "rho" or "half_life".
            prob: The posterior probability inside the interval.
        """
        if name not in _PARAMETERS:
            raise ValueError(f"unknown parameter {name!r}; choose from {', '.join(_PARAMETERS)}")
        check_probability("prob", prob)
        ends = np.full((2, *np.shape(getattr(self, name))), np.nan)
        for index in np.ndindex(np.shape(self.rho)):
            if np.isfinite(self.statistic[index]):
                draws = (
                    self._draws_of(self._inputs.series[index]) if index else self._drawn
                ).values
                tails = [(1 - prob) / 2, (1 + prob) / 2]
                if draws:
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
        sd = self._spread_error(series[:-1])
        band = {"mean": mean, "sd": sd, "lower": mean - width * sd, "upper": mean + width * sd}
        return pd.DataFrame(band, index)

    @property
    def formula(self) -> str:
        """The fitted spread, written out."""
        self._need_single("formula")
        return _text.formula(self._inputs.names, self.beta, self.intercept)

    def summary(self) -> str:
        """The hypotheses, verdict, estimates and warnings as text."""
        return _text.summary(self, self.credible_interval)

    def __repr__(self) -> str:
        return _text.headline(self)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return _text.as_html(self, self.credible_interval)

    def plot(self) -> "Figure":
        """The series, the spread with its band, and the posteriors of beta and the half-life."""
        from jaxcoint.plots._internal import pair_figure

        self._need_single("plot")
        self._need("plot", "estimate of the spread", np.isfinite(self.beta).all())
        series, index = self._rows_used()
        return pair_figure(
            index,
            series,
            self._inputs.names,
            self.residual_band(),
            *self._plotted_draws(),
            title=_text.headline(self),
        )

    def to_arviz(self) -> Any:
        """The draws as ArviZ's InferenceData (0.23) or an xarray DataTree (1.x)."""
        self._need_single("to_arviz")
        self._need("to_arviz", "posterior", bool(self.draws))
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

    def _spread_error(self, x: np.ndarray) -> np.ndarray:
        """The posterior standard deviation of beta'x + alpha in each row."""
        if not self.draws:
            return np.full(x.shape[1], np.nan)
        # Centring x first keeps the variance precise when its level is large.
        centre, beta, weights = x.mean(1), np.concatenate(self.draws["beta"]), self._drawn.weights
        lines = np.vstack([beta.T, self.draws["intercept"].ravel() + beta @ centre])
        covariance = np.cov(lines, aweights=None if weights is None else weights.ravel())
        terms = np.vstack([x - centre[:, None], np.ones(x.shape[1])])
        return np.sqrt(np.abs((terms * (covariance @ terms)).sum(0)))

    def _plotted_draws(self) -> tuple[np.ndarray, np.ndarray] | tuple[None, None]:
        if not self.draws or np.isnan(self.draws["beta"]).any():
            return None, None
        return np.concatenate(self.draws["beta"]), self.draws["half_life"].ravel()

    def _draws_of(self, series: np.ndarray) -> Draws:
        moments = reduce_batch(series[None], self._method._design(len(series) - 1)).moments
        if (draws := self._method._draws(DataSets.of(series[None], moments))) is None:
            return Draws({})
        return draws._replace(values={**draws.values, "half_life": half_life(draws.values["rho"])})

    def _need(self, what: str, needed: str, present: Any) -> None:
        if not present:
            raise ValueError(f"{what} needs the {needed}, and method {self.method!r} gives none")

    def _need_single(self, what: str) -> None:
        if self._inputs.series.ndim > 2:
            raise ValueError(f"{what} is for one data set; call coint on the one you want")


def build_result(
    found: Evaluation, verdict: Verdict, inputs: Inputs, method: Method, level: float
) -> CointResult:
    """Move the batch from the last axis to the caller's leading ones."""
    batch = inputs.series.shape[:-2]

    def shaped(values: np.ndarray) -> Any:
        values = (
            np.moveaxis(values, -1, 0).reshape(*batch, *values.shape[:-1])
            if batch
            else values[..., 0]
        )
        return values[()] if values.ndim or values.dtype.kind == "f" else values.item()

    fit, stationary = found.fit, verdict.status == Status.STATIONARY_SERIES
    figures = {
        "cointegrated": verdict.pvalue <= level,
        "pvalue": verdict.pvalue,
        "status": LABELS[verdict.status],
        "n_obs": found.n_obs,
        "order_probs": fit.order_probs,
        "zscore": found.spread.zscore,
        **reported(fit),
    }
    return CointResult(
        method=method.name,
        level=level,
        warnings=tuple(doubts(found, stationary, "data sets" if batch else "")),
        _inputs=inputs,
        _method=method,
        **{name: shaped(values) for name, values in figures.items()},
    )
