"""From the cells of a log, in a file or a pipe, to the rows that a follower takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Ints
from .._estimators.follower import Follower
from .._files import roles
from .._files.numbers import blank_codes, to_numbers
from .._files.source import Source, listed
from .._files.table import named, row_labels, select

_TIME_KINDS = {"M": "dates", "i": "numbers", "u": "numbers", "f": "numbers"}  # by NumPy's kind


@dataclass(frozen=True)
class Rows:
    values: pd.DataFrame  # the series and then the drivers; without times, under a RangeIndex
    lines: Ints

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, some: slice | Bools) -> "Rows":
        return Rows(self.values.iloc[some], self.lines[some])

    @classmethod
    def joined(cls, parts: list["Rows"]) -> "Rows":
        counted = isinstance(parts[0].values.index, pd.RangeIndex)
        values = pd.concat([one.values for one in parts], ignore_index=counted)
        return cls(values, np.hstack([one.lines for one in parts]))


class LogColumns:
    """Which columns hold the time, the series and the drivers. The model's names decide, so that a
    pipe's first line settles it as a whole file does."""

    def __init__(
        self,
        cells: pd.DataFrame,
        source: Source,
        follower: Follower,
        time: Sequence[str],
        drop: Sequence[str],
    ) -> None:
        self._source, self._kind = source, ""
        wanted, headless = list(source.expected), isinstance(cells.columns, pd.RangeIndex)
        cells = named(cells)
        names = list(cells.columns)
        self.time = select(["x0"] if headless and list(time) == ["time"] else time, names, "--time")
        taken = {*self.time, *select(drop, names, "--drop")}
        free = [name for name in names if name not in taken]
        for name in cells.columns[cells.columns.duplicated()]:
            if name in wanted:
                raise ValueError(f"{source.path} has more than one column named {name!r}")
        kinds = {
            name: roles.role_of_cells(cells.iloc[:, names.index(name)], source) for name in free
        }
        lacking = [name for name in wanted if name not in free]
        if headless or (lacking and not follower._stream.preprocessor.named):
            self._series = self._by_position(cells, kinds, wanted, headless=headless)
        elif lacking:
            raise ValueError(f"{source.path} lacks the model's {listed(lacking)}")
        else:
            self._series = wanted
        others = {name: kind for name, kind in kinds.items() if name not in self._series}
        self.time = self.time or _time_among(others, names[0])
        if self.time and not time:
            source.notes.append(
                f"the rows are labelled by {listed(self.time)}; --time chooses the column"
            )

    def _by_position(
        self,
        cells: pd.DataFrame,
        kinds: dict[str, str | None],
        wanted: list[str],
        *,
        headless: bool,
    ) -> list[str]:
        source = self._source
        series = [name for name, kind in kinds.items() if kind is None and name not in source.aside]
        if len(series) > len(wanted) and (cells[series[-1]].astype(object) == "").all():
            series.pop()  # each line ends in a separator
        if len(series) == len(wanted) + 1 and not self.time:
            series.remove(next(filter(roles.is_time_name, series), series[0]))
        if len(series) != len(wanted):
            raise ValueError(
                f"{source.path} has {len(series)} columns of numbers, but the model takes "
                f"{len(wanted)}: {listed(wanted)}; give the others to --time or --drop"
            )
        source.notes[:] = [
            note for note in source.notes if not note.startswith("there is no header")
        ]
        if headless:
            source.notes.append(
                f"there is no header, so the columns are taken in the order {listed(wanted)}"
            )
            return series
        unmatched = (name for name in series if name not in wanted)
        return [name if name in series else next(unmatched) for name in wanted]

    def rows(self, cells: pd.DataFrame) -> Rows:
        cells, source = named(cells), self._source
        numbers = to_numbers({name: cells[name] for name in self._series}, source)
        rows = pd.DataFrame(np.column_stack(list(numbers.values())), columns=source.expected)
        rows = blank_codes(rows, source)
        if not self.time:
            return Rows(rows, cells.index.to_numpy())
        labels = row_labels(cells, self.time, source)
        if getattr(labels, "tz", None) is not None:
            labels = labels.tz_convert("UTC")  # the offset may change, as it does in summer
        kind = _TIME_KINDS.get(labels.dtype.kind, "text")
        self._kind = self._kind or kind
        if kind != self._kind and self._kind != "text":
            raise ValueError(f"its time is {labels[0]!r}, but the earlier ones are {self._kind}")
        return Rows(rows.set_axis(labels), cells.index.to_numpy())


def _time_among(others: dict[str, str | None], first: str) -> list[str]:
    """A column of dates with any of times of day, or else one whose name or place marks it."""
    timely = [
        name
        for role in (roles.DATES, roles.CLOCK)
        for name in [n for n in others if others[n] == role][:1]
    ]
    return timely or [name for name in others if roles.is_time_name(name) or name == first][:1]
