"""What stands in for a missing cell where it is a regressor. As a response it is left out."""

import numpy as np

from ._smoothing import running_mean
from ._typing import Floats, Ints

_WIDTH = 100  # rows of a column's local mean


def filled(values: Floats, runs: Ints, *, directed: bool, fallback: Floats) -> Floats:
    """The column's local mean and, for a directed fit, what its last value still predicts.

    No other column is used: a stand-in made from the response would invent an edge to it.
    """
    gaps = np.isnan(values).any(axis=0)
    if not gaps.any():
        return values
    seen = ~np.isnan(values[:, gaps])
    known = np.where(seen, values[:, gaps] - fallback[gaps], 0)
    weights = seen.astype(float)
    coverage = running_mean(weights, np.ones((len(seen), 1)), _WIDTH)
    # Far from any value, the local mean gives way to the overall one.
    guess = running_mean(known, weights, _WIDTH) * np.minimum(coverage / 0.1, 1)
    if directed:
        rest = (known - guess) * seen
        pairs = seen[1:] & seen[:-1] & (np.diff(runs) == 0)[:, None]
        memory = (rest[1:] * rest[:-1] * pairs).sum(axis=0)
        memory /= ((rest[1:] ** 2 + rest[:-1] ** 2) * pairs).sum(axis=0) / 2 + 1e-300
        rows = np.arange(len(seen))[:, None]
        last = np.maximum.accumulate(np.where(seen, rows, 0))
        carried = np.take_along_axis(rest, last, axis=0) * (runs[last] == runs[:, None])
        guess += carried * memory ** (rows - last)
    out = values.copy()
    out[:, gaps] = np.where(seen, values[:, gaps], guess + fallback[gaps])
    return out
