"""A resampling test of many measures at once, which allows for subjects of unequal variance.

With e a measure's residuals under the null hypothesis and w the weights of a contrast, the
statistic is the robust score (sum w e)^2 / sum w^2 e^2. Its null distribution is drawn twice.
Permuting w suits subjects who are alike, however skewed the measure (DiCiccio and Romano, 2017).
The wild bootstrap, which flips the signs of e, suits symmetric errors, however unequal (Davidson
and Flachaire, 2008). The larger p-value counts, and the maximum over the measures adjusts it
(Westfall and Young, 1993).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import linalg

from .._core.arrays import Floats, Ints

PERMUTATIONS = 4999
_CHUNK = 2**20  # numbers that are held at a time
_FAR_TAIL = 9  # of the statistic; the draws beyond it are pooled over the measures


@dataclass(frozen=True)
class Measures:
    """Those that share their covariates. Each array has a line for each subject."""

    residuals: Floats  # 0 where a subject lacks the measure
    weights: Floats  # a column for each contrast; the largest statistic of them counts
    nuisance: Floats  # orthonormal and centred


def basis(columns: Floats) -> Floats:
    """Orthonormal, of the centred columns."""
    centred = columns - columns.mean(axis=0)
    sizes = np.abs(centred).max(axis=0, initial=0)
    varying = sizes > 1e-12 * np.abs(columns).max(axis=0, initial=0)
    scaled = centred[:, varying] / sizes[varying]
    return linalg.orth(scaled, 1e-9) if varying.any() else scaled


def residualize(values: Floats, nuisance: Floats) -> Floats:
    """The residuals of a regression on a constant and the orthonormal `nuisance`."""
    values = values - values.mean(axis=0)
    return np.asarray(values - nuisance @ (nuisance.T @ values))


def permutation_test(parts: Sequence[Measures], seed: int) -> tuple[Floats, Floats]:
    """Each measure's p-value, and the same adjusted for all of them."""
    rng, count = np.random.default_rng(seed), len(parts[0].residuals)
    fixed = np.tile(np.arange(count), (PERMUTATIONS, 1))
    # Rounding must not break a tie.
    observed = np.hstack([_permuted(part, fixed[:1])[0] for part in parts]) * (1 - 1e-9)
    schemes = (_permuted, rng.permuted(fixed, axis=1)), (_flipped, rng.choice([-1, 1], fixed.shape))
    p_values, adjusted = np.max([_p_values(parts, observed, *one) for one in schemes], axis=0)
    return p_values, adjusted


def _permuted(part: Measures, orders: Ints) -> Floats:
    """(draws, measures) statistics."""
    scores, squares = [], part.residuals**2
    for weights in part.weights.T:
        drawn = residualize(weights[orders].T, part.nuisance).T
        scores.append(np.square(drawn @ part.residuals) / (np.square(drawn) @ squares + 1e-200))
    return reduce(np.maximum, scores)


def _flipped(part: Measures, signs: Ints) -> Floats:
    """The same for the measures s e, whose residuals are s e - Q Q' s e for the nuisance Q."""
    errors, scores = part.residuals, []
    nuisance = np.c_[np.full(len(errors), len(errors) ** -0.5), part.nuisance].T

    def sums(weights: Floats) -> Floats:
        """(lines of weights, draws, measures) of weights s e."""
        return np.asarray((weights[:, None] * signs) @ errors)

    fitted = sums(nuisance)
    for weights in part.weights.T:
        weighted = nuisance * weights**2
        change = np.tensordot(weighted @ nuisance.T, fitted, 1) - 2 * sums(weighted)
        variances = weights**2 @ errors**2 + (fitted * change).sum(axis=0)
        scores.append(np.square(sums(weights[None])[0]) / np.maximum(variances, 1e-200))
    return reduce(np.maximum, scores)


def _p_values(
    parts: Sequence[Measures],
    observed: Floats,
    statistics: Callable[[Measures, Ints], Floats],
    draws: Ints,
) -> Floats:
    exceeded, largest, tail = np.ones(len(observed)), [], []
    size = max(len(observed), draws.shape[1]) * max(1 + part.nuisance.shape[1] for part in parts)
    step = max(_CHUNK // size, 1)
    for first in range(0, PERMUTATIONS, step):
        drawn = np.hstack([statistics(part, draws[first : first + step]) for part in parts])
        exceeded += (drawn >= observed).sum(axis=0)
        largest.append(drawn.max(axis=1, initial=0))
        tail.append(drawn[drawn > _FAR_TAIL])

    def at_least_observed(some: list[Floats]) -> Floats:
        rising = np.sort(np.concatenate(some))
        return np.asarray(1 + len(rising) - np.searchsorted(rising, observed), np.float64)

    # One measure's draws resolve no p below 1 / 5,000, and among thousands of edges a false
    # discovery rate needs less. The statistic is standardised, so the others' draws can tell.
    pooled = np.minimum(at_least_observed(tail) / max(int(np.count_nonzero(observed)), 1), 1)
    exceeded = np.where((exceeded == 1) & (observed > _FAR_TAIL), pooled, exceeded)
    return np.array([exceeded, at_least_observed(largest)]) / (PERMUTATIONS + 1)
