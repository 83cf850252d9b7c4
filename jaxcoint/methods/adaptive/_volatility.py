"""How large each row's shock was expected to be, from the sizes of its neighbours'.

Arrays end with time. They are JAX's or NumPy's, and any leading axes are a batch.
"""

from jaxtyping import Array

from jaxcoint.numerics import average, averages, materialised, namespace, total

# Rows are summed in blocks of so many, and the blocks smoothed over a near and a far window.
_BLOCK, _NEAR, _FAR = 4, 4, 16
# The neighbours are half believed when they explain this much, as a chi-square, of the rows' sizes.
# Normal shocks of one variance reach that about once in 500 data sets.
_HALF_BELIEVED = 10.0
# No variance is put under this share of a typical one, so that stale prices cannot take over.
_FLOOR = 0.02
_RIDGE = 1e-9


def local_variance(size: Array, mask: Array) -> tuple[Array, Array]:
    """Each row's variance relative to a typical one, and the belief, up to 1, that it changes.

    The square root of a row's size is regressed on its neighbours' near and far averages, with
    coefficients that are positive and sum to at most 1. The root keeps one outlier from inflating
    its neighbours, and the regression chooses the window and how far to trust it.

    Args:
        size: The shocks' absolute values.
        mask: 1 for a real row and 0 for padding.
    """
    excess = _excess_root(size, mask)
    near, far = _neighbours(excess, mask)
    on_near, on_far, belief = _regress_on_neighbours(excess, near, far, mask)
    return (1 + on_near * near + on_far * far) ** 4 + _FLOOR, belief


@materialised
def _excess_root(size: Array, mask: Array) -> Array:
    """The root of each size over the mean root, less 1."""
    root = namespace(size).sqrt(size)
    return mask * (root * (1 / average(root, mask)) - 1)


@materialised
def _regress_on_neighbours(
    excess: Array, near: Array, far: Array, mask: Array
) -> tuple[Array, Array, Array]:
    """The coefficients on the near and the far average, each times the belief, and the belief."""
    xp = namespace(excess)
    pairs = (near, near), (near, far), (far, far), (near, excess), (far, excess), (excess, excess)
    nn, nf, ff, ne, fe, ee = averages(pairs, mask)
    nn, ff = nn + _RIDGE, ff + _RIDGE
    on_near = xp.clip((ne * ff - fe * nf) / (nn * ff - nf * nf), 0, 1)
    on_far = xp.clip((fe - on_near * nf) / ff, 0, 1 - on_near)
    on_near = xp.clip((ne - on_far * nf) / nn, 0, 1 - on_far)
    explained = on_near * (2 * ne - on_near * nn - 2 * on_far * nf)
    explained = explained + on_far * (2 * fe - on_far * ff)
    evidence = mask.sum(-1, keepdims=True) * explained / (ee + _RIDGE)
    belief = evidence**2 / (evidence**2 + _HALF_BELIEVED**2)
    return belief * on_near, belief * on_far, belief


@materialised
def _neighbours(values: Array, mask: Array) -> tuple[Array, Array]:
    """The near and the far triangular average about each row, without the row itself."""
    xp, length = namespace(values), values.shape[-1]
    blocks = _block_sums(xp.stack([values, mask]))

    def around(width: int) -> Array:
        # Two moving sums in turn make a triangle, and each is built by doubling its width.
        sums = _padded(blocks, width - 1, width - 1)
        for _ in range(2):
            for power in range(width.bit_length() - 1):
                sums = _plus_later(sums, 2**power)
        top, count = xp.repeat(sums, _BLOCK, axis=-1)[..., :length]
        return mask * (top - width * values) / xp.maximum(count - width, 1)

    return around(_NEAR), around(_FAR)


@materialised
def _block_sums(values: Array) -> Array:
    values = _padded(values, 0, -values.shape[-1] % _BLOCK)
    return total(values[..., i::_BLOCK] for i in range(_BLOCK))


@materialised
def _plus_later(values: Array, distance: int) -> Array:
    return values[..., distance:] + values[..., :-distance]


def _padded(values: Array, before: int, after: int) -> Array:
    return namespace(values).pad(values, [(0, 0)] * (values.ndim - 1) + [(before, after)])
