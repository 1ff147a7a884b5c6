"""What stands in for a missing cell where it is a regressor. As a response it is left out."""

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .smoothing import running_mean

_WIDTH = 100  # rows of a column's local mean


def filled(values: Floats, runs: Ints, *, directed: bool, fallback: Floats) -> Floats:
    """The column's local mean and, for a directed fit, what its last value still predicts.

    A stand-in made from the response would invent an edge to it, and flatter a score. So no other
    column is used and, for a directed fit, no later row.
    """
    gaps = np.isnan(values).any(axis=0)
    if not gaps.any():
        return values
    seen = ~np.isnan(values[:, gaps])
    known = np.where(seen, values[:, gaps] - fallback[gaps], 0)
    size = np.maximum(np.abs(known).max(axis=0), 1e-300)  # keeps squares in range
    known, weights = known / size, seen.astype(float)
    smooth = _past_mean if directed else _near_mean
    # Far from any value, the local mean gives way to the overall one.
    guess = smooth(known) / np.maximum(smooth(weights), 0.1)
    if directed:
        guess += _carried((known - guess) * seen, seen, runs)
    out = values.copy()
    out[:, gaps] = np.where(seen, values[:, gaps], guess * size + fallback[gaps])
    return out


def _near_mean(values: Floats) -> Floats:
    return running_mean(values, np.ones((len(values), 1)), _WIDTH)


def _past_mean(values: Floats) -> Floats:
    """Rows before the first count as 0."""
    padded = pd.DataFrame(np.pad(values, ((1, 0), (0, 0))))
    return np.asarray(padded.ewm(span=_WIDTH, adjust=False).mean())[1:]


def _carried(rest: Floats, seen: Bools, runs: Ints) -> Floats:
    """The last value in the run, faded by the autocorrelation so far."""
    before = np.roll(rest, 1, axis=0)
    pairs = seen & np.roll(seen, 1, axis=0) & (np.diff(runs, prepend=-1) == 0)[:, None]
    memory = np.cumsum(rest * before * pairs, axis=0)
    memory /= np.cumsum((rest**2 + before**2) * pairs, axis=0) / 2 + 1e-300
    count = np.cumsum(pairs, axis=0)
    memory *= count / (count + 2)  # a few pairs prove little
    rows = np.arange(len(seen))[:, None]
    last = np.maximum.accumulate(np.where(seen, rows, 0))
    carried = np.take_along_axis(rest, last, axis=0) * (runs[last] == runs[:, None])
    return np.asarray(carried * memory ** (rows - last))
