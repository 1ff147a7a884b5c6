"""A table, its time stamps and its runs, as a series in time order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._columns import read_columns
from ._typing import Floats, Ints

DAY = pd.Timedelta(days=1)  # the unit of time where the stamps are dates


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

    @property
    def places(self) -> Ints:
        """Each input row's place in time."""
        return np.argsort(self.order)


def make_series(table: Any, times: Any = None, runs: Any = None, *, timed: bool = False) -> Series:
    """With `timed` and no `times`, the table's own index gives the times."""
    columns = read_columns(table)
    rows, index = len(columns.values), columns.index
    if times is None and timed and not isinstance(index, pd.RangeIndex):
        times = index
    stamps, dated = np.arange(rows, dtype=np.float64), False
    if times is not None:
        labels = _time_labels(times, rows)
        stamps, dated = _stamps(labels)
        index = labels if isinstance(index, pd.RangeIndex) else index
    elif isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and runs is None:
        _check_order(index)
    codes = _run_codes(runs, rows)
    order = np.argsort(stamps, kind="stable")
    if _stretches(codes[order])[-1] > _stretches(codes)[-1]:
        stamps = _end_to_end(stamps, _stretches(codes))
        order = np.argsort(stamps, kind="stable")
    stretches = _stretches(codes[order])
    values = columns.values[order]
    return Series(
        values, columns.nodes, columns.named, index, stamps[order], dated, stretches, order
    )


def _check_order(index: pd.Index) -> None:
    for row in np.flatnonzero(index[1:] < index[:-1])[:1] + 1:
        raise ValueError(
            f"X's dates go back at row {row}, from {index[row - 1]} to {index[row]}; sort X, "
            "or give the dates as times (--spaced), or name the runs"
        )


def _time_labels(times: Any, rows: int) -> pd.Index:
    if np.ndim(times) != 1 or len(times) != rows:
        raise ValueError(f"times has shape {np.shape(times)} but X has {rows} rows")
    labels = pd.Index(times.to_list() if type(times).__module__.startswith("polars") else times)
    if labels.dtype.kind in "iufmM" or isinstance(labels, pd.PeriodIndex):
        read = labels
    else:
        numbers = pd.to_numeric(labels, errors="coerce")
        dates = pd.to_datetime(labels, errors="coerce", format="ISO8601", utc=True)
        read = numbers if numbers.isna().sum() <= dates.isna().sum() else dates
    bad = np.isinf(read) | read.isna() if read.dtype.kind == "f" else read.isna()
    for row in np.flatnonzero(bad)[:1]:
        raise ValueError(
            f"times is {labels[row]!r} at row {row} but must be a number, "
            "or a date such as 2024-01-31"
        )
    return read


def _stamps(labels: pd.Index) -> tuple[Floats, bool]:
    if isinstance(labels, pd.PeriodIndex):
        labels = labels.to_timestamp()
    if labels.dtype.kind == "M":
        labels = labels - pd.Timestamp(0, tz=labels.tz).as_unit(labels.unit)
    dated = labels.dtype.kind == "m"
    return np.array(labels / DAY if dated else labels, dtype=np.float64), dated


def _run_codes(runs: Any, rows: int) -> Ints:
    if runs is None:
        return np.zeros(rows, dtype=np.int64)
    if np.ndim(runs) not in (1, 2) or len(runs) != rows:
        raise ValueError(f"runs has shape {np.shape(runs)} but X has {rows} rows")
    labels = pd.DataFrame(np.asarray(runs, dtype=object))
    codes = np.column_stack([pd.factorize(column)[0] for _, column in labels.items()])
    for row in np.flatnonzero((codes < 0).any(axis=1))[:1]:
        raise ValueError(f"runs has no label at row {row}")
    return np.unique(codes, axis=0, return_inverse=True)[1].ravel()


def _stretches(codes: Ints) -> Ints:
    return np.cumsum(np.diff(codes, prepend=codes[0]) != 0)


def _end_to_end(stamps: Floats, stretches: Ints) -> Floats:
    """Runs that each have their own clock, such as scans, follow one another as given."""
    steps = np.diff(np.unique(stamps))
    step, end, parts = np.median(steps) if len(steps) else 1.0, stamps.min(), []
    for part in np.split(stamps, np.flatnonzero(np.diff(stretches)) + 1):
        parts.append(part - part.min() + end)
        end = parts[-1].max() + step
    return np.concatenate(parts)
