"""Rows and lengths of time in words: dates or seconds, wherever the rows have them."""

from typing import Any

import numpy as np
import pandas as pd

from .._input.times import days_of, is_in_seconds
from .._results.result import HasTimes, Result
from .phrases import shortened

_DAY = 86_400
_UNITS = {"years": 365.25 * _DAY, "months": 30.44 * _DAY, "days": _DAY, "hours": 3600, "min": 60}


def label_text(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(label_text, value))
    if isinstance(value, pd.Timestamp):
        return str(value.date() if value == value.normalize() else value.tz_localize(None))
    if isinstance(value, pd.Timedelta):
        return str(value).removeprefix("0 days ")
    return shortened(f"{value:.10g}" if isinstance(value, float) else value)


def time_index(result: HasTimes) -> pd.Index:
    """Row numbers left over from sorting or filtering say less than the times that were given."""
    index, preprocessor = result.index, result.preprocessor
    times = preprocessor.times[np.argsort(preprocessor.order)]
    timed = not np.array_equal(times, np.arange(len(times))) and not np.array_equal(times, index)
    # Several runs may have been laid end to end, on a clock that is not the user's.
    if not timed or index.dtype.kind not in "iu" or preprocessor.runs[-1]:
        return index
    if preprocessor.dated and not 0 <= times.min() < 365:  # or else they are durations, in days
        return pd.to_datetime(np.round(times * 86_400_000).astype(np.int64), unit="ms")
    return pd.Index(times, name=index.name if is_in_seconds(index) else None)


class Clock:
    """Names a fit's rows."""

    def __init__(self, result: Result) -> None:
        self.result, self.index = result, time_index(result)
        dated = isinstance(self.index, pd.DatetimeIndex)
        self._monthly = dated and self.index.is_month_start.all() and self.index.is_normalized

    def time(self, row: int) -> str:
        index, row = self.index, row % len(self.index)
        name = label_text(index[row])
        if not pd.api.types.is_numeric_dtype(index):
            return name[:7] if self._monthly else name
        if is_in_seconds(index):
            return f"{round(float(index[row]), 3):,.10g} s"
        unnamed = "row" if name == str(row) and self.result.subjects is None else "time"
        return f"{unnamed if index.name is None else shortened(index.name)} {name}"

    def span(self, first: int, last: int) -> str:
        begin, end = self.time(first), self.time(last)
        if begin == end:
            return begin
        if is_in_seconds(self.index):
            return f"{begin.removesuffix(' s')} to {end}"
        numbered = pd.api.types.is_numeric_dtype(self.index)
        return f"{begin} to {end.rpartition(' ')[2] if numbered else end}"

    def name(self, row: int, *, numbered: bool = False) -> str:
        """With the row's subject, and its number if it needs it."""
        name, subjects, row = self.time(row), self.result.subjects, row % len(self.index)
        if subjects is not None:
            name += f" of subject {label_text(subjects[row])}"
        numbered |= subjects is None and not self.index.is_unique
        return f"{name} (row {row})" if numbered and name != f"row {row}" else name

    def duration(self, rows: float) -> str:
        """At the mean step within runs."""
        preprocessor, days = self.result.preprocessor, days_of(self.index)
        if days is not None or is_in_seconds(self.index):
            seconds = self.index.to_numpy(float) if days is None else days * _DAY
            steps = np.diff(seconds[preprocessor.order])[np.diff(preprocessor.runs) == 0]
            if (steps > 0).any():
                length = rows * steps[steps > 0].mean()
                unit = next((name for name, size in _UNITS.items() if length >= 2.5 * size), "s")
                length /= _UNITS.get(unit, 1)
                return f"{length:,.0f} {unit}" if length >= 10 else f"{length:.2g} {unit}"
        return f"{rows:,.0f} rows"
