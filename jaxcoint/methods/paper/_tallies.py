"""From the chains' running sums to a sampler's results."""

from typing import Any

import numpy as np

from jaxcoint.methods._records import Convergence, Fit, from_slopes
from jaxcoint.methods.paper._chains import Run, Tallies
from jaxcoint.methods.paper._convergence import convergence
from jaxcoint.methods.paper._state import TrendState
from jaxcoint.numerics import Kernel, namespace


def log_odds(tail: Any) -> Any:
    """The log odds of rho < 1, from P(rho >= 1)."""
    xp, limits = namespace(tail), np.finfo(tail.dtype)
    tail = xp.clip(tail, max(1e-300, float(limits.tiny)), 1 - float(limits.epsneg))
    return xp.log1p(-tail) - xp.log(tail)


@np.errstate(all="ignore")
def averaged(sizes: tuple[int, ...], min_order: int, sample: Kernel, *arguments: Any) -> Fit:
    """Run `sample`, and average its tallies, which are shaped (..., chain, span, batch).

    The warm-up's span is left out, and `sizes` counts the steps in each later one.
    """
    run: Run = sample(*arguments)
    xp = namespace(run)
    sums = Tallies(*(xp.asarray(tally)[..., 1:, :] for tally in run.tallies))
    count, centre = sum(sizes) * len(sums.tail), run.centre
    mean = Tallies(*(tally.sum((-3, -2)) / count for tally in sums))
    r_hat, ess = convergence(sums.values[1:], sums.squares, np.array(sizes))
    slope = [centre.trend_slope] if isinstance(centre, TrendState) else []
    slopes = xp.vstack([*(value[:1] for value in slope), centre.beta[0]])
    return Fit(
        statistic=log_odds(mean.tail),
        log_bayes_factor=xp.full_like(mean.tail, np.nan),
        prob_stationary=1 - mean.tail,
        order_probs=xp.pad(mean.orders, [(min_order, 0), (0, 0)]),
        estimates=from_slopes(
            trend=bool(slope),
            slopes=slopes + mean.values[1:-1],
            errors=xp.sqrt(mean.squares - mean.values[1:] ** 2)[:-1],
            intercept=centre.intercept[0] + mean.values[0],
            rho=centre.rho[0] + mean.values[-1],
        ),
        chains=Convergence(r_hat=r_hat.max(0), ess=ess.min(0), jump_acceptance=mean.accepted),
    )
