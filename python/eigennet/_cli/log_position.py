"""How far a follower has read in its log, so that a restart skips what it has seen."""

import zlib

import numpy as np
import pandas as pd

from .._input.series import stamps_of
from .log_rows import Rows
from .output import say

_MOST_REFUSED = 100  # rows, that may stand among those followed


class LogPosition:
    """Finds the last followed row again, by its checksum.

    Rows with dates are old until a later date comes. Others are old only if the log starts with the
    same row as before, and has the last one at about the same place; until that is known they are
    held.

    `saved` is what a follower keeps: the first row's checksum; the number of rows up to the last
    one that was surely whole; its checksum; and the number of rows followed after it.
    """

    def __init__(self, saved: list[int] | None, time: float) -> None:
        """`time` is that of the last followed row."""
        self._saved, self._time = saved, time
        self._first: int | None = None
        self._held: list[Rows] = []
        self._count = 0  # of this log's rows, that were skipped or followed
        self._extra = 0  # of the next rows, that were followed before

    def unseen(self, part: Rows) -> Rows:
        """Of the log's next rows, those that are to be followed now."""
        self._first = _checksums(part[:1])[0] if self._first is None else self._first
        if self._saved is not None:
            part = self._search(part)
        skipped = min(self._extra, len(part))
        self._count, self._extra = self._count + skipped, self._extra - skipped
        return part[skipped:]

    def followed(self, part: Rows, *, cut: bool = False) -> list[int]:
        """What to save, now that these rows are followed. The last may have been `cut` short."""
        assert self._first is not None
        self._count, extra = self._count + len(part), int(cut and len(part) > 1)
        return [self._first, self._count - extra, _checksums(part[-1 - extra :])[0], extra]

    def rest(self) -> Rows | None:
        """At the log's end: the rows that were held, since it was another log after all."""
        if self._saved is None or self._first is None:
            return None
        if not self._held:
            if self._first != self._saved[0]:
                raise ValueError("the time goes back: no row is later than the last followed one")
            say("note", "followed nothing: no row is later than the last followed one")
            return None
        return self._release()

    def _search(self, part: Rows) -> Rows:
        assert self._saved is not None
        first, count, last, extra = self._saved
        places = self._count + np.arange(1, len(part) + 1)
        found, same = np.array(_checksums(part)) == last, self._first == first
        if isinstance(part.values.index, pd.RangeIndex):
            found &= same & (places >= count) & (places <= count + _MOST_REFUSED)
        if found.any():
            skipped = int(found.argmax()) + 1
            line = part.lines[skipped - 1]
            say("note", f"skipped the rows up to line {line}, which were followed before")
            self._saved, self._held, self._extra = None, [], extra
            self._count += skipped
            return part[skipped:]
        self._count += len(part)
        if part.values.index.dtype.kind == "M":
            part = part[stamps_of(part.values.index)[0] > self._time]
            # Within the part that was followed, a later date may be a wrong one.
            waits = not len(part) or (same and self._count < count)
        else:
            waits = same and self._count < count + _MOST_REFUSED
        self._held = [*self._held, part] if len(part) else self._held
        return part[:0] if waits else self._release()

    def _release(self) -> Rows:
        part = Rows.joined(self._held)
        if old := self._count - len(part):
            say("note", f"skipped {old} rows that are not later than the last followed one")
        self._saved, self._held, self._count = None, [], old
        return part


def _checksums(part: Rows) -> list[int]:
    labels, values = part.values.index, part.values.to_numpy()
    if isinstance(labels, pd.RangeIndex):
        labels = [""] * len(labels)
    elif labels.dtype.kind in "iu":
        labels = labels.astype(float)
    rows = np.ascontiguousarray(np.where(np.isnan(values), np.inf, values), "<f8")
    return [
        zlib.crc32(row.tobytes(), zlib.crc32(str(label).encode(errors="replace")))
        for label, row in zip(labels, rows, strict=True)
    ]
