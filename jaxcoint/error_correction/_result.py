"""What `vecm` returns, and what its `test` does."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from jaxcoint._errors import check_count, check_flag, check_probability
from jaxcoint._names import printable
from jaxcoint.error_correction import _text
from jaxcoint.error_correction._fields import VecmFields, fields_of
from jaxcoint.error_correction._forecast import forecast
from jaxcoint.error_correction._model import correction_model
from jaxcoint.error_correction._ratio_test import ratio_test
from jaxcoint.error_correction._responses import bootstrap_responses, price_discovery, responses
from jaxcoint.error_correction._restrictions import restrictions_of
from jaxcoint.rank._internal import Block, Summarised, check_bootstrap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_STEPS = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VecmResult(VecmFields, Summarised):
    """A fitted error-correction model."""

    def forecast(self, steps: int, prob: float = 0.9, exog: Any = None) -> pd.DataFrame:
        """The levels after the last complete row, as `["mean"]`, `["lower"]` and `["upper"]`.

        The band takes the coefficients as known, and the shocks as normal with a fixed covariance.

        Args:
            steps: How many rows ahead.
            prob: The probability that the band holds.
            exog: A row for each step, if the model has exogenous series.
        """
        check_count("steps", steps, 1, _MAX_STEPS)
        check_probability("prob", prob)
        return forecast(self._model, int(steps), float(prob), exog)

    def impulse_response(self, steps: int, orthogonal: bool = False) -> np.ndarray:
        """How a shock moves the levels, shaped (steps + 1, response, shock).

        Args:
            steps: How many rows after the shock.
            orthogonal: In place of one unit in one series alone, use uncorrelated shocks of one
                standard deviation, each of which moves its own and the later series at once.
        """
        check_count("steps", steps, 0, _MAX_STEPS)
        check_flag("orthogonal", orthogonal)
        coefficients = self._model.coefficients
        found = responses(coefficients.autoregression(), int(steps))
        return found @ coefficients.shock_root.T if orthogonal else found

    def impulse_response_bands(
        self, steps: int, orthogonal: bool = False, prob: float = 0.9, bootstrap: int = 999
    ) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper bounds of `impulse_response`, each step's with probability `prob`.

        They are percentiles over `bootstrap` replications, moved so that the median is the
        estimate. Otherwise they would carry the estimate's bias twice.
        """
        estimate = self.impulse_response(steps, orthogonal)
        check_probability("prob", prob)
        check_bootstrap(bootstrap, self.seed, least=2)
        draws = bootstrap_responses(self._model, int(steps), orthogonal, int(bootstrap), self.seed)
        shares = (1 - prob) / 2, 0.5, (1 + prob) / 2
        lower, median, upper = np.quantile(draws, shares, axis=0, method="weibull")
        return estimate + (lower - median), estimate + (upper - median)

    def test(
        self, vectors: Any = None, loadings: Any = None, *, bootstrap: int = 999
    ) -> "RestrictionTest":
        """The likelihood-ratio test of linear restrictions, each of which binds every relation.

        Args:
            vectors: Equations in the series' names, such as "a = -b, c = 0"; or a matrix H, with a
                row for each weight, whose columns span the vectors that are allowed.
            loadings: The same for the loadings. "c = 0" says that c does not adjust.
            bootstrap: The number of replications, or 0 for the asymptotic p-value alone.
        """
        check_bootstrap(bootstrap, self.seed)
        if self.restrictions:
            raise ValueError("this model is restricted; give all the restrictions to the first one")
        if not self.rank:
            raise ValueError("a model of rank 0 has no relation to restrict")
        model = self._model
        restrictions = restrictions_of(model.fit.regressors, self.rank, vectors, loadings)
        if not (freedom := restrictions.degrees_of_freedom):
            raise ValueError("nothing is restricted; give vectors or loadings, such as 'a = -b'")
        restricted = correction_model(model.fit, restrictions)
        statistic, pvalue = ratio_test(model, restricted, int(bootstrap), self.seed)
        given = {"vectors": vectors, "loadings": loadings}
        words = tuple(f"{name}: {_in_words(x)}" for name, x in given.items() if x is not None)
        return RestrictionTest(
            statistic=statistic,
            df=freedom,
            pvalue=float(chdtrc(freedom, statistic)),
            bootstrap_pvalue=pvalue,
            restricted=replace(self, **fields_of(restricted), restrictions=words),
        )

    def price_discovery(self) -> pd.DataFrame:
        """Which series lead, if they share one trend. The rank is then their number less one.

        Returns:
            For each series, Gonzalo and Granger's `component_share`, and Hasbrouck's bounds over
            every order of the series, `information_share_lower` and `information_share_upper`.
        """
        return price_discovery(self._model)

    def plot_forecast(self, steps: int, prob: float = 0.9, exog: Any = None) -> "Figure":
        """Each series' latest rows, and then its forecast and band."""
        from jaxcoint.plots._internal import forecast_figure

        system = self._model.fit.regressors.system
        past = pd.DataFrame(system.values, system.labels, system.names)
        return forecast_figure(past, self.forecast(steps, prob, exog), prob, title=repr(self))

    def plot_impulse_response(
        self, steps: int, orthogonal: bool = False, prob: float = 0.9, bootstrap: int = 999
    ) -> "Figure":
        """A panel for each response and shock, with its band. It shows the first eight series."""
        from jaxcoint.plots._internal import response_figure

        bands = self.impulse_response_bands(steps, orthogonal, prob, bootstrap)
        curves = np.array([self.impulse_response(steps, orthogonal), *bands])
        return response_figure(curves, list(self.vectors.index), prob, orthogonal)

    def __repr__(self) -> str:
        return _text.headline(self)

    def _blocks(self) -> list[Block]:
        return list(_text.blocks(self))


def _in_words(restriction: Any) -> str:
    parts = [restriction] if isinstance(restriction, str) else list(restriction)
    if all(isinstance(part, str) for part in parts) and not isinstance(restriction, pd.DataFrame):
        return printable(", ".join(parts))
    return "in the span of a given matrix"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RestrictionTest(Summarised):
    """A likelihood-ratio test. A small p-value is evidence against the restrictions.

    Attributes:
        statistic: Twice the log likelihood that the restrictions lose.
        df: The number of coefficients that they remove.
        pvalue: From the chi-square law, which holds in long samples of constant variance.
        bootstrap_pvalue: From a wild bootstrap of the restricted model, or NaN if none was run.
        restricted: The model fitted under the restrictions.
    """

    statistic: float
    df: int
    pvalue: float
    bootstrap_pvalue: float
    restricted: VecmResult

    def __repr__(self) -> str:
        ratio = f"Likelihood ratio {self.statistic:.4g} on {self.df} degree{'s' * (self.df > 1)}"
        text = f"{ratio} of freedom: asymptotic p = {self.pvalue:#.3g}"
        return text + f", bootstrap p = {self.bootstrap_pvalue:#.3g}" * (self.bootstrap_pvalue > 0)

    def _blocks(self) -> list[Block]:
        null = [("null", text) for text in self.restricted.restrictions]
        return [null, *_text.relation_blocks(self.restricted)]
