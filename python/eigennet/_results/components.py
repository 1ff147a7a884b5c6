"""Between eigenfeatures and the networks that they stand for."""

from typing import Any

import numpy as np

from .._core.arrays import Floats


def component_names(count: int) -> Any:
    return np.array([f"component_{r}" for r in range(count)], dtype=object)


def weighted_sums(features: Any, components: Floats) -> Floats:
    weights = np.asarray(features, dtype=np.float64)
    if weights.ndim != 2 or weights.shape[1] != len(components):
        raise ValueError(f"X has shape {weights.shape} but must be (K, {len(components)})")
    for row, r in np.argwhere(~np.isfinite(weights))[:1]:
        raise ValueError(f"X is {weights[row, r]} at row {row}, but eigenfeatures must be finite")
    return np.tensordot(weights, components, 1)
