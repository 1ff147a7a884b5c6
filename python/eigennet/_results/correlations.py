"""A fit's eigennetworks of the correlations, and their table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.blas import serial_blas
from .._core.execution import Execution
from .._data.new_rows import fitted_rows
from .._data.series import Series
from .._fitting.correlations import Correlations, fit_correlations
from .result import Result
from .tables import component_columns


def fitted_series(result: Result) -> Series:
    """As the search saw it: differenced, and without outliers and known drivers."""
    origin = result.origin
    if origin.values is None:
        raise ValueError("this model does not hold its series; fit it again, from a table")
    starts = tuple(result.subject_starts().tolist())
    series = replace(fitted_rows(origin, result.nodes).changes, starts=starts)
    return origin.drivers.taken_out(series, result.lags) if origin.drivers else series


@serial_blas()
def correlations(result: Result) -> Correlations | None:
    """They are fitted when first asked for. An older file without its series has none."""
    if not result.correlations and result.origin.values is not None:
        rows, order = result.changepoints, result.origin.order
        if result.subjects is not None:  # whose networks may jump at every switch
            rows = np.r_[rows, order[1:][np.diff(result.regimes[order]) != 0]]
        execution = Execution.of(result.settings)
        result.correlations[:] = [fit_correlations(fitted_series(result), rows, execution)]
    return next(iter(result.correlations), None)


def pair_table(fit: Correlations, nodes: list[str]) -> pd.DataFrame:
    """A line for each pair of series: its mean correlation, and its weight in each component."""
    source, target = np.triu_indices(len(nodes), 1)
    names = np.array(nodes, dtype=object)
    pairs = {"source": names[source], "target": names[target], "mean": fit.mean[source, target]}
    return pd.DataFrame(pairs | component_columns(fit.components[:, source, target].T))
