"""Freedman and Lane's permutation test of many measures at once, adjusted by their maximum."""

import numpy as np
from scipy import linalg

from .._core.arrays import Floats, Ints

PERMUTATIONS = 4999
_CHUNK = 2**22  # numbers that are held at a time


def basis(columns: Floats) -> Floats:
    """Orthonormal, of the centred columns."""
    centred = columns - columns.mean(axis=0)
    sizes = np.abs(centred).max(axis=0, initial=0)
    live = sizes > 1e-12 * np.abs(columns).max(axis=0, initial=0)
    return linalg.orth(centred[:, live] / sizes[live], 1e-9) if live.any() else centred[:, :0]


def beside(values: Floats, nuisance: Floats) -> Floats:
    """What a level and the orthonormal `nuisance` leave."""
    values = values - values.mean(axis=0)
    return np.asarray(values - nuisance @ (nuisance.T @ values))


def permutation_test(
    left: Floats, tested: Floats, nuisance: Floats, seed: int
) -> tuple[Floats, Floats]:
    """Each measure's p-value, and the same adjusted for all of them.

    `left` has a row for each subject and a column of norm 1 for each measure; it and the
    orthonormal `tested` are `beside` the nuisance. The statistic is the partial R^2, which ranks
    as F does.
    """
    both, count = np.hstack([tested, nuisance]), tested.shape[1]

    def explained(orders: Ints) -> Floats:
        turned = both[orders].transpose(0, 2, 1).reshape(-1, len(both))
        squares = np.square(turned @ left).reshape(len(orders), both.shape[1], -1)
        shares = squares[:, 0] if count == 1 else squares[:, :count].sum(axis=1)
        if not nuisance.size:
            return np.asarray(shares)
        return np.asarray(shares / np.maximum(1 - squares[:, count:].sum(axis=1), 1e-12))

    identity = np.arange(len(both))[None]
    seen = explained(identity)[0] * (1 - 1e-9)  # a tie must not hang on rounding
    orders = np.random.default_rng(seed).permuted(identity.repeat(PERMUTATIONS, axis=0), axis=1)
    beaten, largest = np.ones(len(seen)), []
    step = max(_CHUNK // (both.shape[1] * max(left.shape)), 1)
    for first in range(0, PERMUTATIONS, step):
        shares = explained(orders[first : first + step])
        beaten += (shares >= seen).sum(axis=0)
        largest.append(shares.max(axis=1, initial=0))
    below = np.searchsorted(np.sort(np.concatenate(largest)), seen)
    return beaten / (PERMUTATIONS + 1), (PERMUTATIONS + 1 - below) / (PERMUTATIONS + 1)
