"""Rows that arrive after a fit, read so that it does not matter how they are cut into batches."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats
from .._core.execution import warn_caller
from .clock import dates_of, days_of
from .columns import read_columns
from .drivers import Clocked
from .origin import Origin, aligned
from .series import Series, stamps_of, time_labels


@dataclass(frozen=True)
class Arrived:
    given: pd.DataFrame
    labelled: bool  # whether the user's rows were a frame, or had names
    values: Floats  # as fitted: differenced, and without known codes
    levels: Floats  # what a differenced column starts from; else 0
    opens: Bools  # whether a row starts a run
    terms: Floats | None


@dataclass(frozen=True)
class Arrivals:
    """What the next rows need of the earlier ones."""

    origin: Origin  # without its rows
    nodes: list[str]
    codes: Floats  # (count, 2): a column, and a value that the fit set aside there more than once
    last: Floats  # (2, N): the last row, and each column's last known value
    recent: Clocked | None  # the drivers' lags
    time: float  # of the last row that had one
    run: Any  # the last row's label, if any was given
    count: int

    @classmethod
    def after(cls, origin: Origin, nodes: list[str], tame: Floats, end: pd.Index) -> "Arrivals":
        assert origin.values is not None
        wild = np.column_stack([origin.wild[:, 1], origin.values[tuple(origin.wild.T)]])
        cells, counts = np.unique(wild, axis=0, return_counts=True)
        last = np.vstack([tame[-1], pd.DataFrame(tame).ffill().to_numpy()[-1]])
        recent = origin.drivers and _last(origin.drivers.fitted, origin.lags + origin.drivers.reach)
        none, date = origin.order[:0], dates_of(end)
        time = -np.inf if date is None else stamps_of(date)[0][0]
        bare = replace(origin, values=None, times=origin.times[:0], runs=none, order=none)
        return cls(bare, nodes, cells[counts > 1], last, recent or None, time, None, 0)

    def read(self, rows: Any, times: Any, runs: Any, exog: Any) -> tuple[Arrived, "Arrivals"]:
        """Also gives what the rows after these will need."""
        table, single = self._table(rows)
        if not len(table):
            none = np.zeros((0, len(self.nodes)))
            return Arrived(
                pd.DataFrame(none, columns=self.nodes), False, none, none, np.zeros(0, bool), None
            ), self
        try:
            opens, run = self._opens([runs] if single and np.isscalar(runs) else runs, len(table))
            times = np.atleast_1d(times) if single and times is not None else times
            series, time = self._series(table, times, opens)
            values = series.values.copy()
            for column, code in self.codes:
                values[values[:, int(column)] == code, int(column)] = np.nan
            before = np.vstack([self.last[0], values[:-1]])
            changes = np.where(opens[:, None], np.nan, values - before)
            fitted = np.where(self.origin.differenced, changes, values)
            self.origin.scaling.check(replace(series, values=fitted))
            names = self.origin.drivers.names if self.origin.drivers else []
            column = isinstance(exog, pd.Series) and not set(names) <= set(map(str, exog.index))
            column = column and (len(names) == 1 or dates_of(exog.index) is not None)
            exog = _one_row(exog) if single and not column else exog
            terms, recent = self._terms(series, opens, exog, times)
        except (ValueError, TypeError) as error:
            where = f"in the rows that start at followed row {self.count}"
            raise type(error)(f"{where}, none of which was taken: {error}") from None
        known = pd.DataFrame(np.vstack([self.last[1], values])).ffill().to_numpy()
        levels = np.where(self.origin.differenced, known[:-1], 0)
        labelled = series.named or isinstance(rows, pd.DataFrame)
        given = pd.DataFrame(series.values, series.index, self.nodes)
        last, count = np.vstack([values[-1], known[-1]]), self.count + len(values)
        later = replace(self, last=last, recent=recent, time=time, run=run, count=count)
        return Arrived(given, labelled, fitted, levels, opens, terms), later

    def driven(self, terms: Floats | None, count: int) -> tuple[Floats, Floats]:
        """The drivers' parts of the predictor and of the lags, in the data's units."""
        effects, scaling, lags = self.origin.effects, self.origin.scaling, self.origin.lags
        if terms is None or effects is None:
            return np.zeros((count, 0)), np.zeros((count, 0))
        on_lags = effects.on_regressors[:, : lags * len(self.nodes)] * np.tile(scaling.spread, lags)
        # BLAS would round a row differently in batches of different sizes.
        both = effects.on_predictor * scaling.target_scale, on_lags
        first, second = (np.einsum("kd,dn->kn", np.ascontiguousarray(terms), one) for one in both)
        return first, second

    def _table(self, rows: Any) -> tuple[Any, bool]:
        """With whether it was given as one row."""
        if isinstance(rows, Mapping):
            single = not any(map(np.ndim, rows.values()))
            return (_one_row(rows) if single else pd.DataFrame(rows)), single
        if len(getattr(rows, "shape", ())) == 2 or np.size(rows) == 0:
            return rows, False
        if np.ndim(rows) < 2 and len(self.nodes) == 1 and np.size(rows) > 1:
            return pd.DataFrame(rows), False
        return (_one_row(rows), True) if np.ndim(rows) < 2 else (rows, False)

    def _series(self, table: Any, times: Any, opens: Bools) -> tuple[Series, float]:
        columns = read_columns(table)
        count, index = len(columns.values), columns.index
        if times is not None:
            index = time_labels(times, count)
        elif isinstance(index, pd.RangeIndex) and not isinstance(table, pd.DataFrame):
            index = pd.RangeIndex(self.count, self.count + count)
        clock, last = (
            index if times is not None else dates_of(index),
            self.time if self.count else -np.inf,
        )
        stamps, dated = (np.full(count, last), False) if clock is None else stamps_of(clock)
        for row in np.flatnonzero((stamps < np.r_[last, stamps[:-1]]) & ~opens)[:1]:
            raise ValueError(f"the time goes back at row {row}, to {index[row]}, within one run")
        if dated and not self.count and stamps[0] <= self.time:
            warn_caller(f"The rows start at {index[0]}, but are taken to follow the fitted ones.")
        places = np.arange(count)
        series = Series(
            columns.values, columns.nodes, columns.named, index, stamps, dated, 0 * places, places
        )
        return aligned(series, self.nodes, self.origin.named, "the follower"), stamps[-1]

    def _opens(self, runs: Any, count: int) -> tuple[Bools, Any]:
        """The first label of all starts a run too, as in `predict`."""
        if runs is None:
            return np.zeros(count, bool), self.run
        if np.ndim(runs) not in (1, 2) or len(runs) != count:
            raise ValueError(f"runs has shape {np.shape(runs)} but there are {count} rows")
        frame = pd.DataFrame(np.asarray(runs, dtype=object))
        for row in np.flatnonzero(frame.isna().any(axis=1))[:1]:
            raise ValueError(f"runs has no label at row {row}")
        labels = [repr([str(cell) for cell in line]) for line in frame.to_numpy()]
        return np.array(labels, object) != np.array([self.run, *labels[:-1]], object), labels[-1]

    def _terms(
        self, series: Series, opens: Bools, exog: Any, times: Any
    ) -> tuple[Floats | None, Clocked | None]:
        values, drivers = self.origin.read_exog(exog, series.index), self.origin.drivers
        if drivers is None or (recent := self.recent) is None:
            return None, None
        days, count, lead = None, len(values), len(recent.rows)
        if drivers.in_days.any() and recent.days is not None:
            own = (
                days_of(series.index, drivers.zoned)
                if drivers.dated
                else None
                if times is None
                else series.times
            )
            if own is None:
                raise ValueError("the season follows the times, so give times, or rows with dates")
            days = np.r_[recent.days, own]
        counted = len(drivers.fitted.rows) + self.count + np.arange(float(count))
        rows = np.r_[recent.rows, drivers.rows_at(series.index, counted)]
        runs = np.r_[recent.runs, recent.runs.max(initial=0) + np.cumsum(opens)]
        whole = Clocked(np.vstack([recent.exog, values]), rows, days, runs)
        return drivers.terms(whole, self.origin.lags)[lead:], _last(whole, lead)


def _last(rows: Clocked, count: int) -> Clocked:
    last = slice(len(rows.rows) - count, None)
    days = None if rows.days is None else rows.days[last].copy()
    return Clocked(rows.exog[last].copy(), rows.rows[last].copy(), days, rows.runs[last].copy())


def _one_row(row: Any) -> Any:
    if isinstance(row, pd.Series):
        return row.to_frame().T.infer_objects()
    if isinstance(row, Mapping):
        return pd.DataFrame({name: np.atleast_1d(cell) for name, cell in row.items()})
    return row if row is None or np.ndim(row) == 2 else np.ma.atleast_2d(row)
