"""Least squares across subjects, with intervals that allow for unequal variances.

The standard error is HC2, with the degrees of freedom of Bell and McCaffrey (2002). For two groups
without covariates that error is Welch's.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from .._core.arrays import Floats, Ints
from .permutation import basis, residualize

LEVEL = 0.05


@dataclass(frozen=True)
class Effects:
    """For each measure. Where the subjects who have it cannot tell the effect, that is NaN."""

    effects: Floats
    margins: Floats  # half the 95% interval; Scheffe's, among several groups
    contrasts: Ints  # the pair of groups with the largest t, in the order of `pairs`
    residuals: Floats  # (subjects, measures) without the tested columns; 0 where there is no say


def pairs(columns: int) -> tuple[Ints, Ints]:
    """The earlier and the later group of each contrast. A trait has one."""
    earlier, later = np.triu_indices(columns + 1, 1)
    return earlier, later


def contrast_weights(tested: Floats, covariates: Floats) -> Floats | None:
    """(subjects, contrasts) weights whose sum with a measure is the contrast's estimate."""
    nuisance, count = basis(covariates), tested.shape[1]
    rank = count + nuisance.shape[1]
    if len(tested) < rank + 3 or basis(np.hstack([tested, nuisance])).shape[1] < rank:
        return None
    earlier, later = pairs(count)
    contrasts = (np.eye(count + 1)[later] - np.eye(count + 1)[earlier])[:, 1:]
    return np.asarray(np.linalg.pinv(residualize(tested, nuisance)).T @ contrasts.T)


def regress(points: Floats, tested: Floats, covariates: Floats) -> Effects:
    """`points` has a column for each measure, with NaN where a subject lacks it."""
    count = points.shape[1]
    effects, margins = np.full((2, count), np.nan)
    out = Effects(effects, margins, np.zeros(count, np.int64), np.zeros(points.shape))
    patterns, which = np.unique(~np.isnan(points), axis=1, return_inverse=True)
    for number, rows in enumerate(patterns.T):
        columns = np.flatnonzero(which.ravel() == number)
        weights = contrast_weights(tested[rows], covariates[rows]) if rows.any() else None
        if weights is None:
            continue
        values = points[np.ix_(rows, columns)]
        sizes = np.maximum(np.abs(values).max(axis=0), 1e-300)  # scaling avoids overflow
        left = residualize(values / sizes, basis(covariates[rows]))
        left *= np.linalg.norm(left, axis=0) > 1e-10
        whole = basis(np.hstack([tested[rows], covariates[rows]]))
        effects, margins, best = _intervals(left, weights, whole, tested.shape[1])
        out.effects[columns], out.margins[columns] = effects * sizes, margins * sizes
        out.contrasts[columns], out.residuals[np.ix_(rows, columns)] = best, left
    return out


def _intervals(
    values: Floats, weights: Floats, design: Floats, tested: int
) -> tuple[Floats, Floats, Ints]:
    annihilator = residualize(np.eye(len(values)), design)
    kept, errors = annihilator.diagonal(), annihilator @ values
    # The one member of a group has no residual, and is given the others' variance.
    alone = kept < 1e-9
    squares = errors**2 / np.where(alone, 1, kept)[:, None]
    squares[alone] = (errors**2).sum(axis=0) / kept.sum()
    shares = weights**2 / np.where(alone, np.inf, kept)[:, None]
    spread = ((annihilator**2 @ shares) * shares).sum(axis=0)
    freedom = np.maximum((kept @ shares) ** 2 / np.maximum(spread, 1e-300), 1)
    effects, variances = weights.T @ values, weights.T**2 @ squares
    margins = np.sqrt(tested * fdtri(tested, freedom, 1 - LEVEL)[:, None] * variances)
    best = (np.abs(effects) / (margins + 1e-300)).argmax(axis=0)
    columns = np.arange(values.shape[1])
    return effects[best, columns], margins[best, columns], best
