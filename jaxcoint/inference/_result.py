"""What `coint` returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxcoint._errors import Message, check_count, check_probability
from jaxcoint._extras import require
from jaxcoint.backends import Evaluation, draws_of, residual_of
from jaxcoint.data import LABELS, Design, seasons_of
from jaxcoint.inference import _text
from jaxcoint.inference._doubts import doubts
from jaxcoint.inference._fields import ResultFields
from jaxcoint.inference._forecast import forecast, steps_shown
from jaxcoint.inference._reported import ROW_SUFFIX, half_life, labelled, reported
from jaxcoint.inference._spread import spread_at, spread_error
from jaxcoint.inference._verdict import Verdict
from jaxcoint.methods._internal import Draws, StagedMethod
from jaxcoint.sample import Sample

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PARAMETERS = "beta", "intercept", "rho", "half_life", "trend_slope", "y_share", "loadings"
# Each step of a forecast takes about a millisecond.
_MOST_STEPS = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CointResult(ResultFields):
    """A cointegration test of y on x. For a batch, the fields carry its axes in front.

    For adaptive and robust the estimates come from a model of the whole system, given
    cointegration. The paper's methods give posterior means, and the classical tests least squares.

    Attributes:
        method: The test that was run.
        level: The threshold behind `cointegrated`.
        cointegrated: `pvalue <= level`, the only verdict.
        pvalue: How often unrelated random walks give evidence this strong.
        statistic: What the p-value is of, in the sign that the method's literature uses.
        log_bayes_factor: Positive favours cointegration. NaN for a method that has none.
        prob_stationary: P(rho < 1); for adaptive and robust, P(cointegrated) at even odds.
        order_probs: The residual's autoregressive order, indexed from 0 on the last axis.
        beta: The hedge ratios, with the regressors on the last axis.
        beta_sd: Their posterior standard deviations.
        intercept: alpha in the spread y - beta'x - alpha - trend_slope t.
        trend_slope: Per row, with t the row's number from 0, gaps included. 0 without a trend.
        rho: For adaptive and robust, the share of a gap that is left a row later, once short-run
            lags have played out. Otherwise the sum of the residual's autoregressive coefficients.
        half_life: ln(1/2) / ln(rho), in rows.
        y_share: The part of a gap's closing that y does. Like the next, NaN for a method that does
            not model the whole system.
        loadings: Each series' next move for each unit of the spread, with y first on the last axis.
        zscore: The latest spread, in sample standard deviations from its sample mean.
        n_obs: The number of rows used.
        status: "ok", "stationary series" (`pvalue` is then at least 0.2), or why results are NaN.
        r_hat: The largest split R-hat of beta and rho. Like the next three, None unless sampled.
        ess: Their smallest effective sample size.
        jump_acceptance: Of jumps between orders for rjmcmc, and between modes for gibbs.
        converged: Whether `r_hat <= 1.05` and `ess >= 100`.
        extras: Anything else that the method estimates, by name. Each is an attribute too.
        warnings: Reasons to doubt the result.
    """

    def __getattr__(self, name: str) -> Any:
        if name in (extras := vars(self).get("extras", {})):
            return extras[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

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

    @property
    def seasonal_effects(self) -> np.ndarray | None:
        """What the spread is also less in each season, on the last axis; None without seasons.

        Row t is in season t mod the period. The effects sum to 0.
        """
        if self._design.seasonal is None:
            return None
        return self._seasons[..., -1, :] - (self.beta[..., None] * self._seasons[..., :-1, :]).sum(
            -2
        )

    def credible_interval(self, name: str = "beta", prob: float = 0.9) -> tuple[Any, Any]:
        """The lower and upper ends of an equal-tailed interval, each shaped like the field.

        They are NaN for a method that has no posterior.

        Args:
            name: "beta", "intercept", "trend_slope", "rho", "half_life", "y_share", "loadings",
                or an extra.
            prob: The posterior probability inside the interval.
        """
        if name not in (known := (*_PARAMETERS, *sorted(self.extras.keys() - self._rows_marked))):
            raise ValueError(f"unknown parameter {name!r}; choose from {', '.join(known)}")
        check_probability("prob", prob)
        ends = np.full((2, *np.shape(getattr(self, name))), np.nan)
        for index in np.ndindex(np.shape(self.rho)):
            if np.isfinite(self.statistic[index]):
                draws = (
                    self._draws_of(self._inputs.series[index]) if index else self._drawn
                ).values
                tails = [(1 - prob) / 2, (1 + prob) / 2]
                if draws:
                    values = draws.get(
                        name, np.full((1, 1), 0 if name == "trend_slope" else np.nan)
                    )
                    ends[:, *index] = np.quantile(values, tails, (0, 1), method="inverted_cdf")
        return ends[0], ends[1]

    def forecast(self, steps: int, prob: float = 0.9) -> "pd.DataFrame":
        """The spread of `residual_band` in the coming rows: columns mean, lower and upper.

        The band allows for doubt about the parameters and for the current volatility, and assumes
        cointegration. A method that does not model the whole system has its own spread forecast by
        adaptive's model.

        Args:
            steps: How many rows after the last one used. The index counts them from 1.
            prob: The probability inside the band at each step.
        """
        self._need_single("forecast")
        check_count("steps", steps, 1, _MOST_STEPS)
        check_probability("prob", prob)
        if obstacle := self._against_forecast():
            raise ValueError(f"forecast needs {obstacle}")
        series = self._inputs.series
        if period := self._design.seasonal:
            series = series - self._seasons[:, np.arange(series.shape[1]) % period]
        dynamics = self._drawn.dynamics if np.isfinite(self.y_share) else None
        return forecast(self, dynamics, series, int(steps), prob)

    def residual_band(self, width: float = 3.0) -> "pd.DataFrame":
        """The spread, less any trend and seasons, in each row: columns mean, sd, lower and upper.

        The band is the posterior mean plus and minus `width` posterior standard deviations.
        """
        import pandas as pd

        self._need_single("residual_band")
        if not width > 0:
            raise ValueError(f"width is {width!r}; give a positive number of standard deviations")
        series, time, index = self._rows_used()
        mean, x = spread_at(self, self.seasonal_effects, series, time), series[:-1]
        if period := self._design.seasonal:
            x = x - self._seasons[:-1, time % period]
        sd = spread_error(self._drawn, x, time)
        band = {"mean": mean, "sd": sd, "lower": mean - width * sd, "upper": mean + width * sd}
        return pd.DataFrame(band, index)

    @property
    def formula(self) -> str:
        """The fitted spread, written out."""
        self._need_single("formula")
        return _text.formula_of(self, self._inputs.names)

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
        """The series, the spread with its band and forecast, and two posteriors."""
        from jaxcoint.plots._internal import pair_figure

        self._need_single("plot")
        self._need("plot", "estimate of the spread", np.isfinite(self.zscore))
        series, time, index = self._rows_used()
        return pair_figure(
            index,
            series,
            self._inputs.names,
            self.residual_band(),
            *self._plotted_draws(),
            title=_text.headline(self),
            trend_slope=self.trend_slope,
            marks=self._marks(time),
            forecast=None if self._against_forecast() else self.forecast(steps_shown(self)),
        )

    def to_arviz(self) -> Any:
        """The draws as ArviZ's InferenceData (0.23) or an xarray DataTree (1.x)."""
        self._need_single("to_arviz")
        self._need("to_arviz", "posterior", bool(self.draws))
        arviz = require("arviz", "arviz")
        posterior = {name: value for name, value in self.draws.items() if value.size}
        del posterior["half_life"]  # infinite wherever rho >= 1
        *x, y = self._inputs.names
        dims = {"beta": ["regressor"], "xi": ["lag"], "loadings": ["series"]}
        labels = {
            "coords": {"regressor": x, "series": [y, *x]},
            "dims": {name: axes for name, axes in dims.items() if name in posterior},
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, **labels)
        return arviz.from_dict({"posterior": posterior}, **labels)

    def _rows_used(self) -> tuple[np.ndarray, np.ndarray, Any]:
        """Their values, numbers and labels."""
        series, index = self._inputs.series, self._inputs.index
        time = np.flatnonzero(~np.isnan(series).any(0))
        return series[:, time], time, time if index is None else index[time]

    def _marks(self, time: np.ndarray) -> dict[str, int]:
        """Where the rows that extras name stand among the rows with these numbers."""
        named = {name: row for name, row in self._rows_marked.items() if np.ndim(row) == 0}
        return {name: int(time.searchsorted(row)) for name, row in named.items() if row <= time[-1]}

    @property
    def _design(self) -> Design:
        return self._method.design(self.beta.shape[-1])

    @cached_property
    def _seasons(self) -> np.ndarray:
        """Each series' seasonal effects, shaped (*batch, series, period)."""
        series = self._inputs.series
        effects = seasons_of(series.reshape(-1, *series.shape[-2:]), self._design)
        return effects.reshape(*series.shape[:-1], -1)

    def _plotted_draws(self) -> tuple[np.ndarray, np.ndarray] | tuple[None, None]:
        if not self.draws or np.isnan(self.draws["beta"]).any():
            return None, None
        return np.concatenate(self.draws["beta"]), self.draws["half_life"].ravel()

    def _draws_of(self, series: np.ndarray) -> Draws:
        if not (draws := draws_of(self._method, series)).values:
            return draws
        return draws._replace(values={**draws.values, "half_life": half_life(draws.values["rho"])})

    def _against_forecast(self) -> str:
        """What a forecast needs and this result lacks, if anything."""
        method = f"method {self.method!r}"
        if residual_of(self._method, self._inputs.series) is not None:
            return f"one relation throughout the sample, and the spread of {method} changes"
        return "" if np.isfinite(self.beta).all() else f"a hedge ratio, and {method} gives none"

    def _need(self, what: str, needed: str, present: Any) -> None:
        if not present:
            raise ValueError(f"{what} needs the {needed}, and method {self.method!r} gives none")

    def _need_single(self, what: str) -> None:
        if self._inputs.series.ndim > 2:
            raise ValueError(f"{what} is for one data set; call coint on the one you want")


def build_result(
    found: Evaluation,
    verdict: Verdict,
    inputs: Sample,
    method: StagedMethod,
    level: float,
    notes: list[Message],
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

    fit = found.fit
    extras = {name: shaped(values) for name, values in (fit.estimates.extras or {}).items()}
    marked = {name: rows for name, rows in extras.items() if name.endswith(ROW_SUFFIX)}
    for name, rows in marked.items():
        labels = labelled(name, np.atleast_1d(rows), inputs.index)
        extras[name] = labels if np.ndim(rows) else labels.tolist()[0]
    values = {
        "cointegrated": verdict.pvalue <= level,
        "pvalue": verdict.pvalue,
        "status": LABELS[verdict.status],
        "n_obs": found.n_obs,
        "order_probs": fit.order_probs,
        "zscore": found.spread.zscore,
        "trend_slope": 0 * np.abs(fit.statistic),
        "y_share": np.full(len(fit.statistic), np.nan),
        "loadings": np.full((1 + len(fit.estimates.beta), len(fit.statistic)), np.nan),
        **reported(fit),
    }
    return CointResult(
        method=method.name,
        level=level,
        warnings=(*notes, *doubts(found, "data sets" if batch else "")),
        extras=extras,
        _rows_marked=marked,
        _inputs=inputs,
        _method=method,
        **{name: shaped(value) for name, value in values.items()},
    )
