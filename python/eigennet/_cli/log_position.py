"""How far a follower has read in its log, so that a restart skips what it has seen."""

import zlib
from collections.abc import Callable

import numpy as np
import pandas as pd

from .._core.arrays import Ints

_MOST_REPEATED = 1000  # rows


class LogPosition:
    """A log is the same if it has the same first row, and the same row at the last followed line.

    `saved` is what a follower keeps of it: the first row's checksum, that line, and its checksum.
    """

    def __init__(self, saved: list[int] | None, note: Callable[[str], None]) -> None:
        self._saved, self._note = saved, note
        self._first: int | None = None
        self._skipped: list[tuple[pd.DataFrame, Ints]] = []

    def unseen(self, rows: pd.DataFrame, lines: Ints) -> tuple[pd.DataFrame, Ints]:
        """Of the next rows, and of their line numbers, those that are still to be followed."""
        labelled, starts = not isinstance(rows.index, pd.RangeIndex), self._first is None
        self._first = _checksum(rows, 0) if self._first is None else self._first
        if self._saved is None:
            return rows, lines
        first, line, last = self._saved
        if self._first != first:
            # `tail -f` starts with a log's last lines, which their times identify.
            places = range(min(len(rows), _MOST_REPEATED) if labelled and starts else 0)
            count = next((k + 1 for k in places if _checksum(rows, k) == last), 0)
        elif lines[-1] < line:
            # Rows without times may equal another log's first by chance, so they are kept.
            self._skipped += [] if labelled else [(rows, lines)]
            return rows[:0], lines[:0]
        else:
            count = int(np.searchsorted(lines, line, "right"))
            if not labelled and not (count and _checksum(rows, count - 1) == last):
                frames, numbers = zip(*self._skipped, (rows, lines), strict=True)
                rows, lines, count = pd.concat(frames, ignore_index=True), np.hstack(numbers), 0
        self._saved, self._skipped = None, []
        if count:
            self._note(
                f"skipped the rows up to line {lines[count - 1]}, which were followed before"
            )
        return rows[count:], lines[count:]

    def after(self, rows: pd.DataFrame, lines: Ints) -> list[int]:
        """What to save once these rows are followed."""
        assert self._first is not None
        return [self._first, int(lines[-1]), _checksum(rows, len(rows) - 1)]

    def close(self) -> None:
        if self._saved is not None and self._first == self._saved[0]:
            self._note(
                f"followed nothing: this log was followed before, up to line {self._saved[1]}"
            )


def _checksum(rows: pd.DataFrame, place: int) -> int:
    label = "" if isinstance(rows.index, pd.RangeIndex) else rows.index[place]
    label = float(label) if isinstance(label, np.number) else label
    return zlib.crc32(f"{label} {rows.iloc[place].tolist()}".encode(errors="replace"))
