"""How the series' plain correlations differ from regime to regime."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, Ints
from .._fit.correlations import fitted_series
from .._results.result import Result

_LEAST_ROWS = 3  # of a subject in a regime; two rows always correlate perfectly


@dataclass(frozen=True)
class RegimeCorrelations:
    regimes: Ints
    rows: Ints  # that each was measured on
    matrices: Floats  # (regimes, N, N), which sum to 0; NaN where a pair was never measured
    typical: Floats  # (N, N) the correlations of all regimes and subjects together


def comparable_rows(result: Result) -> Ints:
    """(subjects, regimes) counts. A subject who stays in one regime says nothing of the others."""
    subjects = result.subject_codes()
    counts = np.zeros((subjects.max() + 1, result.regimes.max() + 1), np.int64)
    np.add.at(counts, (subjects, result.regimes), 1)
    counts[counts < _LEAST_ROWS] = 0
    counts[np.count_nonzero(counts, axis=1) < 2] = 0
    return counts


def correlations_by_regime(result: Result) -> RegimeCorrelations:
    """Each regime's correlations less their mean over the regimes.

    A subject's correlations in a regime are its own plus the regime's departure, which is fitted
    by least squares with the rows as weights. So it does not matter who spends longest where.
    """
    values, order = fitted_series(result).values, result.preprocessor.order
    path, subjects = result.regimes[order], result.subject_codes()[order]
    counts = comparable_rows(result)
    if not counts.any():
        who = "the series does not visit" if result.subjects is None else "no subject visits"
        raise ValueError(f"{who} two regimes, so there are no correlations to compare")
    regimes = np.flatnonzero(counts.any(axis=0))
    counts, shape = counts[:, regimes], (len(regimes), *values.shape[1:] * 2)
    sums, measured, typical = np.zeros(shape), np.zeros(shape, bool), np.zeros(shape[1:])
    normal = np.zeros((len(regimes),) * 2)
    for subject in np.flatnonzero(counts.any(axis=1)):
        rows, visited = counts[subject], np.flatnonzero(counts[subject])
        mine = subjects == subject
        each = np.array([_correlations(values[mine & (path == regimes[r])]) for r in visited])
        weights = rows[visited, None, None] * ~np.isnan(each)
        each = np.nan_to_num(each)
        own = (weights * each).sum(axis=0) / np.maximum(weights.sum(axis=0), 1)
        sums[visited] += weights * (each - own)
        measured[visited] |= weights > 0
        typical += own * rows.sum() / counts.sum()
        normal += np.diag(rows) - np.outer(rows, rows) / rows.sum()
    # The least-norm solution is the one that sums to 0 over the regimes.
    matrices = np.tensordot(np.linalg.pinv(normal, 1e-10), sums, 1)
    matrices[~measured] = np.nan
    return RegimeCorrelations(regimes, counts.sum(axis=0), matrices, typical)


def _correlations(values: Floats) -> Floats:
    """Over the rows that each pair shares. NaN for a series that does not vary."""
    seen = ~np.isnan(values) & (np.fmax.reduce(values) > np.fmin.reduce(values))
    means = np.where(seen, values, 0).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    centered = np.where(seen, values - means, 0)
    squares = (centered**2).T @ seen
    scale = np.sqrt(squares * squares.T)
    return np.asarray(centered.T @ centered / np.where(scale > 0, scale, np.nan))
