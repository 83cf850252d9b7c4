"""Limits on each direction's evidence, where the model mistakes something else for reversion.

A drift that changes lets the past level predict the next move, though no spread reverts. So the
evidence may not go far beyond what the fitted spread's own Dickey-Fuller regression shows. With
r its reversion, in units in which an unrelated pair reaches 1 about once in seven,

    ln B <= 0.5 + r^6

Evidence far above that limit shows the model to be wrong, and is replaced by that of r alone.
"""

import math

from jaxtyping import Array, Float

from jaxcoint.data import dickey_fuller, step_autocorrelation
from jaxcoint.methods.adaptive._moments import Weighted
from jaxcoint.methods.robust._evidence import Mixture
from jaxcoint.methods.robust._posterior import Directions
from jaxcoint.numerics import apply, materialise, namespace

# r is the lesser of the spread's -t and its n (1 - rho), each over its scale. The second stops a
# smooth curve, such as a fund's slowing decay, which t alone takes for reversion.
_T_SCALE, _PULL_SCALE = 2.9, 7.0
# Each further slope that is fitted adds about this to an unrelated basket's t^2.
_T_SQUARE_PER_SLOPE = 2.9
# The limit leaves weak evidence alone, and is no limit at all from about r = 1.5.
_FREE_EVIDENCE, _LIMIT_POWER = 0.5, 6
# The model is distrusted from the first of these excesses over it, and dropped at the second.
_EXCESS = 4.0, 7.0
# The evidence of r alone is a r^2 - b, which gives about Engle and Granger's p-value.
_ALONE = 2.5, 3.3
# Between these lag-one correlations of the spread's moves, as of a bid-ask bounce, the evidence
# comes to be limited to that at the highest order. BIC leaves out such a series' small lags, and
# their absence looks like reversion. The limit applies by half at so many rows.
_BOUNCE, _BOUNCE_ROWS = (-0.1, -0.2), 80
# Heavy tails alone move the null law down by about this, which would cost a third of the size.
_HEAVY_CREDIT = 0.25
# So does choosing the lesser drift when the weights vary, by this,
_SKEW_CREDIT = 0.1
# and momentum, by this between these lag-one correlations, and by half of it at so many rows.
_MOMENTUM_CREDIT, _MOMENTUM, _MOMENTUM_ROWS = 0.25, (0.25, 0.5), 200


def adjustment(
    weighted: Weighted, model: Mixture, found: Directions
) -> Float[Array, "direction *batch"]:
    """What to add to each direction's log Bayes factor."""
    xp, moments = namespace(weighted), weighted.moments
    n, slope = moments._rows[None], found.slope
    own = xp.concatenate([-slope, xp.ones_like(slope[:1])])
    spreads = materialise(apply(model.rotation, own).swapaxes(0, 1))
    log_count = math.log(moments._design.num_series)
    start = found.log_mass + log_count

    highest = found.by_order[-1] - model.log_order_weight[-1] + log_count
    correlation = step_autocorrelation(moments, spreads)
    bounce = _ramp(correlation, *_BOUNCE) * n / (n + _BOUNCE_ROWS)
    evidence = start - bounce * xp.maximum(start - highest, 0)
    momentum = _MOMENTUM_CREDIT * _ramp(correlation, *_MOMENTUM) * n / (n + _MOMENTUM_ROWS)
    credit = weighted.skew[None] * (_SKEW_CREDIT * weighted.departure[None] + momentum)
    evidence = evidence + credit + _HEAVY_CREDIT * weighted.only_heavy[None]

    t, e, _ = dickey_fuller(moments, spreads)
    t_square = xp.minimum(t, 0) ** 2 - _T_SQUARE_PER_SLOPE * (moments._design.num_slopes - 1)
    pull = n * xp.maximum(e, 0) / weighted.response[None]
    r_square = xp.minimum(xp.maximum(t_square, 0) / _T_SCALE**2, (pull / _PULL_SCALE) ** 2)
    limit = _FREE_EVIDENCE + r_square ** (_LIMIT_POWER // 2)
    distrust, alone = _ramp(evidence - limit, *_EXCESS), _ALONE[0] * r_square - _ALONE[1]
    return (1 - distrust) * xp.minimum(evidence, limit) + distrust * alone - start


def _ramp(value: Array, start: float, end: float) -> Array:
    """0 until `start`, then rising evenly to 1 at `end`."""
    return namespace(value).clip((value - start) / (end - start), 0, 1)
