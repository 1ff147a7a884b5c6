"""The time axis: where each row lies, what it is called, and the changepoints on it."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._typing import Floats, Ints
from ._style import GREY, INK, SMALL
from ._text import plain


def _room(names: list[str]) -> int:
    """How many such names fit along an axis."""
    return max(64 // (max(map(len, names)) + 2), 2)


def _label(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_label, value))
    if isinstance(value, pd.Timestamp):
        return plain(value.date() if value == value.normalize() else value.tz_localize(None))
    if isinstance(value, pd.Timedelta):
        return str(value).removeprefix("0 days ")
    return plain(f"{value:.10g}" if isinstance(value, float) else value)


def _index(model: Any) -> pd.Index:
    """Row numbers left over from sorting or filtering say less than the times that were given."""
    index, origin = model.index_, model._origin
    times = origin.times[np.argsort(origin.order)]
    timed = not np.array_equal(times, np.arange(len(times))) and not np.array_equal(times, index)
    # Several runs may have been laid end to end, on a clock that is not the user's.
    if not timed or index.dtype.kind not in "iu" or origin.runs[-1]:
        return index
    if origin.dated and not 0 <= times.min() < 365:  # or else they are durations, in days
        return pd.to_datetime(np.round(times * 86_400_000).astype(np.int64), unit="ms")
    return pd.Index(times)


def row_name(model: Any, row: int) -> str:
    index = _index(model)
    row %= len(index)
    name = _label(index[row])
    if pd.api.types.is_numeric_dtype(index):
        unnamed = "row" if name == str(row) else "time"
        name = f"{unnamed if index.name is None else plain(index.name)} {name}"
    if model.subjects_ is not None:
        return f"{name} of subject {_label(model.subjects_[row])}"
    return name if index.is_unique else f"{name} (row {row})"


def _as_dates(labels: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(labels, pd.PeriodIndex):
        return labels.to_timestamp()
    if isinstance(labels, pd.DatetimeIndex):
        return labels.tz_localize(None)
    kind = labels.inferred_type
    if kind == "date" or (kind == "string" and re.fullmatch(r"\d{4}-\d\d-\d\d", str(labels[0]))):
        return pd.to_datetime(labels, errors="coerce", format="ISO8601", utc=True).tz_localize(None)
    return None


class Timeline:
    """Dates and numbers that rise are their own axis. Other labels name evenly spaced rows."""

    def __init__(self, model: Any) -> None:
        self.model, order = model, model._origin.order
        self.places = np.argsort(order)
        self.labels = labels = _index(model)[order]
        self.starts = np.zeros(0, dtype=np.int64)  # of the subjects after the first
        self.kind, x = "labels", np.arange(len(order), dtype=np.float64)
        if model.subjects_ is not None:
            self.kind = "subjects"
            self.starts = np.flatnonzero(np.diff(pd.factorize(model.subjects_[order])[0])) + 1
        elif labels.is_unique and not isinstance(labels, pd.MultiIndex) and not labels.hasnans:
            stamps = _as_dates(labels)
            if stamps is not None and stamps.is_monotonic_increasing:
                self.kind, x = "dates", dates.date2num(stamps.to_numpy())
            elif labels.dtype.kind in "iuf" and labels.is_monotonic_increasing:
                self.kind, x = "numbers", labels.to_numpy(dtype=np.float64)
        self.x: Floats = x[self.places]  # of each input row

    def trace(self, rows: Ints, values: Floats) -> tuple[Floats, Floats]:
        """Values at input rows as a line in time order, broken where a new subject starts."""
        order = np.argsort(self.places[rows])
        cuts = self.starts
        if len(rows) < len(self.x):  # a slope between distant rows would hide the jump
            cuts = np.sort(self.places[self.model.changepoints_])
        gaps = np.searchsorted(self.places[rows][order], cuts)
        x, y = (np.insert(one[order], gaps, np.nan, axis=0) for one in (self.x[rows], values))
        return x, y

    def draw(self, ax: Axes) -> list[tuple[Any, str]]:
        """Makes x the time axis and marks the changepoints. Returns their entries for a legend."""
        ax.set_xlim(self.x.min(), self.x.max())
        self.label(ax.xaxis)
        bounds = np.r_[self.starts, len(self.x)] - 0.5
        for begin, end in zip(bounds[::2], bounds[1::2], strict=False):
            ax.axvspan(begin, end, color="#f2f2f2", linewidth=0, zorder=0)
        return self._draw_changepoints(ax)

    def label(self, axis: Axis) -> None:
        counted = self.kind == "numbers" and np.array_equal(self.x, np.arange(len(self.x)))
        name = "Row" if counted else "Date" if self.kind == "dates" else "Time"
        name = name if self.labels.name is None else plain(self.labels.name)
        if self.kind == "dates":
            locator = dates.AutoDateLocator(minticks=3, maxticks=8)
            axis.set_major_locator(locator)
            axis.set_major_formatter(dates.ConciseDateFormatter(locator))
            axis.get_offset_text().set_fontsize(SMALL)
        elif self.kind == "subjects":
            name = "Subjects, each in time order"
            bounds = np.r_[0, self.starts, len(self.x)]
            subjects = self.model.subjects_[self.model._origin.order[bounds[:-1]]]
            names = [_label(subject) for subject in subjects]
            step = -(-len(names) // _room(names))
            axis.set_ticks(((bounds[1:] + bounds[:-1] - 1) / 2)[::step], names[::step])
        elif self.kind == "labels":
            room = _room([_label(self.labels[place]) for place in (0, -1)])
            axis.set_major_locator(MaxNLocator(min(room, 8), integer=True))
            axis.set_major_formatter(FuncFormatter(self._tick))
        axis.set_label_text(name, fontsize=SMALL + 1)

    def _tick(self, x: float, _: Any) -> str:
        inside = x == int(x) and 0 <= x < len(self.labels)
        return _label(self.labels[int(x)]) if inside else ""

    def _draw_changepoints(self, ax: Axes) -> list[tuple[Any, str]]:
        marks: dict[str, Any] = {}
        model = self.model
        for row, (low, high) in zip(model.changepoints_, model.changepoint_intervals_, strict=True):
            marks["changepoint"] = ax.axvline(
                self.x[row], color=INK, linestyle=(0, (4, 3)), linewidth=0.8, gid="changepoint"
            )
            if low != high:
                marks["its 95% interval"] = ax.axvspan(
                    self.x[low], self.x[high], color=GREY, alpha=0.25, linewidth=0, zorder=0.5
                )
        return [(mark, words) for words, mark in marks.items()]
