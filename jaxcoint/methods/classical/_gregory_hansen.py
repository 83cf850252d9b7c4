"""Gregory and Hansen's test: Engle and Granger's, with one break at an unknown date.

For each date b, let u be the least-squares residual of y on a constant, x and any trend, with the
constant, and for a regime shift x's slopes too, free to change after row b. ADF* is the lowest,
over b, of the t ratio of g in

    du_t = g u_{t-1} + sum_{i<=p} a_i du_{t-i} + eps_t.

No u is formed for that. Running sums give each date's two lines, and from them the sum of u^2 and
the autocovariances of du. With u's first and last few values, these fix every sum in the
regression. So a date costs the same whatever T is.

Below, z is the constant followed by the moments' series, which are orthonormal and end with y's
residual. A line is the weights on z that give u. Arrays end with the batch and then the dates.
"""

from dataclasses import replace
from functools import partial
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import Any, ClassVar, NamedTuple

import jax
import numpy as np

from jaxcoint._errors import Option, OptionError, bad_value, check_count
from jaxcoint._limits import MAX_ORDER
from jaxcoint.data import Design, Rows, to_relation
from jaxcoint.methods._base import option
from jaxcoint.methods._records import Estimates, Fit, from_slopes
from jaxcoint.methods._traits import Assumptions, NullLaw, Stage
from jaxcoint.methods.classical._classical import T_RATIO, Classical
from jaxcoint.methods.classical._engle_granger import check_criterion
from jaxcoint.numerics import (
    Kernel,
    Scalars,
    apply,
    dot,
    factorise,
    materialise,
    namespace,
    once,
    outer,
    time_sum,
)

# The percentage of the rows, at each end, in which Gregory and Hansen allow no break.
_TRIM = 15
# Dates times data sets that are worked on at once: few enough to stay in cache.
_COMPILED_TILE, _NUMPY_TILE = 1024, 8192
# Rounding errors added to a diagonal, since a regressor may stand still on one side of a break.
_RIDGE = 8


class _Running(NamedTuple):
    """What the tests at all dates share. With p lags, the first two start p + 1 rows early."""

    z: Any
    steps: Any  # from each row of z to the next, without the constant's
    levels: Any  # running sums of the terms that shift, times z
    lagged: Any  # for a regime shift, running sums of the steps' products, by lag and pair
    whole: Any  # those sums over all the rows
    ends: Any  # the numbers of the first p + 1 rows, and of the last p + 1 backwards
    at_ends: Any  # z in those rows


class _Break(NamedTuple):
    """The test with the break at one date."""

    t: Any
    row: Any  # the last one before the break
    before: Scalars
    after: Scalars


class _Spread(NamedTuple):
    """u with the break at one date.

    A break that is a few rows out leaves a spike in u, which looks like fast reversion. ADF*
    favours that, so the half-life is taken at the date where u is smallest instead.
    """

    mean_square: Any
    row: Any
    g: Any


def _running(regime: bool, lags: int, z: Any, n_obs: Any, spare: int) -> _Running:
    """The sums, with room for so many dates after the last row."""
    xp, reach = namespace(z), lags + 1
    z = materialise(xp.pad(z, [(0, 0)] * (z.ndim - 1) + [(reach, reach + spare)], "edge"))
    steps = materialise(z[1:, ..., 1:] - z[1:, ..., :-1])
    levels = xp.cumsum(outer(z[: len(z) - 1 if regime else 1], z)[..., reach:], -1)

    def products(lag: int) -> Any:
        now, past = steps[..., lags:], steps[..., lags - lag : steps.shape[-1] - lag]
        pairs = combinations_with_replacement(zip(now, past, strict=True), 2)
        return xp.stack([a[0] * a[1] if a is b else a[0] * b[1] + b[0] * a[1] for a, b in pairs])

    each = materialise(xp.stack([products(lag) for lag in range(reach)]))
    lagged = xp.cumsum(each, -1) if regime else None
    whole = time_sum(each) if lagged is None else lagged[..., -1:]
    places = np.arange(reach, dtype=n_obs.dtype)[(None,) * (n_obs.ndim - 1)]
    ends = xp.concatenate([places + 0 * n_obs, n_obs - 1 - places], -1)
    at_ends = xp.take_along_axis(z, ends[None] + reach, -1)
    return _Running(z, steps, *materialise((levels, lagged, whole, ends, at_ends)))


def _lines(levels: Any) -> tuple[Scalars, Scalars, Any]:
    """The lines before and after a break, and the mean of u^2, from `levels` over T.

    The terms that shift, cut off at the break, are new regressors. The old are partialled out.
    """
    shifting, ridge = range(len(levels)), _RIDGE * float(np.finfo(levels.dtype).eps)
    old = [list(row[:-1]) for row in levels]
    gram = [
        [once(old[i][j] - dot(old[i], old[j]) + ridge * (i == j)) for j in range(i + 1)]
        for i in shifting
    ]
    fit = factorise([*gram, [*levels[:, -1], 1]])
    change = fit.back(fit.scores)
    after = [once(dot(change, term)) for term in zip(*old, strict=True)]
    after.append(namespace(levels).ones_like(fit.rss))
    return [after[i] - change[i] for i in shifting] + after[len(levels) :], after, fit.rss


def _autocovariances(sums: _Running, before: Scalars, after: Scalars) -> Scalars:
    """The sums of du_t du_{t-i} by i, from the sums as cut to start at the first of these dates.

    du is one line's steps up to the break and the other's after it, plus the jump between the lines
    in the first row after it.
    """
    reach, width = len(sums.whole), before[0].shape[-1]

    def at(values: Any, offset: int) -> Any:
        return values[..., offset : offset + width]

    behind = [once(dot(before[1:], at(sums.steps, reach - 1 - i))) for i in range(reach - 1)]
    ahead = [once(dot(after[1:], at(sums.steps, reach + i))) for i in range(reach)]
    jump = once(dot([a - b for a, b in zip(after, before, strict=True)], at(sums.z, reach)))
    early, late = (
        [a * b for a, b in combinations_with_replacement(line[1:], 2)] for line in (before, after)
    )

    def without_jump(i: int) -> Any:
        if sums.lagged is None:
            return dot(late, sums.whole[i])
        across = dot(behind[:i], ahead[:i][::-1])
        rest = sums.whole[i] - at(sums.lagged[i], i)
        return dot(early, at(sums.lagged[i], 0)) + across + dot(late, rest)

    beside = [ahead[0] + jump, *behind]
    return [once(without_jump(i) + jump * (ahead[i] + beside[i])) for i in range(reach)]


def _nested_regressions(
    autocovariances: Scalars, square: Any, head: Scalars, tail: Scalars
) -> list[tuple[Any, ...]]:
    """The sums of u_{t-1}^2, u_{t-1} du_t and du_t^2, with 0, 1, ... lags regressed out.

    With G_ij the sum of du_{t-i} du_{t-j}, moving one place down a diagonal of G gains a product at
    the start and loses one at the end. The sum of u_{t-1} du_{t-i} follows from G, because
    2 u_{t-1} du_t = u_t^2 - u_{t-1}^2 - du_t^2.

    Args:
        autocovariances: Over the whole series.
        square: The sum of u_{t-1}^2 over the regression's rows.
        head: u in the row before the regression's first, and backwards from there.
        tail: u in the last row, and backwards from there.
    """
    xp = namespace(square)
    first, last = ([a - b for a, b in pairwise(u)] for u in (head, tail))
    step = [once(c - dot(first, first[i:])) for i, c in enumerate(autocovariances)]
    rows = [materialise(xp.stack(step))]  # of G, from its diagonal on
    if first:
        gain, loss = materialise((xp.stack(first), xp.stack(last)))
        for i in range(len(first)):
            rows.append(once(rows[i][:-1] + gain[i, None] * gain[i:] - loss[i, None] * loss[i:]))
    level = [
        (tail[i] ** 2 - head[i] ** 2 - row[0]) / 2 + sum(rows[j][i - j] for j in range(1, i + 1))
        for i, row in enumerate(rows)
    ]
    found: list[tuple[Any, ...]] = [(square, once(level[0]), step[0])]
    done: list[tuple[Any, ...]] = []
    for i in range(1, len(rows)):
        row, past, now = rows[i], level[i], step[i]
        for j, (other, scale, other_past, other_now) in enumerate(done, 1):
            weight = other[i - j] * scale
            row = row - weight[None] * other[i - j :]
            past, now = past - weight * other_past, now - weight * other_now
        row, past, now = once(row), once(past), once(now)
        done.append((row, scale := 1 / row[0], past, now))
        explained = past * past, past * now, now * now
        found.append(tuple(once(a - b * scale) for a, b in zip(found[-1], explained, strict=True)))
    return found


def _dickey_fuller(
    criterion: str | None, autocovariances: Scalars, rss: Any, head: Scalars, tail: Scalars, n: Any
) -> tuple[Any, Any]:
    """The t ratio and g, with the lags chosen as in `engle_granger`. `head` is u from row 0 on."""
    xp, orders = namespace(rss), range(len(head))

    def chosen(values: Any, lags: Any) -> Any:
        if isinstance(lags, int):
            return values[lags]
        value = values[0]
        for count in range(1, len(values)):
            value = xp.where(lags == count, values[count], value)
        return once(value)

    def regressions(lags: Any) -> list[tuple[Any, ...]]:
        size = int(np.max(lags)) + 1 if xp is np else len(head)
        start = [chosen([head[max(p - i, 0)] for p in range(size)], lags) for i in range(size)]
        unused = list(accumulate((u * u for u in head[: size - 1]), initial=tail[0] ** 2))
        square = once(rss - chosen(unused, lags))
        return _nested_regressions(autocovariances[:size], square, start, tail[:size])

    lags: Any = orders[-1]
    found = regressions(lags)
    if criterion is not None and lags:
        count = n - 1 - lags
        penalty = materialise(xp.exp((xp.log(count) if criterion == "bic" else 2) / count))
        scores = [once((c - b * b / a) * penalty**p) for p, (a, b, c) in enumerate(found)]
        lags, lowest = xp.zeros_like(rss), scores[0]
        for p in orders[1:]:
            better = scores[p] < lowest
            lags, lowest = xp.where(better, p, lags), xp.where(better, scores[p], lowest)
        # Fewer lags leave room for earlier rows.
        found = regressions(lags := once(lags))
    past, both, step = (chosen(sums, lags) for sums in zip(*found, strict=True))
    g = both / past
    return g * xp.sqrt(past * (n - 2 - 2 * lags) / (step - g * both)), g


def _test_at(criterion: str | None, sums: _Running, row: Any, n: Any) -> tuple[_Break, _Spread]:
    """The tests with a break after each of these consecutive rows."""
    xp, reach, width = namespace(n), len(sums.whole), row.shape[-1]

    def cut(values: Any, size: int) -> Any:
        if xp is np:
            return values[..., row.item(0) :][..., :size]
        return materialise(jax.lax.dynamic_slice_in_dim(values, row.ravel()[0], size, -1))

    before, after, mean_square = _lines(cut(sums.levels, width) / n[None, None])
    near = sums._replace(
        z=cut(sums.z, width + reach),
        steps=cut(sums.steps, width + 2 * reach - 1),
        lagged=None if sums.lagged is None else cut(sums.lagged, width + reach - 1),
    )
    ends = ((sums.ends[..., i, None], sums.at_ends[..., i, None]) for i in range(2 * reach))
    u = [once(xp.where(end <= row, dot(before, z), dot(after, z))) for end, z in ends]
    autocovariances = _autocovariances(near, before, after)
    t, g = _dickey_fuller(criterion, autocovariances, n * mean_square, u[:reach], u[reach:], n)
    # A break that leaves only rounding error makes an exact relation, which has no statistic.
    exact = mean_square < float(np.finfo(n.dtype).eps) ** (2 / 3)
    row = xp.broadcast_to(row, t.shape)
    return _Break(xp.where(exact, -np.inf, t), row, before, after), _Spread(mean_square, row, g)


def _lowest(
    regime: bool, lags: int, criterion: str | None, z: Any, n_obs: Any
) -> tuple[_Break, _Spread]:
    """The lowest t ratio and the smallest u. The dates are taken a tile at a time."""
    xp, rows = namespace(z), n_obs[..., None].astype(np.int32)
    n, tile = rows.astype(z.dtype), _NUMPY_TILE if xp is np else _COMPILED_TILE
    first, last = (_percent_of(rows, percent) - 1 for percent in (_TRIM, 100 - _TRIM))
    start = xp.maximum(first.min(), 0)  # On a device, a data set may come with no rows.
    width = min(max(1, tile // n.size), _percent_of(z.shape[-1], 100 - 2 * _TRIM) + 2)
    sums = _running(regime, lags, z, rows, max(0, width + 1 - _percent_of(z.shape[-1], _TRIM)))

    def lower(allowed: Any, found: Any, best: Any) -> Any:
        """Of these dates' records and the best so far, the one whose first field is lowest."""
        key = materialise(xp.where(allowed & (found[0] < np.inf), found[0], np.inf))
        pick = partial(xp.take_along_axis, indices=key.argmin(-1, keepdims=True), axis=-1)
        return jax.tree.map(partial(xp.where, pick(key) < best[0]), jax.tree.map(pick, found), best)

    def step(index: Any, best: Any) -> Any:
        row = start + index * width + np.arange(width, dtype=np.int32)[(None,) * n_obs.ndim]
        allowed = (first <= row) & (row <= last)
        return tuple(map(partial(lower, allowed), _test_at(criterion, sums, row, n), best))

    best = _Break(n + np.inf, first, [n] * len(z), [n] * len(z)), _Spread(n + np.inf, first, n)
    count = (last.max() - start) // width + 1
    if xp is np:
        for index in range(count):
            best = step(index, best)
    else:
        best = jax.lax.fori_loop(np.int32(0), count, step, best)
    return jax.tree.map(lambda values: values[..., 0], best)


def _percent_of(rows: Any, percent: int) -> Any:
    """round(rows * percent / 100), with a half going to the even side, in whole numbers."""
    return (rows * percent + 50) // 100 - (rows * percent % 200 == 50)


def _fit(regime: bool, lags: int, criterion: str | None, rows: Rows) -> Fit:
    xp, moments = namespace(rows), rows.moments
    series, mean = xp.moveaxis(rows.with_time(), -2, 0), moments._mean
    w = apply(moments._whitening[..., None], series - moments._origin[..., None]) - mean[..., None]
    z = materialise(xp.concatenate([xp.ones_like(w[:1]), w]))
    best, closest = _lowest(regime, lags, criterion, z, rows.n_obs)

    def estimates(line: Scalars) -> Estimates:
        slope = -xp.stack(line[1:-1])
        beta, intercept = to_relation(moments, slope, dot(mean, line[1:]) - line[0])
        return from_slopes(moments._design.trend, beta, np.nan * beta, intercept, 1 + closest.g)

    break_at, best_fit_at = (
        xp.take_along_axis(rows.time, found.row[..., None] + 1, -1) for found in (best, closest)
    )
    lines = (dot([weight[..., None] for weight in line], z) for line in (best.before, best.after))
    residual = xp.where(rows.time < break_at, *lines) / moments._whitening[-1, -1][..., None]
    before = estimates(best.before)
    extras = {
        "break_at": break_at[..., 0].astype(z.dtype),
        "best_fit_at": best_fit_at[..., 0].astype(z.dtype),
        "beta_before": before.beta,
        "intercept_before": before.intercept,
    }
    after = replace(estimates(best.after), residual=residual, extras=extras)
    statistic = xp.where(xp.isfinite(best.t), best.t, np.nan)
    return Fit.without_posterior(statistic, after, moments.max_order)


class GregoryHansen(Classical):
    """Gregory and Hansen's test. Its statistic is ADF*, and its line is the one after the break.

    Attributes:
        shift: What changes at the break: the "level"; the level of a relation that has a "trend";
            or, for "regime", the level and the hedge ratios.
        lags: As in `engle_granger`, and so is `criterion`. They are chosen anew at each date.
    """

    name: ClassVar[str] = "gregory-hansen"
    rejects_low: ClassVar[bool] = True
    masked: ClassVar[bool] = True
    null_law: ClassVar[NullLaw] = T_RATIO
    assumptions: ClassVar[Assumptions] = Assumptions(steady_volatility=True)

    shift: str = option("level")
    lags: int = option(4)
    criterion: Any = option("bic")

    def __post_init__(self) -> None:
        if self.shift not in ("level", "trend", "regime"):
            raise bad_value("shift", self.shift, "give level, trend or regime")
        asked = self.trend
        super().__post_init__()
        if self.intercept is False:
            raise OptionError(f"method {self.name!r} needs the constant, which is what shifts")
        if (self.shift, asked) in (("regime", "ct"), ("trend", "c")):
            has = "no trend" if asked == "ct" else "a trend"
            raise OptionError(
                Option("trend"), f" is {asked!r}, but shift {self.shift!r} has {has}; leave it out"
            )
        # A trend is stored as the shift, so that one model has one spelling and one null table.
        object.__setattr__(self, "shift", "trend" if self.trend else self.shift)
        object.__setattr__(self, "trend", None)

    def __check_init__(self) -> None:
        check_count("lags", self.lags, 0, MAX_ORDER)
        check_criterion(self.criterion)

    @property
    def _highest_order(self) -> int:
        return self.lags + 1

    def design(self, num_regressors: int) -> Design:
        return replace(super().design(num_regressors), trend=self.shift == "trend")

    def row_stage(self) -> Stage:
        return Stage(Kernel(_fit, self.shift == "regime", self.lags, self.criterion))
