"""The eigennetworks of the correlations; cpp/include/eigennet/correlations.hpp states them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .._core import _core
from .._core.arrays import Floats
from .._core.blas import serial_blas
from .._core.execution import Execution
from .._input.series import Series
from .._prepare.new_rows import fitted_rows
from .._results.result import Correlations, Result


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


def fitted_series(result: Result) -> Series:
    """As the search saw it: differenced, and without outliers and known drivers."""
    preprocessor = result.preprocessor
    if preprocessor.values is None:
        raise ValueError("this model does not hold its series; fit it again, from a table")
    starts = tuple(result.subject_starts().tolist())
    series = replace(fitted_rows(preprocessor, result.nodes).changes, starts=starts)
    return preprocessor.drivers.taken_out(series, result.lags) if preprocessor.drivers else series


@serial_blas()
def correlations(result: Result) -> Correlations | None:
    """They are fitted when first asked for. An older file without its series has none."""
    if not result.correlations and result.preprocessor.values is not None:
        rows, order = result.changepoints, result.preprocessor.order
        if result.subjects is not None:  # whose networks may jump at every switch
            rows = np.r_[rows, order[1:][np.diff(result.regimes[order]) != 0]]
        execution = Execution.of(result.settings)
        result.correlations[:] = [fit_correlations(fitted_series(result), rows, execution)]
    return next(iter(result.correlations), None)


def correlation_features(
    fit: Correlations, series: Series, rows: Iterable[int], execution: Execution
) -> Floats:
    """In the input's order. They may jump at the input's `rows`."""
    model = {name: getattr(fit, name) for name in ("window", "axes", "filters", "widths")}
    model["nodes"], cuts = len(series.nodes), _places(series, rows)
    features = _core.correlation_features(model, series.for_core(), cuts, execution.for_core())
    return features.reshape(len(series.values), len(fit.widths))[series.places]
