"""What a series does besides changing its network: trends, loud stretches and serial noise.

All of it is read off one static fit, and later fits and tests allow for it.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._breaks.breaks import Breaks
from .._core.arrays import Floats
from .._core.design import Design
from .._core.execution import Execution
from .._core.families import gaussian_columns, mean
from .._core.joint import JointFit, JointSettings
from .._data.smoothing import running_mean, unit_columns
from .trend import choose_trend


@dataclass(frozen=True)
class Background:
    design: Design  # weighted by the inverse of the local noise
    settings: JointSettings
    static: JointFit
    residuals: Floats  # (K, N); 0 where a response is not used


def within(breaks: Breaks, begin: int, end: int) -> JointSettings:
    """The jumps that a fit to these rows alone may make."""
    cuts, shifts = (
        [row - begin for row in rows if begin < row < end]
        for rows in (breaks.cuts, breaks.level_shifts)
    )
    return JointSettings(cuts, shifts)


def study_background(design: Design, settings: JointSettings, execution: Execution) -> Background:
    """Completes `settings` with the trend and the dependence."""
    settings, static = choose_trend(design, settings, execution)
    residuals = residuals_of(design, static.predictor)
    weighted = _weight_by_noise(design, residuals)
    settings = replace(settings, dependence=_dependence(weighted, residuals))
    if weighted is not design or settings.dependence > 1:
        settings, static = choose_trend(weighted, settings, execution)
    return Background(weighted, settings, static, residuals_of(weighted, static.predictor))


def residuals_of(design: Design, predictor: Floats) -> Floats:
    return np.asarray((design.responses - mean(design.families, predictor)) * (design.weights > 0))


def _weight_by_noise(design: Design, residuals: Floats) -> Design:
    """Down-weights Gaussian responses where the noise is clearly louder than elsewhere."""
    gaussian = gaussian_columns(design.families)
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
