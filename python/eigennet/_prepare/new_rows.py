"""A table that is passed to a fitted model: the fitted rows again, later ones, or other ones."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._input.series import Series, check_order, masked
from .._input.subjects import read_series
from .preprocessor import Preprocessor
from .recognition import same_runs, same_subjects, same_times, same_values
from .scaling import Scaling

# A new subject with fewer values is taken to have typical units, or it would predict itself.
_FEWEST_VALUES = 5


@dataclass(frozen=True)
class NewRows:
    preprocessor: Preprocessor
    series: Series  # as given, except for the fitted table's outliers
    changes: Series  # transformed, and preceded by any fitted rows that it continues
    design: Design  # it still holds the drivers' effects
    scaling: Scaling  # with a line for each row, where subjects have units of their own
    previous: Floats  # the level that a differenced column starts from; else 0
    fitted: bool  # whether these are the very rows that were fitted
    timed: bool  # whether the user gave times

    def network_rows(self) -> Ints:
        """The fitted row whose network holds at each place in time."""
        order, times = self.preprocessor.order, self.preprocessor.times
        if self.fitted:
            return order
        if self.timed:
            return order[np.searchsorted((times[1:] + times[:-1]) / 2, self.series.times)]
        return np.full(len(self.design), order[-1])

    def terms(self, exog: Any = None) -> Floats | None:
        """The drivers' terms. New rows follow the fitted ones, unless their times say otherwise."""
        series, drivers, lags = self.series, self.preprocessor.drivers, self.preprocessor.lags
        if drivers and self.fitted and exog is None:
            saved_without_exog = drivers.names and not len(self.preprocessor.tail)
            if not saved_without_exog:
                return drivers.terms(lags)
        values = self._read_exog(exog)
        if drivers is None:
            return None
        if self.fitted:
            return drivers.terms(lags, replace(drivers.fitted, exog=values))
        own = drivers.for_series(series, values, timed=self.timed).fitted
        times = self.preprocessor.times
        if self.timed:
            beyond = series.times - series.times.clip(times[0], times[-1])
            rows = np.interp(series.times, times, np.arange(len(times)))
            rows += beyond / (np.ptp(times) / (len(times) - 1) or 1)
        else:
            rows = drivers.rows_at(series.index[series.order], own.rows + len(times))
        return drivers.terms_after(lags, replace(own, rows=rows))

    def without_drivers(self, exog: Any) -> tuple[Series, Design]:
        """The rows as a recording of their own, as the fit would see it."""
        values = self._read_exog(exog)
        return self.preprocessor.remove_drivers(self.changes, self.design, values, timed=self.timed)

    def _read_exog(self, exog: Any) -> Floats:
        series = self.series
        return self.preprocessor.read_exog(exog, series.index, series.subjects)[series.order]


def read_new_rows(
    preprocessor: Preprocessor,
    X: Any,
    times: Any,
    runs: Any,
    subjects: Any,
    nodes: list[str],
    fitted_subjects: pd.Index | None,
    *,
    fitted: bool | None,
    follows: bool,
    owner: str,
) -> NewRows:
    """With `follows`, and no `times` or `runs` to say otherwise, X continues the fitted rows.

    `fitted` says whether X holds the fitted rows. If it is None, the two tables are compared.
    """
    series = read_series(X, times, runs, subjects, nodes, in_order=False)
    series = preprocessor.align(series, nodes, owner)
    timed, count = times is not None, len(preprocessor.order)
    if fitted and len(series.values) != count:
        raise ValueError(f"fitted is True, but X has {len(series.values)} rows, not {count}")
    recognised = (
        fitted is None
        and same_values(preprocessor, series)
        and (runs is None or same_runs(preprocessor, series))
        and (not timed or same_times(preprocessor, series))
        and (series.subjects is None or same_subjects(fitted_subjects, series.subjects))
    )
    if recognised and preprocessor.values is not None:  # rounding may have moved binary codes
        return _as_fitted(preprocessor, series, preprocessor.values)
    if fitted or recognised:
        return _as_fitted(preprocessor, series, series.values[series.places[preprocessor.order]])
    if not timed and series.subjects is None:
        check_order(series.index, series.runs)
    if timed and series.dated != preprocessor.dated:
        raise ValueError(f"times must be {'dates' if preprocessor.dated else 'numbers'}, as in fit")
    later = not timed or series.times[0] > preprocessor.times[-1]
    continues = follows and later and runs is None and preprocessor.units is None
    return _transformed(preprocessor, series, continues=continues, timed=timed)


def fitted_rows(preprocessor: Preprocessor, nodes: list[str]) -> NewRows:
    """The table that the model holds."""
    assert preprocessor.values is not None
    series = replace(read_series(preprocessor.values, None, None, None), nodes=nodes)
    return _as_fitted(preprocessor, series, series.values)


def _as_fitted(preprocessor: Preprocessor, series: Series, values: Floats) -> NewRows:
    """`values` are in the fit's time order, and `series` gives them their labels."""
    series = replace(
        series,
        values=masked(values, preprocessor.outliers),
        times=preprocessor.times,
        runs=preprocessor.runs,
        order=preprocessor.order,
        starts=tuple(preprocessor.units.starts.tolist()) if preprocessor.units else series.starts,
    )
    return _transformed(preprocessor, series, fitted=True)


def _transformed(
    preprocessor: Preprocessor,
    series: Series,
    *,
    fitted: bool = False,
    continues: bool = False,
    timed: bool = False,
) -> NewRows:
    whole = series.after(preprocessor.tail) if continues else series
    own_rows = slice(-len(series.values), None)
    changes, units = preprocessor.transform(whole, fitted=fitted, fewest=_FEWEST_VALUES)
    design, scaling = preprocessor.design(changes).rows(own_rows), preprocessor.scaling
    if units:
        scaling = units.scaling(scaling, series.owners)
    previous = np.zeros_like(series.values)
    if preprocessor.differenced.any():
        levels = _last_levels(whole, preprocessor.tail)[own_rows]
        previous = np.where(preprocessor.differenced, levels, 0)
    return NewRows(preprocessor, series, changes, design, scaling, previous, fitted, timed)


def _last_levels(series: Series, tail: Floats) -> Floats:
    """The last value before each row in its run or, where there is none, the first one after.

    A run without any value takes the latest from another, or from the tail. That leaves NaN only
    for a column that has no value at all.
    """
    runs = pd.DataFrame(series.values).groupby(series.runs)
    before = runs.ffill().groupby(series.runs).shift()
    anywhere = pd.DataFrame(np.vstack([tail, series.values])).ffill().bfill()[len(tail) :]
    return np.asarray(before.fillna(runs.bfill()).fillna(anywhere.reset_index(drop=True)))
