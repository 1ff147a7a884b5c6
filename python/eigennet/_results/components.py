"""Between eigenfeatures and the networks that they stand for."""

from typing import Any

import numpy as np

from .._core.arrays import Floats


def component_names(count: int) -> Any:
    return np.array([f"component_{r}" for r in range(count)], dtype=object)


def check_input_features(model: Any, input_features: Any) -> None:
    """In the words that scikit-learn's checks look for."""
    if input_features is None:
        return
    if len(input_features) != model.n_features_in_:
        raise ValueError(
            "input_features should have length equal to number of features "
            f"({model.n_features_in_}), got {len(input_features)}"
        )
    if not np.array_equal(getattr(model, "feature_names_in_", input_features), input_features):
        raise ValueError("input_features is not equal to feature_names_in_")


def percent(share: float) -> str:
    """Beside a backbone, a change that replicates may still have a tiny share."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def weighted_sums(features: Any, components: Floats) -> Floats:
    weights = np.asarray(features, dtype=np.float64)
    if weights.ndim != 2 or weights.shape[1] != len(components):
        raise ValueError(f"X has shape {weights.shape} but must be (K, {len(components)})")
    for row, r in np.argwhere(~np.isfinite(weights))[:1]:
        raise ValueError(f"X is {weights[row, r]} at row {row}, but eigenfeatures must be finite")
    return np.tensordot(weights, components, 1)
