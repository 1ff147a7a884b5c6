"""Weighted means and scales down the rows of a table."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from .._core.arrays import Floats


def running_mean(values: Floats, weights: Floats, width: float) -> Floats:
    """A weighted mean down the rows under a triangular window about `width` rows wide."""
    size = 2 * int(width / 3) + 1

    def smooth(array: Floats) -> Floats:
        once = uniform_filter1d(array, size, axis=0, mode="constant")
        return np.asarray(uniform_filter1d(once, size, axis=0, mode="constant"))

    total = smooth(weights)
    return np.where(total > 1e-9, smooth(values * weights), 0) / np.maximum(total, 1e-9)
