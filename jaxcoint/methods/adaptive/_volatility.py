"""How large each row's shock was expected to be, from the sizes of its neighbours'.

Arrays end with time. They are JAX's or NumPy's, and any leading axes are a batch.
"""

from jaxtyping import Array

from jaxcoint.numerics import average, materialise, namespace, total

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
    xp = namespace(size)
    root = xp.sqrt(size)
    excess = materialise(mask * (root / average(root, mask) - 1))
    near, far = materialise(_neighbours(excess, mask))
    pairs = (near, near), (near, far), (far, far), (near, excess), (far, excess), (excess, excess)
    nn, nf, ff, ne, fe, ee = (average(a * b, mask) for a, b in pairs)
    nn, ff = nn + _RIDGE, ff + _RIDGE
    on_near = xp.clip((ne * ff - fe * nf) / (nn * ff - nf * nf), 0, 1)
    on_far = xp.clip((fe - on_near * nf) / ff, 0, 1 - on_near)
    on_near = xp.clip((ne - on_far * nf) / nn, 0, 1 - on_far)
    explained = on_near * (2 * ne - on_near * nn - 2 * on_far * nf) + on_far * (
        2 * fe - on_far * ff
    )
    evidence = mask.sum(-1, keepdims=True) * explained / (ee + _RIDGE)
    belief = evidence**2 / (evidence**2 + _HALF_BELIEVED**2)
    on_near, on_far = materialise((belief * on_near, belief * on_far))
    return (1 + on_near * near + on_far * far) ** 4 + _FLOOR, belief


def _neighbours(values: Array, mask: Array) -> tuple[Array, Array]:
    """The near and the far triangular average about each row, without the row itself."""
    xp, length = namespace(values), values.shape[-1]
    both = _padded(xp.stack([values, mask]), 0, -length % _BLOCK)
    blocks = materialise(total(both[..., i::_BLOCK] for i in range(_BLOCK)))

    def around(width: int) -> Array:
        sums = _padded(blocks, width - 1, width - 1)
        for _ in range(2):
            for power in range(width.bit_length() - 1):
                sums = materialise(sums[..., 2**power :] + sums[..., : -(2**power)])
        top, count = xp.repeat(sums, _BLOCK, axis=-1)[..., :length]
        return mask * (top - width * values) / xp.maximum(count - width, 1)

    return around(_NEAR), around(_FAR)


def _padded(values: Array, before: int, after: int) -> Array:
    return namespace(values).pad(values, [(0, 0)] * (values.ndim - 1) + [(before, after)])
