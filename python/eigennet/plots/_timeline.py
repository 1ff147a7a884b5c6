"""The time axis: where each row lies, what it is called, and the changepoints on it."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._core.arrays import Floats, Ints
from .._results.result import HasTimes, Result
from .._text.times import label_text, time_index
from ._frame import Entries, finish, plot_area
from ._style import GREY, INK, LABEL, text_size
from ._text import escaped, plain, width


def _fitting(names: list[str], length: float) -> int:
    """How many such names fit along an axis of `length` points."""
    return max(int(length / text_size() / (max(map(width, names)) + 2)), 1)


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

    def __init__(self, result: HasTimes) -> None:
        self.result, order = result, result.preprocessor.order
        self.places = np.argsort(order)
        self.labels = labels = time_index(result)[order]
        self.starts = np.zeros(0, dtype=np.int64)  # of the subjects after the first
        self.kind, x = "labels", np.arange(len(order), dtype=np.float64)
        if result.subjects is not None:
            self.kind = "subjects"
            self.starts = np.flatnonzero(np.diff(pd.factorize(result.subjects[order])[0])) + 1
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
            cuts = np.sort(self.places[self.result.changepoints])
        gaps = np.searchsorted(self.places[rows][order], cuts)
        x, y = (np.insert(one[order], gaps, np.nan, axis=0) for one in (self.x[rows], values))
        return x, y

    def finish(self, ax: Axes, entries: Entries) -> Axes:
        """Makes x the time axis, marks the changepoints, and adds them to a legend of `entries`."""
        ax.set_xlim(self.x.min(), self.x.max())
        entries = [*entries, *self._draw_changepoints(ax)]
        for start in self.starts:
            border = ax.axvline(start - 0.5, color=GREY, linewidth=0.8, zorder=1, gid="subject")
        if len(self.starts):
            entries.append((border, "next subject"))
        space = plot_area(ax, [name for _, name in entries])
        self.label(ax.xaxis, space.width - 6 * text_size())
        if space.height - 7 * text_size() < width(ax.get_ylabel()) * text_size(LABEL):
            ax.yaxis.label.set_text(ax.get_ylabel().replace(" ", "\n"))
        return finish(ax, entries, space.columns)

    def label(self, axis: Axis, length: float) -> None:
        """With as many ticks as fit in `length` points."""
        counted = self.kind == "numbers" and np.array_equal(self.x, np.arange(len(self.x)))
        name = "Row" if counted else "Date" if self.kind == "dates" else "Time"
        name = name if self.labels.name is None else plain(self.labels.name)
        if self.kind == "dates":
            # Closer pairs of limits leave spans of time for which matplotlib has no step.
            least, most = (3, 8) if _fitting(["00:00"], length) >= 8 else (2, 6)
            locator = dates.AutoDateLocator(minticks=least, maxticks=most)
            axis.set_major_locator(locator)
            axis.set_major_formatter(dates.ConciseDateFormatter(locator, usetex=False))
            axis.get_offset_text().set_fontsize(text_size())
        elif self.result.subjects is not None:
            name = "Subjects, each in time order"
            bounds = np.r_[0, self.starts, len(self.x)]
            subjects = self.result.subjects[self.result.preprocessor.order[bounds[:-1]]]
            names = [escaped(label_text(subject)) for subject in subjects]
            step = -(-len(names) // _fitting(names, length))
            axis.set_ticks(((bounds[1:] + bounds[:-1] - 1) / 2)[::step], names[::step])
        elif self.kind == "labels":
            count = _fitting([self._tick(x) for x in (0, len(self.x) - 1)], length)
            axis.set_major_locator(MaxNLocator(min(count, 8), integer=True, min_n_ticks=1))
            axis.set_major_formatter(FuncFormatter(self._tick))
        else:
            count = _fitting([f"{self.x.max():.0f}"], length)
            axis.set_major_locator(MaxNLocator(min(count, 9), steps=[1, 2, 5, 10], integer=counted))
        axis.set_label_text(name, fontsize=text_size(LABEL))

    def _tick(self, x: float, _: Any = None) -> str:
        inside = x == int(x) and 0 <= x < len(self.labels)
        return escaped(label_text(self.labels[int(x)])) if inside else ""

    def _draw_changepoints(self, ax: Axes) -> list[tuple[Any, str]]:
        marks: dict[str, Any] = {}
        result, name, intervals = self.result, "changepoint", np.zeros((0, 2), np.int64)
        if isinstance(result, Result):
            name = name if isinstance(result.arguments["changepoints"], str) else f"given {name}"
            # Without a test there is no interval.
            intervals = result.changepoint_intervals[~np.isnan(result.changepoint_p_values)]
        for row in result.changepoints:
            marks[name] = ax.axvline(
                self.x[row], color=INK, linestyle=(0, (4, 3)), linewidth=0.8, gid="changepoint"
            )
        for low, high in intervals[intervals[:, 0] != intervals[:, 1]]:
            marks["its 95% interval"] = ax.axvspan(
                self.x[low], self.x[high], color=GREY, alpha=0.25, linewidth=0, zorder=0.5
            )
        return [(mark, words) for words, mark in marks.items()]
