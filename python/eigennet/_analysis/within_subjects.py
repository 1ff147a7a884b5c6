"""Each subject's rows as a plain regression on its lags."""

from collections.abc import Iterator

import numpy as np

from .._core.arrays import Floats
from .._input.series import Series, varies_by_subject

_LEAST_FREEDOM = 4  # of a partial correlation


def centred_rows(series: Series, lags: int) -> Iterator[tuple[Floats, Floats]]:
    """For each subject, the lags and the values of its complete rows, less their means.

    A series that the subject lacks, or that never varies, is 0 throughout.
    """
    nodes = len(series.nodes)
    for _, subject in series.by_subject():
        values = np.where(varies_by_subject(subject.values, ()), subject.values, 0)
        rows = np.arange(lags, len(values))
        rows = rows[subject.runs[rows] == subject.runs[rows - lags]]
        table = np.hstack([values[rows - lag] for lag in range(lags + 1)])
        table = table[~np.isnan(table).any(axis=1)]
        table = table - table[:1]  # so that a constant column is exactly 0
        table -= table.sum(axis=0) / max(len(table), 1)
        yield table[:, nodes:], table[:, :nodes]


def partial_from_covariance(covariance: Floats) -> Floats:
    """The partial correlations. A tiny ridge allows for collinear series."""
    precision = np.linalg.inv(covariance + 1e-9 * np.eye(len(covariance)))
    return np.asarray(-precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal())))


def partial_correlations(lags: Floats, values: Floats) -> Floats:
    """(N, N) of the least-squares residuals, as Olkin and Pratt's unbiased estimate.

    They are NaN for a series that is absent, and where there are too few rows.
    """
    partial, present = np.full((values.shape[1],) * 2, np.nan), values.any(axis=0)
    freedom = len(values) - lags.any(axis=0).sum() - present.sum()
    if freedom < _LEAST_FREEDOM or not present.any():
        return partial
    values = values[:, present]
    lags, values = (one / np.abs(one).max(axis=0, initial=1e-300) for one in (lags, values))
    errors = values - lags @ np.linalg.lstsq(lags, values, rcond=None)[0]
    plain = partial_from_covariance(errors.T @ errors)
    partial[np.ix_(present, present)] = plain * (1 + (1 - plain**2) / (2 * (freedom - 2)))
    return partial
