"""Fitting a column's changes instead of its levels."""

from dataclasses import replace
from typing import Any

import numpy as np

from ._arguments import is_auto
from ._diagnosis import trending
from ._series import Series
from ._typing import Bools


def columns_to_difference(series: Series, difference: Any) -> Bools:
    if is_auto(difference):
        return trending(series)
    if isinstance(difference, bool | np.bool_):
        return np.full(len(series.nodes), difference)
    if np.ndim(difference) != 1:
        raise ValueError(
            f"difference is {difference!r} but must be True, False, 'auto' or a list of columns"
        )
    for name in set(map(str, difference)) - set(series.nodes):
        raise ValueError(f"difference names {name!r}, which is not a column")
    return np.isin(series.nodes, list(map(str, difference)))


def differenced(series: Series, columns: Bools) -> Series:
    """The first row of each run has no change, and becomes missing."""
    if not columns.any():
        return series
    changes = np.diff(series.values, axis=0, prepend=np.nan)
    changes[np.diff(series.runs, prepend=-1) != 0] = np.nan
    return replace(series, values=np.where(columns, changes, series.values))
