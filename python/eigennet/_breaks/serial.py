"""Frees rows of their serial correlation, which would pass for changes in the network."""

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import uniform_filter1d

from .._core.arrays import Floats
from .._data.smoothing import unit_columns

_MOST_ORDER = 30  # band-passed series need this many
_GAP = 0.01  # the fastest tenth of a spectrum over its top decile; a random walk has 0.025
_FEWEST_ROWS = 32  # that thinning leaves


def thinning(values: Floats) -> int:
    """The step between rows at which the spectrum has no gap.

    In the gap that a low-pass filter leaves, innovations would be nothing but its leakage. Rows
    further apart have none, and lose next to nothing.
    """
    step = 1
    while len(values) >= _FEWEST_ROWS * (step + 1) and _has_gap(values[::step]):
        step += 1 + step // 4
    return step


def _has_gap(values: Floats) -> bool:
    tapered = unit_columns(values - values.mean(axis=0)) * np.hanning(len(values))[:, None]
    power = (np.abs(rfft(tapered, axis=0)) ** 2).mean(axis=1)
    strong = np.quantile(uniform_filter1d(power, 1 + 16 // values.shape[1]), 0.9)
    return bool(power[-len(power) // 10 :].mean() < _GAP * strong)


def innovations(values: Floats) -> Floats:
    """What each column's own past does not predict, scaled to mean square 1.

    This is Burg's recursion, with each column's coefficients shrunk towards those of the others.
    """
    values = unit_columns(values)
    forward, backward = values.copy(), values.copy()
    noise, idle = 1 / len(values), 0
    for lag in range(1, min(_MOST_ORDER, len(values) // 10) + 1):
        ahead, behind = forward[lag:], backward[lag - 1 : -1]
        squares = ahead**2 + behind**2
        # The few rows that follow a break are unpredictable, and would outweigh all the rest.
        sizes = squares.mean(axis=1)
        weights = 1 / np.maximum(sizes, 3 * np.median(sizes) + 1e-12)
        link = 2 * weights @ (ahead * behind) / (weights @ squares + 1e-300)
        spread = max(link.var() - noise, 0)
        idle = idle + 1 if link.mean() ** 2 + spread < 3 * noise else 0
        if idle == 3:
            break
        link = link.mean() + (link - link.mean()) * spread / (spread + noise)
        forward[lag:], backward[lag:] = ahead - link * behind, behind - link * ahead
        forward[:lag] *= np.sqrt(np.maximum(1 - link**2, 0))
    return unit_columns(forward)


def block_covariance(left: Floats, right: Floats, count: int) -> Floats:
    """Between the means of `count` stretches of scores, from the correlation that is left."""
    rows = len(left)
    reach = min(rows // 4, 100)
    products = np.prod([_autocorrelation(side, reach) for side in (left, right)], axis=0)
    blocks = np.concatenate([np.full(len(b), n) for n, b in enumerate(np.array_split(left, count))])
    sums = np.zeros((count, count))
    for lag, product in enumerate(products):
        np.add.at(sums, (blocks[lag:], blocks[: rows - lag]), product / (1 if lag else 2))
    sizes = np.bincount(blocks)
    return np.asarray((sums + sums.T) / np.outer(sizes, sizes))


def _autocorrelation(values: Floats, reach: int) -> Floats:
    sums = np.array([np.vdot(values[lag:], values[: len(values) - lag]) for lag in range(reach)])
    return np.asarray(sums / (sums[0] + 1e-300))
