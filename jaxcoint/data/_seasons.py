"""Centred seasonal dummies, fitted to each data set on its own rows.

Arrays have any batch in front. `time` holds the rows' numbers before gaps were closed, so row t is
in season t mod period whatever is missing. It may be shared by the whole batch.
"""

from typing import Any

import numpy as np
from jaxtyping import Float

from jaxcoint.data._design import Design
from jaxcoint.numerics import namespace


def season_effects(
    z: Float[Any, "... series time"], time: Any, design: Design, mask: Any = None
) -> Float[Any, "... series period"]:
    """What each season adds to each series. A series' effects sum to 0.

    They are fitted to the steps beside a drift, which is efficient for a random walk; or, if the
    design says so, to the levels beside the relation's other deterministic terms. `mask` is False
    for padding, which repeats the last row.
    """
    xp, dummies = namespace((z, time)), _dummies(time, design, z.dtype)
    clock = time[..., None, :].astype(z.dtype)
    if design.season_fit == "levels":
        clock = clock - clock[..., :1]
        others = [xp.ones_like(clock)] * design.intercept + [clock / z.shape[-1]] * design.trend
        terms, z = xp.concatenate([dummies, *others], -2), z - z[..., :1] * int(design.intercept)
        terms = terms if mask is None else xp.where(mask[..., None, :], terms, 0)
    else:
        terms, z = xp.diff(xp.concatenate([dummies, clock], -2)), xp.diff(z)
    effects = _coefficients(z, terms)[..., : design.seasonal]
    return effects - effects.mean(-1, keepdims=True)


def without_seasons(
    z: Float[Any, "... series time"], time: Any, design: Design, mask: Any = None
) -> Float[Any, "... series time"]:
    """The series less their seasonal effects. Doing this twice changes nothing more."""
    if design.seasonal is None:
        return z
    return z - season_effects(z, time, design, mask) @ _dummies(time, design, z.dtype)


def partial_out_seasons(
    features: Float[Any, "... features rows"], time: Any, design: Design
) -> Float[Any, "... features rows"]:
    """Give every feature but the constant its own dummies, as a textbook VAR does.

    A step across a gap joins seasons that are not neighbours, so the dummies enter at every lag.
    """
    xp = namespace(features)
    terms = xp.concatenate(design.terms(_dummies(time, design, features.dtype)), -2)
    if design.intercept:
        terms = terms - terms.mean(-1, keepdims=True)
    varying = features[..., :-1, :]
    left = varying - _coefficients(varying, terms) @ terms
    return xp.concatenate([left, features[..., -1:, :]], -2)


def _dummies(time: Any, design: Design, dtype: Any) -> Float[Any, "... period time"]:
    period = design.seasonal or 1
    seasons = np.arange(period, dtype=time.dtype).reshape(*[1] * (time.ndim - 1), period, 1)
    return (time[..., None, :] % period == seasons).astype(dtype) - 1 / period


def _coefficients(z: Any, terms: Any) -> Any:
    """The shortest least-squares coefficients: dummies are redundant, and some may be unseen."""
    xp = namespace((z, terms))
    # Between the rounding error of a redundant direction and the weakest real one.
    cutoff = float(np.finfo(z.dtype).eps) ** (2 / 3)
    return z @ terms.mT @ xp.linalg.pinv(terms @ terms.mT, rtol=cutoff, hermitian=True)
