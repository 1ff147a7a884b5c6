"""Fitting a column's changes instead of its levels."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.arguments import is_auto
from .._core.arrays import Bools, Floats
from .._input.checks import trending
from .._input.series import Series


def columns_to_difference(series: Series, difference: Any, drivers: Any = ()) -> Bools:
    if is_auto(difference):
        return trending(series)
    if isinstance(difference, bool | np.bool_):
        return np.full(len(series.nodes), difference)
    if isinstance(difference, set | frozenset):
        difference = list(difference)
    if np.ndim(difference) != 1:
        raise ValueError(
            f"difference is {difference!r} but must be True, False, 'auto' or a list of columns"
        )
    for name in sorted(set(map(str, difference)) - {*series.nodes, *drivers}):
        raise ValueError(f"difference names {name!r}, which is not a column")
    return np.isin(series.nodes, list(map(str, difference)))


def differenced(series: Series, columns: Bools) -> Series:
    """The first row of each run has no change, and becomes missing.

    Steps are made equal if they differ only by the rounding of the levels, which standardising
    would otherwise magnify.
    """
    if not columns.any():
        return series
    changes = changes_within_runs(series)
    least, most = np.fmin.reduce(changes), np.fmax.reduce(changes)
    even = most - least <= 4 * np.spacing(np.fmax.reduce(np.abs(series.values)))
    changes = np.where(even & ~np.isnan(changes), least, changes)
    return replace(series, values=np.where(columns, changes, series.values))


def changes_within_runs(series: Series) -> Floats:
    changes = np.diff(series.values, axis=0, prepend=np.nan)
    changes[list(series.run_starts)] = np.nan
    return changes
