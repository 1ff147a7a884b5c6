"""What a series does besides changing its network: trends, loud stretches and serial noise.

All of it is read off one static fit, and later fits and tests allow for it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import dct

from ._design import Design
from ._execution import Execution
from ._families import columns_of, half_deviance, mean, variance
from ._joint import JointFit, JointSettings, fit_static
from ._smoothing import running_mean, unit_columns
from ._typing import Floats

_ROWS_PER_PIECE = 8  # of a trend, at least
_MOST_PIECES = 256


@dataclass(frozen=True)
class Background:
    design: Design  # weighted by the inverse of the local noise
    settings: JointSettings
    static: JointFit
    residuals: Floats  # (K, N); 0 where a response is not used


def study_background(design: Design, settings: JointSettings, execution: Execution) -> Background:
    """Completes `settings` with the trend and the dependence."""
    settings, static = _choose_trend(design, settings, execution)
    residuals = _residuals(design, static)
    weighted = _weight_by_noise(design, residuals)
    settings = replace(settings, dependence=_dependence(weighted, residuals))
    if weighted is not design or settings.dependence > 1:
        settings, static = _choose_trend(weighted, settings, execution)
    return Background(weighted, settings, static, _residuals(weighted, static))


def _residuals(design: Design, fit: JointFit) -> Floats:
    return np.asarray(
        (design.responses - mean(design.families, fit.predictor)) * (design.weights > 0)
    )


def dispersions(design: Design, predictor: Floats) -> Floats:
    """Each column's noise, in the units of its deviance."""
    weights = design.weights
    means = mean(design.families, predictor)
    squares = (design.responses - means) ** 2 / np.maximum(variance(design.families, means), 1e-6)
    estimate = (squares * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
    floor = np.where(columns_of(design.families, "poisson"), 1, 1e-4 * design.responses.var(axis=0))
    estimate = np.maximum(estimate, np.where(floor > 0, floor, 1))
    return np.where(columns_of(design.families, "binomial"), 1.0, estimate)


def _choose_trend(
    design: Design, settings: JointSettings, execution: Execution
) -> tuple[JointSettings, JointFit]:
    """The fewest pieces of trend that the intercepts need, by a penalised likelihood."""
    weights = design.weights
    best = settings = replace(settings, trend_pieces=0)
    best_fit, best_price = fit_static(design, settings, execution), 0.0
    most = min(_MOST_PIECES, int(np.count_nonzero(design.row_weights)) // _ROWS_PER_PIECE)
    pieces = 2
    while design.intercept and pieces <= min(most, max(8, 4 * best.trend_pieces)):
        settings = replace(settings, trend_pieces=pieces)
        fit = fit_static(design, settings, execution)
        losses = [
            half_deviance(design.families, design.responses, f.predictor) for f in (best_fit, fit)
        ]
        gain = ((losses[0] - losses[1]) * weights / dispersions(design, fit.predictor)).sum()
        # A trend that is left out is taken up by false edges, each of which had to pass a test.
        edges = fit.networks._components.nnz - best_fit.networks._components.nnz
        price = _trend_price(design, settings, fit)
        if gain > settings.dependence * (price - best_price + 5 * edges):
            best, best_fit, best_price = settings, fit, price
        pieces *= 2
    return best, best_fit


def _trend_price(design: Design, settings: JointSettings, fit: JointFit) -> float:
    """The log-likelihood that a fitted trend has to gain: at least 1 for each piece and column.

    With lags, a trend can also gain by taking over the slow swings of a persistent series from its
    own past. Such a trend is large beside the noise, so it pays for its size as a random effect
    would, octave by octave.
    """
    pieces, nodes = settings.trend_pieces, design.layout.shape[0]
    if design.layout.lags == 0:
        return float(pieces * nodes)
    breaks = sorted({*settings.changepoints, *settings.level_shifts})
    trend = np.vstack([part - part.mean(axis=0) for part in np.split(fit.intercepts, breaks)])
    curvature = variance(design.families, mean(design.families, fit.predictor)) * design.weights
    precision = curvature.mean(axis=0) / dispersions(design, fit.predictor) / settings.dependence
    squares = dct(trend, axis=0, norm="ortho")[1 : pieces + 1] ** 2 * precision
    octaves = np.split(squares, 2 ** np.arange(1, int(np.log2(pieces))))
    return float(
        sum(
            len(one) * (1 + np.log(np.maximum(one.mean(axis=0), np.e))).sum() / 2 for one in octaves
        )
    )


def _weight_by_noise(design: Design, residuals: Floats) -> Design:
    """Down-weights Gaussian responses where the noise is clearly louder than elsewhere."""
    gaussian = columns_of(design.families, "gaussian")
    seen = (design.weights[:, gaussian] > 0).astype(float)
    if not gaussian.any():
        return design
    squares = unit_columns(residuals[:, gaussian], seen) ** 2
    counts = seen.sum(axis=1)
    by_row = squares.sum(axis=1) / np.maximum(counts, 1)
    level = _relative(running_mean(by_row, counts, max(12, 400 / gaussian.sum())), counts)
    # One wild row is louder than its neighbours can show.
    level = np.maximum(
        level, by_row / np.median(by_row[counts > 0] + 1e-300) / (3 + 20 / gaussian.sum())
    )
    own = _relative(running_mean(squares / level[:, None], seen, 100), seen)
    uneven = np.quantile(own, 0.9, axis=0) > 4 * np.quantile(own, 0.1, axis=0)
    if np.ptp(np.log(level[counts > 0])) < np.log(2) and not uneven.any():
        return design
    cells = design.cell_weights
    if uneven.any():
        cells = np.ones_like(residuals) if cells is None else cells.copy()
        cells[:, np.flatnonzero(gaussian)[uneven]] /= own[:, uneven]
    if not gaussian.all():  # the other families' noise is known, so their weights must stay
        cells = np.ones_like(residuals) if cells is None else cells.copy()
        cells[:, ~gaussian] *= level[:, None]
    return replace(design, row_weights=design.row_weights / level, cell_weights=cells)


def _relative(level: Floats, counts: Floats) -> Floats:
    """As a multiple of its median, and floored, so that a quiet stretch cannot outvote the rest."""
    typical = np.median(level[counts.reshape(len(counts), -1).any(axis=1)], axis=0)
    return np.asarray(np.maximum(level / np.where(typical > 0, typical, np.inf), 0.3))


def _dependence(design: Design, residuals: Floats) -> float:
    """Bartlett's factor for the variance of a residual times a regressor, on average."""
    seen = np.sqrt(design.weights)
    rows = np.sqrt(design.row_weights)[:, None]
    noise = unit_columns(residuals * seen, (seen > 0).astype(float))
    centred = design.regressors - running_mean(design.regressors, rows**2, len(design) / 2)
    sources = unit_columns(centred * rows)

    def correlation(values: Floats, lag: int) -> float:
        return float(np.vdot(values[lag:], values[:-lag]) / (np.vdot(values, values) + 1e-300))

    factor = 1.0
    for lag in range(1, min(len(design) // 8, 100)):
        term = correlation(noise, lag) * correlation(sources, lag)
        if term < 0.02:
            break
        factor += 2 * term
    return factor
