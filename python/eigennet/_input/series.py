"""A table, its time stamps and its runs, as a series in time order."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._core import _core
from .._core.arrays import Bools, Floats, Ints
from .columns import read_columns

DAY = pd.Timedelta(days=1)  # the unit of time where the stamps are dates
ISO = r"\d{4}-\d\d"


@dataclass(frozen=True)
class Series:
    """`values`, `times` and `runs` are in time order; `index` is in the input's order."""

    values: Floats  # (K, N); NaN where missing
    nodes: list[str]
    named: bool  # whether the names are the user's
    index: pd.Index
    times: Floats
    dated: bool
    runs: Ints  # counts up from 0
    order: Ints  # the input row at each place in time
    starts: tuple[int, ...] = ()  # the places at which a new subject begins
    subjects: pd.Index | None = None  # of each input row
    notes: tuple[str, ...] = ()  # of how a container was read

    @property
    def places(self) -> Ints:
        """Each input row's place in time."""
        return np.argsort(self.order)

    @property
    def run_starts(self) -> tuple[int, ...]:
        return tuple((np.flatnonzero(np.diff(self.runs)) + 1).tolist())

    @property
    def owners(self) -> Ints:
        """The number of the subject at each place in time."""
        return np.searchsorted(self.starts, np.arange(len(self.values)), "right")

    def by_subject(self) -> Iterator[tuple[slice, "Series"]]:
        """Each subject's places in time, and its values and runs as a series for the core."""
        for span in subject_spans(self.starts, len(self.values)):
            yield span, replace(self, values=self.values[span], runs=self.runs[span], starts=())

    def for_core(self) -> "_core.Series":
        return _core.Series(self.values, self.run_starts, self.starts)

    def select(self, nodes: list[str]) -> "Series":
        columns = [self.nodes.index(name) for name in nodes]
        return replace(self, values=self.values[:, columns], nodes=nodes)

    def masked(self, cells: Ints) -> "Series":
        return replace(self, values=masked(self.values, cells))

    def after(self, earlier: Floats) -> "Series":
        """With `earlier` rows in front, in run 0, from which the first rows take their lags."""
        front = (len(earlier), 0)
        return replace(
            self,
            values=np.vstack([earlier, self.values]),
            times=np.pad(self.times, front, mode="edge"),
            runs=np.pad(self.runs, front),
            order=np.pad(self.order, front, mode="edge"),
        )


def masked(values: Floats, cells: Ints) -> Floats:
    """With NaN in `cells`, which are pairs of a row and a column. Without any, no copy is made."""
    if len(cells):
        values = values.copy()
        values[tuple(cells.T)] = np.nan
    return values


def subject_spans(starts: tuple[int, ...], rows: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise([0, *starts, rows])]


def varies_by_subject(values: Floats, starts: Any) -> Bools:
    """(subjects, N) whether a subject has two different values in a column."""
    firsts = np.r_[0, starts].astype(np.int64)
    return np.asarray(np.fmax.reduceat(values, firsts) > np.fmin.reduceat(values, firsts))


def make_series(
    table: Any, times: Any = None, runs: Any = None, *, timed: bool = False, in_order: bool = True
) -> Series:
    """With `timed` and no `times`, the table's own index gives the times.

    With `in_order` and no `times`, an index of dates that go back is refused.
    """
    columns = read_columns(table)
    rows, index = len(columns.values), columns.index
    if times is None and timed and not isinstance(index, pd.RangeIndex):
        times = index
    stamps, dated = np.arange(rows, dtype=np.float64), False
    if times is not None:
        labels = time_labels(times, rows)
        stamps, dated = stamps_of(labels)
        # Unnamed integers are only what filtering has left of pandas' row numbers.
        if isinstance(index, pd.RangeIndex) or (index.dtype.kind == "i" and index.name is None):
            index = labels
    codes = _run_codes(runs, rows)
    if times is None and in_order:
        check_order(index, codes)
    if runs is not None and (clocks := _own_clocks(stamps, codes)) is not None:
        stamps = _end_to_end(stamps, clocks)
    order = np.argsort(stamps, kind="stable")
    values, runs = columns.values[order], number_stretches(codes[order])
    return Series(values, columns.nodes, columns.named, index, stamps[order], dated, runs, order)


def check_order(index: pd.Index, codes: Ints) -> None:
    dates, kind = index, index.inferred_type
    if kind in ("date", "datetime") or (kind == "string" and re.match(ISO, str(index[0]))):
        dates = pd.to_datetime(index, errors="coerce", format="ISO8601", utc=True)
    if dates.dtype.kind not in "mM" and not isinstance(dates, pd.PeriodIndex):
        return
    rows = np.flatnonzero(dates.notna())
    back = (dates[rows[1:]] < dates[rows[:-1]]) & (np.diff(number_stretches(codes)[rows]) == 0)
    for at in np.flatnonzero(back)[:1]:
        before, row = rows[at : at + 2]
        raise ValueError(
            f"X's dates go back at row {row}, from {index[before]} to {index[row]}; sort X, "
            "or give the dates as times (--spaced), or name the runs"
        )


def time_labels(times: Any, rows: int) -> pd.Index:
    refuse_column_name("times", times)
    if np.ndim(times) != 1 or len(times) != rows:
        raise ValueError(f"times has shape {np.shape(times)} but X has {rows} rows")
    if type(times).__module__.startswith("polars"):
        times = pd.Index(times.to_list(), name=times.name or None)
    elif np.ma.is_masked(times):
        times = times.tolist()
    elif isinstance(times, np.ndarray) and times.dtype.kind in "iuf":
        times = times.astype(np.float64 if times.dtype.kind == "f" else np.int64)
    labels = pd.Index(times, tupleize_cols=False)
    if isinstance(labels, pd.CategoricalIndex):
        labels = pd.Index(labels.to_list(), name=labels.name)
    labels = labels.infer_objects()
    if labels.dtype.kind in "iufmM" or isinstance(labels, pd.PeriodIndex):
        read = labels
    else:
        numbers = pd.to_numeric(labels, errors="coerce")
        text = labels.astype(str)
        dates = pd.to_datetime(text, errors="coerce", format="ISO8601", utc=True)
        if not text.str.contains(r"\d:\d\d.*[-+Z]").any():  # none names a zone
            dates = dates.tz_localize(None)
        read = numbers if numbers.isna().sum() <= dates.isna().sum() else dates
    bad = read.isna() | (read.isin([np.inf, -np.inf]) if read.dtype.kind == "f" else False)
    for row in np.flatnonzero(bad)[:1]:
        raise ValueError(
            f"times is {labels.to_list()[row]!r} at row {row} but must be a number, "
            "or a date such as 2024-01-31"
        )
    return read


def refuse_column_name(argument: str, value: Any) -> None:
    if isinstance(value, str):
        raise ValueError(
            f"{argument} is {value!r} but must have an entry for each row; "
            f"to use a column, pass {argument}=X.pop({value!r})"
        )


def stamps_of(labels: pd.Index) -> tuple[Floats, bool]:
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    if labels.dtype.kind == "M":
        labels = labels - pd.Timestamp(0, tz=labels.tz).as_unit(labels.unit)
    dated = labels.dtype.kind == "m"
    return np.array(labels / DAY if dated else labels, dtype=np.float64), dated


def _run_codes(runs: Any, rows: int) -> Ints:
    if runs is None:
        return np.zeros(rows, dtype=np.int64)
    refuse_column_name("runs", runs)
    if np.ndim(runs) not in (1, 2) or len(runs) != rows:
        raise ValueError(f"runs has shape {np.shape(runs)} but X has {rows} rows")
    labels = pd.DataFrame(np.asarray(runs, dtype=object))
    codes = np.column_stack([pd.factorize(column)[0] for _, column in labels.items()])
    for row in np.flatnonzero((codes < 0).any(axis=1))[:1]:
        raise ValueError(f"runs has no label at row {row}")
    return np.asarray(pd.factorize(np.unique(codes, axis=0, return_inverse=True)[1].ravel())[0])


def number_stretches(codes: Ints) -> Ints:
    """Numbers the stretches of equal codes, from 0."""
    return np.cumsum(np.diff(codes, prepend=codes[0]) != 0)


def _own_clocks(stamps: Floats, codes: Ints) -> Ints | None:
    """Each row's clock where runs have their own, as scans do; None where they share one."""
    cells = pd.DataFrame({"stamp": stamps, "code": codes})
    distinct = cells.drop_duplicates()
    # Runs that keep reusing each other's stamps, but not their own, may be mixed in any order.
    if distinct["stamp"].duplicated(keep=False).mean() > 0.5 and len(distinct) > 0.9 * len(cells):
        return codes
    given = number_stretches(codes)
    by_stamp = number_stretches(codes[np.argsort(stamps, kind="stable")])
    return given if by_stamp[-1] > given[-1] else None


def _end_to_end(stamps: Floats, clocks: Ints) -> Floats:
    """The clocks follow one another in the order given, a usual step apart."""
    order = np.lexsort((stamps, clocks))
    steps, within = np.diff(stamps[order]), np.diff(clocks[order]) == 0
    usual = steps[within & (steps > 0)]
    steps[~within] = np.median(usual) if len(usual) else 1.0
    joined = np.empty_like(stamps)
    joined[order] = stamps.min() + np.cumsum(np.r_[0.0, steps])
    return joined


def mean_and_spread(values: Floats, *, centred: bool = True) -> tuple[Floats, Floats]:
    """Of each column; about 0 unless `centred`. A constant or empty one has a spread of 0."""
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    counts = np.maximum((~np.isnan(values)).sum(axis=0), 1)
    center = np.where(least == most, least, np.nansum(values, axis=0) / counts) * centred + 0.0
    # Dividing first keeps the squares of very large or small values in range.
    size = np.fmax(np.fmax(most - center, center - least), np.finfo(float).tiny)
    return center, size * np.sqrt(np.nansum(((values - center) / size) ** 2, axis=0) / counts)
