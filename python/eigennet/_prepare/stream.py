"""The state of a stream of rows, which gives the same results however they are batched."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats
from .._core.execution import warn_caller
from .._files.messages import errors_prefixed
from .._input.columns import read_columns
from .._input.containers import unpacked
from .._input.series import Series, stamps_of, time_labels
from .._input.times import dates_of, days_of
from .drivers import DriverRows
from .new_rows import NewRows
from .preprocessor import Preprocessor

_KEPT_LABELS = 100  # as many rows as the core looks back for an onset


@dataclass(frozen=True)
class Batch:
    values: Floats  # as given, in the fitted order of columns
    index: pd.Index | None  # None where the rows are only counted
    labelled: bool  # whether the user's rows were a frame, or had names
    opens: Bools  # whether a row starts a run
    terms: Floats | None


@dataclass(frozen=True)
class StreamState:
    """What reading the next rows needs of the earlier ones. A saved file calls it "arrivals"."""

    preprocessor: Preprocessor  # without its rows
    nodes: list[str]
    recent: DriverRows | None  # the drivers' lags
    time: float  # of the last row that had one
    run: Any = None  # the last row's label, if any was given
    count: int = 0
    labels: pd.Index | None = None  # of the last rows, unless they were only counted

    @classmethod
    def after(cls, fitted: NewRows, end: pd.Index) -> "StreamState":
        """The state at the end of the fitted rows, of which the last has the label `end`."""
        preprocessor = fitted.preprocessor
        recent = preprocessor.drivers.history(preprocessor.lags) if preprocessor.drivers else None
        time = -np.inf if (date := dates_of(end)) is None else stamps_of(date)[0][0]
        return cls(preprocessor.without_rows(), fitted.series.nodes, recent, time)

    @property
    def where(self) -> str:
        return f"in the rows that start at followed row {self.count}, none of which was taken"

    def read(
        self, rows: Any, times: Any, runs: Any, exog: Any, *, in_order: bool = True
    ) -> tuple[Batch, "StreamState"]:
        """The rows, and the state after them. With `in_order`, a time that goes back is refused."""
        if times is None and runs is None and exog is None and self._is_plain(rows):
            # A table takes pandas twenty times as long as the row takes the core.
            values = np.array(rows, np.float64, ndmin=2)
            batch = Batch(values, None, False, np.zeros(len(values), bool), None)
            return batch, replace(self, count=self.count + len(values), labels=None)
        notes: list[str] = []
        rows, runs = unpacked(rows, runs, self.nodes, notes)
        for note in notes:
            warn_caller(note)
        table, single = self._table(rows)
        if not len(table):
            return Batch(np.zeros((0, len(self.nodes))), None, False, np.zeros(0, bool), None), self
        with errors_prefixed(self.where):
            opens, run = self._opens([runs] if single and np.isscalar(runs) else runs, len(table))
            times = np.atleast_1d(times) if single and times is not None else times
            series = self._series(table, times, opens, in_order=in_order)
            exog = self._exog_row(exog) if single else exog
            terms, recent = self._terms(series, exog, timed=times is not None)
        labelled = series.named or isinstance(rows, pd.DataFrame)
        count, labels = self.count + len(series.values), self.labels_with(series.index)
        later = replace(self, recent=recent, time=series.times[-1], run=run, count=count)
        batch = Batch(series.values, series.index, labelled, opens, terms)
        return batch, replace(later, labels=labels[-_KEPT_LABELS:])

    def labels_with(self, index: pd.Index) -> pd.Index:
        """The labels of the last rows, where they are of the same kind, and then `index`."""
        index = index.to_flat_index()
        alike = self.labels is not None and self.labels.dtype.kind == index.dtype.kind
        return self.labels.append(index) if self.labels is not None and alike else index

    def _is_plain(self, rows: Any) -> bool:
        """Whether these are bare numbers that need no more reading."""
        width = len(self.nodes)
        if self.preprocessor.drivers is not None:
            return False
        if type(rows) is list or type(rows) is tuple:
            return len(rows) == width and all(isinstance(cell, float | int) for cell in rows)
        is_array = type(rows) is np.ndarray and rows.dtype.kind in "fiub" and rows.ndim in (1, 2)
        return is_array and rows.shape[-1] == width

    def driver_effects(self, terms: Floats | None, count: int) -> tuple[Floats, Floats]:
        """The drivers' parts of the predictor and of the lags, in the data's units."""
        if terms is None or (effects := self.preprocessor.effects) is None:
            return (none := np.zeros((count, 0))), none
        scaling, lags = self.preprocessor.scaling, self.preprocessor.lags
        on_lags = effects.on_regressors[:, : lags * len(self.nodes)] * np.tile(scaling.spread, lags)
        # BLAS would round a row differently in batches of different sizes.
        both = effects.on_predictor * scaling.target_scale, on_lags
        first, second = (np.einsum("kd,dn->kn", np.ascontiguousarray(terms), one) for one in both)
        return first, second

    def _table(self, rows: Any) -> tuple[Any, bool]:
        """The rows as a table, and whether they were given as one row."""
        if isinstance(rows, Mapping):
            single = not any(map(np.ndim, rows.values()))
            return (_one_row(rows) if single else pd.DataFrame(rows)), single
        if len(getattr(rows, "shape", ())) == 2 or np.size(rows) == 0:
            return rows, False
        if np.ndim(rows) < 2 and len(self.nodes) == 1 and np.size(rows) > 1:
            return pd.DataFrame(rows), False
        return (_one_row(rows), True) if np.ndim(rows) < 2 else (rows, False)

    def _exog_row(self, exog: Any) -> Any:
        """A pandas Series may be the row itself, or a column from which to take it."""
        names = self.preprocessor.drivers.names if self.preprocessor.drivers else []
        unnamed = isinstance(exog, pd.Series) and not set(names) <= set(map(str, exog.index))
        is_column = unnamed and (len(names) == 1 or dates_of(exog.index) is not None)
        return exog if is_column else _one_row(exog)

    def _series(self, table: Any, times: Any, opens: Bools, *, in_order: bool) -> Series:
        """Rows that continue the earlier ones are in run 0."""
        columns = read_columns(table)
        count, index = len(columns.values), columns.index
        if times is not None:
            index = time_labels(times, count)
        elif isinstance(index, pd.RangeIndex) and not isinstance(table, pd.DataFrame):
            index = pd.RangeIndex(self.count, self.count + count)
        clock = index if times is not None else dates_of(index)
        last = self.time if self.count else -np.inf
        stamps, dated = (np.full(count, last), False) if clock is None else stamps_of(clock)
        for row in np.flatnonzero((stamps < np.r_[last, stamps[:-1]]) & ~opens & in_order)[:1]:
            raise ValueError(f"the time goes back at row {row}, to {index[row]}, within one run")
        if dated and not self.count and stamps[0] <= self.time:
            warn_caller(f"The rows start at {index[0]}, but are taken to follow the fitted ones.")
        runs, order = np.cumsum(opens, dtype=np.int64), np.arange(count)
        series = Series(
            columns.values, columns.nodes, columns.named, index, stamps, dated, runs, order
        )
        return self.preprocessor.align(series, self.nodes, "the follower")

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
        self, series: Series, exog: Any, *, timed: bool
    ) -> tuple[Floats | None, DriverRows | None]:
        """The drivers' terms, and the rows from which the next terms take their lags."""
        values, drivers = self.preprocessor.read_exog(exog, series.index), self.preprocessor.drivers
        if drivers is None or (recent := self.recent) is None:
            return None, None
        days, lead = None, len(recent.rows)
        if drivers.in_days.any() and recent.days is not None:
            if drivers.dated:
                days = days_of(series.index, drivers.zoned)
            elif timed:
                days = series.times
            if days is None:
                raise ValueError("the season follows the times, so give times, or rows with dates")
        counted = len(drivers.fitted.rows) + self.count + np.arange(float(len(values)))
        rows = drivers.rows_at(series.index, counted)
        runs = recent.runs.max(initial=0) + series.runs
        whole = recent.followed_by(DriverRows(values, rows, days, runs))
        return drivers.terms(self.preprocessor.lags, whole)[lead:], whole.take(np.arange(-lead, 0))


def _one_row(row: Any) -> Any:
    if isinstance(row, pd.Series):
        return row.to_frame().T.infer_objects()
    if isinstance(row, Mapping):
        return pd.DataFrame({name: np.atleast_1d(cell) for name, cell in row.items()})
    return row if row is None or np.ndim(row) == 2 else np.ma.atleast_2d(row)
