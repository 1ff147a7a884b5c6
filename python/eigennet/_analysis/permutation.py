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
    varying = sizes > 1e-12 * np.abs(columns).max(axis=0, initial=0)
    return (
        linalg.orth(centred[:, varying] / sizes[varying], 1e-9) if varying.any() else centred[:, :0]
    )


def residualize(values: Floats, nuisance: Floats) -> Floats:
    """The residuals of a regression on a constant and the orthonormal `nuisance`."""
    values = values - values.mean(axis=0)
    return np.asarray(values - nuisance @ (nuisance.T @ values))


def permutation_test(
    residuals: Floats, tested: Floats, nuisance: Floats, seed: int
) -> tuple[Floats, Floats]:
    """Each measure's p-value, and the same adjusted for all of them.

    `residuals` has a row for each subject and a column of norm 1 for each measure. It and the
    orthonormal `tested` are orthogonal to the nuisance. The statistic is the partial R^2, which
    ranks as F does.
    """
    both, count = np.hstack([tested, nuisance]), tested.shape[1]

    def explained(orders: Ints) -> Floats:
        permuted = both[orders].transpose(0, 2, 1).reshape(-1, len(both))
        squares = np.square(permuted @ residuals).reshape(len(orders), both.shape[1], -1)
        shares = squares[:, 0] if count == 1 else squares[:, :count].sum(axis=1)
        if not nuisance.size:
            return np.asarray(shares)
        return np.asarray(shares / np.maximum(1 - squares[:, count:].sum(axis=1), 1e-12))

    identity = np.arange(len(both))[None]
    observed = explained(identity)[0] * (1 - 1e-9)  # rounding must not break a tie
    orders = np.random.default_rng(seed).permuted(identity.repeat(PERMUTATIONS, axis=0), axis=1)
    exceeded, largest = np.ones(len(observed)), []
    step = max(_CHUNK // (both.shape[1] * max(residuals.shape)), 1)
    for first in range(0, PERMUTATIONS, step):
        shares = explained(orders[first : first + step])
        exceeded += (shares >= observed).sum(axis=0)
        largest.append(shares.max(axis=1, initial=0))
    below = np.searchsorted(np.sort(np.concatenate(largest)), observed)
    return exceeded / (PERMUTATIONS + 1), (PERMUTATIONS + 1 - below) / (PERMUTATIONS + 1)
