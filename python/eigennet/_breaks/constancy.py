"""Whether the network varies at all, suddenly or slowly.

Under a constant network, stretches of the series can be shuffled. Each stretch's correlations of
residuals with regressors are taken about its own means and spreads, so levels and noise drop out.
"""

from dataclasses import replace

import numpy as np
from scipy.stats import rankdata

from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.stacks import Layout
from .._data.smoothing import unit_columns
from .breaks import Breaks

_SHUFFLES = 999
_MOST_STRETCHES = 32
_LEAST_STRETCHES = 6
_LEAST_ROWS = 8  # of a stretch
_MOST_COLUMNS = 400  # of the regressors that are fitted; the cost is their cube
_SCALES = (3, 8)  # as parts of the series


def constancy_p_value(design: Design, breaks: Breaks, level: float, seed: int) -> float | None:
    """The shuffles' p-value, or that of a changepoint if less. None if the rows are too few."""
    design, rows = _evenly_seen(design)
    count = min(_MOST_STRETCHES, len(rows) // _LEAST_ROWS)
    found = [one.p_value for one in breaks.changepoints if one.p_value <= level]
    if count >= _LEAST_STRETCHES:
        found.append(_shuffled(_similarities(design.rows(rows), count), seed))
    return max(float(min(found)), 1 / (_SHUFFLES + 1)) if found else None


def _evenly_seen(design: Design) -> tuple[Design, Ints]:
    """The columns that are about as well known throughout; failing that, the rows that have all.

    Stand-ins for the others would show as a change.
    """
    rows = np.flatnonzero(design.row_weights)
    if design.cell_weights is None:
        return design, rows
    parts = np.array_split(
        design.cell_weights[rows] > 0, max(1, min(_MOST_STRETCHES, len(rows) // 20))
    )
    shares = np.array([part.mean(axis=0) for part in parts])
    even, lags = shares.min(axis=0) >= 0.4 * shares.max(axis=0), design.layout.lags
    if even.sum() < max(len(even) / 2, 1 if lags else 2):
        known = np.concatenate(
            [
                np.full(len(p), (s >= 0.4 * shares.max(axis=0)).all())
                for p, s in zip(parts, shares, strict=True)
            ]
        )
        return design, rows[known]
    sources = np.tile(even, max(lags, 1))
    fewer = replace(
        design,
        layout=Layout(lags, *np.ones((3, even.sum()))),
        responses=design.responses[:, even],
        regressors=design.regressors[:, sources],
        cell_weights=design.cell_weights[:, even],
        mask=design.allowed[even][:, sources],
    )
    return fewer, rows


def _centred(values: Floats, count: int) -> Floats:
    return np.vstack([part - part.mean(axis=0) for part in np.array_split(values, count)])


def _even(values: Floats) -> Floats:
    """Rows of about one size, so that heavy tails leave no trace."""
    return np.asarray(values / np.sqrt((values**2).sum(axis=1, keepdims=True) + 2))


def _without_memory(values: Floats) -> Floats:
    """One autoregression for all columns, which leaves their correlations as they are."""
    past = [np.pad(values, ((lag, 0), (0, 0)))[:-lag] for lag in (1, 2, 3)]
    gram = np.array([[np.vdot(a, b) for b in (*past, values)] for a in past])
    weights = np.linalg.lstsq(gram[:, :-1], gram[:, -1], rcond=1e-3)[0]
    return np.asarray(values - sum(w * one for w, one in zip(weights, past, strict=True)))


def _similarities(design: Design, count: int) -> Floats:
    """The inner products of the stretches' scores."""
    seen = design.weights > 0
    right = unit_columns(design.regressors - design.regressors.mean(axis=0))
    if design.layout.lags == 0:
        left = right = _centred(_without_memory(right) * seen, count)
    else:
        right = _centred(right, count)
        left = _centred(np.where(seen, design.responses, design.responses.mean(axis=0)), count)
        if right.shape[1] <= _MOST_COLUMNS:
            gram = right.T @ right + np.eye(right.shape[1])
            left = (left - right @ np.linalg.solve(gram, right.T @ left)) * seen
    sides = (
        [_even(unit_columns(part)) for part in np.array_split(v, count)] for v in (left, right)
    )
    pairs, allowed = list(zip(*sides, strict=True)), design.allowed
    products, step = np.zeros((count, count)), max(1, 2**17 // right.shape[1])
    for first in range(0, left.shape[1], step):
        some = slice(first, first + step)
        scores = np.array([(a[:, some].T @ b * allowed[some]).ravel() / len(a) for a, b in pairs])
        scores -= scores.mean(axis=0)
        products += scores @ scores.T
    return products


def _shuffled(products: Floats, seed: int) -> float:
    count, rng = len(products), np.random.default_rng(seed)
    places = np.arange(count)
    orders = np.vstack([places, rng.permuted(np.tile(places, (_SHUFFLES, 1)), axis=1)])
    apart = np.abs(places[:, None] - places)
    # Neighbours share their noise, so they do not count as alike.
    kernels = np.array([np.exp(-((apart * s / count) ** 2) / 2) * (apart > 1) for s in _SCALES])
    alike = np.tensordot(products[orders[:, :, None], orders[:, None]], kernels, ([1, 2], [1, 2]))
    # Each order's most striking statistic is itself compared with those of the others.
    best = rankdata(-alike, method="max", axis=0).min(axis=1)
    return float(np.mean(best <= best[0]))
