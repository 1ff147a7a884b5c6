"""The eigennetworks of the correlations; cpp/include/eigennet/correlations.hpp states them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .._data.series import Series


@dataclass(frozen=True)
class Correlations:
    """The first six are `EigenCorrelations`' attributes. The rest give new rows their features."""

    mean: Floats
    components: Floats
    features: Floats
    p_values: Floats
    replication: Floats
    changepoints: Ints
    window: float
    axes: Floats
    filters: Floats
    widths: Floats

    def features_of(self, series: Series, rows: Iterable[int], execution: Execution) -> Floats:
        """In the input's order. They may jump at the input's `rows`."""
        model = {name: getattr(self, name) for name in ("window", "axes", "filters", "widths")}
        model["nodes"], cuts = len(series.nodes), _places(series, rows)
        features = _core.correlation_features(model, series.for_core(), cuts, execution.for_core())
        return features.reshape(len(series.values), len(self.widths))[series.places]


def fit_correlations(
    series: Series, rows: Iterable[int], execution: Execution, count: int | None = None
) -> Correlations:
    """The features may jump at the input's `rows`."""
    cuts, (length, nodes) = _places(series, rows), series.values.shape
    options = {"n_components": count, "changepoints": cuts, "random_state": execution.seed}
    fit = _core.fit_correlations(series.for_core(), options, execution.for_core())
    del fit["model"]["nodes"]
    return Correlations(
        fit["mean"].reshape(nodes, nodes),
        fit["components"].reshape(-1, nodes, nodes),
        fit["features"].reshape(length, len(fit["model"]["widths"]))[series.places],
        fit["p_values"],
        fit["replication"],
        series.order[cuts],
        **fit["model"],
    )


def _places(series: Series, rows: Iterable[int]) -> list[int]:
    if (last := max(rows := list(rows), default=0)) >= len(series.values):
        raise ValueError(f"changepoints has row {last} but X has {len(series.values)} rows")
    return np.setdiff1d(series.places[rows], [0, *series.starts]).tolist()
