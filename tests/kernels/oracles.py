"""Slow, plain versions of the exact computations. No oracle shares code with jaxcoint."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp


def compress(*blocks):
    """The column blocks turned by one orthogonal matrix, which drops all but a few rows.

    Every regression among the columns is unchanged, so a long series costs no more than a short.
    """
    blocks = [block.reshape(len(block), -1) if block.ndim == 1 else block for block in blocks]
    triangle = np.linalg.qr(np.hstack(blocks), mode="r")
    return np.split(triangle, np.cumsum([block.shape[1] for block in blocks])[:-1], axis=1)


def beside(*blocks):
    """Column blocks side by side, broadcast over any leading axes."""
    shape = np.broadcast_shapes(*(block.shape[:-1] for block in blocks))
    return np.concatenate([np.broadcast_to(b, (*shape, b.shape[-1])) for b in blocks], axis=-1)


class Regression(NamedTuple):
    log_root_det: np.ndarray  # ln |W'W| / 2
    rss: np.ndarray
    coefficients: np.ndarray
    inverse: np.ndarray  # (W'W)^-1


def least_squares(table):
    """Regress the last column on the others, W, by QR. Leading axes are a batch."""
    triangle = np.linalg.qr(table, mode="r")
    root = np.linalg.inv(triangle[..., :-1, :-1])
    return Regression(
        np.log(np.abs(np.diagonal(triangle, axis1=-2, axis2=-1)[..., :-1])).sum(-1),
        triangle[..., -1, -1] ** 2,
        (root @ triangle[..., :-1, -1:])[..., 0],
        root @ np.swapaxes(root, -1, -2),
    )


def adaptive_rule(log_f, edges):
    """Nodes and log masses for exp(log_f), halving each cell that matters until it is flat."""
    points, weights = np.polynomial.legendre.leggauss(5)
    low, high, nodes, masses = edges[:-1], edges[1:], np.empty(0), np.empty(0)
    for _ in range(60):
        at = low[:, None] + (high - low)[:, None] * (points + 1) / 2
        values = log_f(at.ravel()).reshape(at.shape)
        mass = values + np.log((high - low)[:, None] * weights / 2)
        whole = logsumexp(np.append(masses, mass))
        rough = (np.ptp(values, axis=1) > 1) & (mass.max(1) > whole - 18)
        nodes, masses = np.append(nodes, at[~rough]), np.append(masses, mass[~rough])
        if not rough.any():
            return nodes, masses
        middle = (low + high)[rough] / 2
        low, high = np.append(low[rough], middle), np.append(middle, high[rough])
    raise AssertionError("the oracle's quadrature did not converge")


def normalised(log_mass):
    return np.exp(log_mass - logsumexp(log_mass))
