"""How much trend the intercepts need."""

import math
from dataclasses import replace

import numpy as np
from scipy.fft import dct

from .._core.design import Design
from .._core.execution import Execution
from .._core.families import half_deviance, mean, variance
from .._core.joint import JointFit, JointSettings, fit_joint, fit_static

_ROWS_PER_PIECE = 8  # at least
_MOST_PIECES = 256

_Candidate = tuple[JointSettings, JointFit]


def choose_trend(design: Design, settings: JointSettings, execution: Execution) -> _Candidate:
    """The fewest pieces that a penalised likelihood accepts, and the static fit that has them."""
    settings = replace(settings, trend_pieces=0)
    best = level = settings, fit_static(design, settings, execution)
    most = min(_MOST_PIECES, int(np.count_nonzero(design.row_weights)) // _ROWS_PER_PIECE)
    pieces = 2
    while design.intercept and pieces <= min(most, max(8, 4 * best[0].trend_pieces)):
        settings = replace(settings, trend_pieces=pieces)
        candidate = settings, fit_static(design, settings, execution)
        if _is_better(design, candidate, best):
            best = candidate
        pieces *= 2
    if best is level or design.layout.lags == 0:
        return best
    # Where a series' memory rises and falls, a static fit leaves slow swings that are no trend.
    ones = np.ones((len(design), 1))
    trending, flat = ((one, fit_joint(design, ones, one, execution)) for one, _ in (best, level))
    return best if _is_better(design, trending, flat) else level


def _is_better(design: Design, candidate: _Candidate, incumbent: _Candidate) -> bool:
    (settings, fit), (_, other) = candidate, incumbent
    new, old = (half_deviance(design.families, design.responses, f.predictor) for f in (fit, other))
    gain = ((old - new) * design.weights / design.dispersions(fit.predictor)).sum()
    # A trend that is left out is taken up by false edges, each of which had to pass a test.
    edges = fit.networks.components.nnz - other.networks.components.nnz
    price = _price(design, *candidate) - _price(design, *incumbent) + 5 * edges
    return bool(gain > settings.dependence * price)


def _price(design: Design, settings: JointSettings, fit: JointFit) -> float:
    """The log-likelihood that a fitted trend has to gain: at least 1 for each piece and column.

    With lags, a trend can also gain by taking over the slow swings of a persistent series from its
    own past. Such a trend is large beside the noise, so it pays for its size as a random effect
    would, octave by octave.
    """
    pieces, nodes = settings.trend_pieces, design.layout.shape[0]
    if design.layout.lags == 0 or not pieces:
        return float(pieces * nodes)
    breaks = sorted({*settings.changepoints, *settings.level_shifts})
    trend = np.vstack([part - part.mean(axis=0) for part in np.split(fit.intercepts, breaks)])
    curvature = variance(design.families, mean(design.families, fit.predictor)) * design.weights
    precision = curvature.mean(axis=0) / design.dispersions(fit.predictor) / settings.dependence
    squares = dct(trend, axis=0, norm="ortho")[1 : pieces + 1] ** 2 * precision
    octaves = np.split(squares, 2 ** np.arange(1, int(np.log2(pieces))))
    return float(
        sum(
            len(one) * (1 + np.log(np.maximum(one.mean(axis=0), math.e))).sum() / 2
            for one in octaves
        )
    )
