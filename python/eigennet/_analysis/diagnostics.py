"""Plain regressions that check a fit: does a crisis decide an edge, and do the lags suit?"""

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .._fit.correlations import fitted_series
from .._prepare.new_rows import fitted_rows
from .._results.edges import edge_ends, strongest_positions, without_self_loops
from .._results.result import Result
from .process import residuals_of

_CHECKED = 10  # of the strongest edges, and of the regressors that each is refitted with
_BRIEF = 0.1  # of the rows; a longer crisis is part of the recording
_CLEAR = 4  # standard errors, at which the plain regression has the edge too


def decided_by_episodes(result: Result, episodes: pd.DataFrame) -> pd.DataFrame:
    """The strongest mean edges that lose over half their weight when one episode is left out.

    Each is refitted by least squares beside its target's largest other edges. A line has the
    `source`, `target` and `lag`, and the `episode`'s position. This is case deletion, as in DFBETA.
    """
    layout, mean, lines = result.layout, result.networks.mean(), []
    positions = strongest_positions(without_self_loops(mean, layout), layout, _CHECKED)
    series, sizes = fitted_series(result), np.abs(mean.toarray().reshape(layout.shape))
    values = (series.values - result.preprocessor.means) / layout.source_scale[: len(sizes)]
    spans = result.places[episodes[["start", "end"]].to_numpy()] + [0, result.lags + 1]
    for source, target, lag in np.transpose(edge_ends(layout, positions)):
        column = max(lag - 1, 0) * len(sizes) + source
        others = np.argsort(-sizes[target], kind="stable")[:_CHECKED]
        columns = np.r_[column, others[(others != column) & (sizes[target, others] > 0)]]
        sources, _, lags = edge_ends(layout, columns)
        rows = np.arange(result.lags, len(values))
        terms = np.c_[values[rows[:, None] - lags, sources], np.ones(len(rows))]
        known = ~np.isnan(terms.sum(axis=1) + values[rows, target])
        known &= series.runs[rows] == series.runs[rows - result.lags]
        rows, terms, y = rows[known], terms[known], values[rows[known], target]
        if len(rows) < 4 * terms.shape[1] or abs((whole := _slope(terms, y))[1]) < _CLEAR:
            continue
        for episode, (begin, end) in enumerate(spans):
            kept = (rows < begin) | (rows >= end)
            if kept.mean() > 1 - _BRIEF and _slope(terms[kept], y[kept])[0] / whole[0] < 0.5:
                lines.append((source, target, lag, episode))
                break
    return pd.DataFrame(lines, columns=["source", "target", "lag", "episode"])


def _slope(terms: Floats, y: Floats) -> tuple[float, float]:
    """Of the first term, with its t statistic."""
    inverse = np.linalg.pinv(terms.T @ terms)
    slopes = inverse @ (terms.T @ y)
    error = np.sqrt(np.mean((y - terms @ slopes) ** 2) * inverse[0, 0])
    return float(slopes[0]), float(slopes[0] / max(error, 1e-300))


def lag_fit(result: Result) -> tuple[float, float]:
    """For a typical series of an autoregression: the share of its variance that is predicted, and
    its residuals' largest autocorrelation, up to three rows past the fitted lags."""
    errors = residuals_of(result, "")
    responses = fitted_rows(result.preprocessor, result.nodes).design.responses
    total = pd.DataFrame(np.where(np.isnan(errors), np.nan, responses)).var()
    shares = (1 - pd.DataFrame(errors).var() / total[total > 0]).dropna()
    explained = shares.median() if len(shares) else np.nan
    errors, lags = np.nan_to_num(errors), range(1, min(result.lags + 4, len(errors)))
    products = np.abs([(errors[lag:] * errors[:-lag]).sum(axis=0) for lag in lags]).max(axis=0)
    return explained, float(np.median(products / np.maximum((errors**2).sum(axis=0), 1e-300)))
