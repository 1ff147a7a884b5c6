"""From a series to the regression that it poses."""

from typing import Any

import numpy as np
import pandas as pd

from .._core import _core
from .._core.arrays import Bools, Floats
from .._core.design import Design
from .._core.stacks import Layout
from .._input.series import Series
from .scaling import Scaling


def make_design(
    series: Series, scaling: Scaling, lags: int, mask: Any, intercept: bool, means: Floats
) -> Design:
    """`means` stand in for lags that a row lacks, and for a column's long gaps."""
    seen = ~np.isnan(series.values)
    values = series.values
    if not seen.all():
        values = _core.filled(series.for_core(), lags > 0, means).reshape(values.shape)
    regressors = (values - scaling.center) / scaling.spread
    usable = np.asarray(seen.any(axis=1))
    if lags > 0:
        rows, typical = np.arange(len(seen)), (means - scaling.center) / scaling.spread
        blocks, observed = [], []
        for lag in range(1, lags + 1):
            earlier = np.maximum(rows - lag, 0)
            in_run = (rows >= lag) & (series.runs[earlier] == series.runs)
            blocks.append(np.where(in_run[:, None], regressors[earlier], typical))
            observed.append(in_run & usable[earlier])
        regressors = np.hstack(blocks)
        usable &= np.all(observed, axis=0)
    responses = (series.values - scaling.low) / scaling.span
    mean_responses = (means - scaling.low) / scaling.span
    layout = scaling.layout(lags, np.vstack([responses, mean_responses]))
    return Design(
        layout=layout,
        families=scaling.families,
        responses=np.where(seen, responses, mean_responses),
        regressors=regressors,
        times=series.times,
        row_weights=usable.astype(np.float64),
        cell_weights=None if seen.all() else seen.astype(np.float64),
        mask=_mask(mask, layout, series.nodes),
        intercept=intercept,
    )


def _mask(mask: Any, layout: Layout, nodes: list[str]) -> Bools | None:
    if mask is None:
        return None
    n, p = layout.shape
    if isinstance(mask, pd.DataFrame) and not isinstance(mask.columns, pd.RangeIndex):
        mask = mask.rename(index=str, columns=str)
        if set(mask.index) != set(nodes) or set(mask.columns) != set(nodes):
            raise ValueError("a mask with names must have X's columns as its rows and its columns")
        mask = mask.loc[nodes, nodes]
    flags = np.asarray(mask)
    if flags.shape not in {(n, n), (n, p)}:
        shapes = f"({n}, {n})" + (f" or ({n}, {p})" if p > n else "")
        raise ValueError(
            f"mask has shape {flags.shape} but must be {shapes}, a row for each target"
        )
    if not np.isin(flags, (0, 1)).all():
        raise ValueError("mask must hold only 0 and 1, or False and True")
    if layout.lags == 0:
        for i, j in np.argwhere(flags != flags.T)[:1]:
            raise ValueError(
                f"mask must be symmetric with lags=0, but differs for {nodes[i]!r} and {nodes[j]!r}"
            )
    return np.tile(flags.astype(bool), (1, p // flags.shape[1]))
