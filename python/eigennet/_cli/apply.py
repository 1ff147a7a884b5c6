"""`eigennet apply`: follows a file or a pipe, and prints a line for each row."""

import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from copy import copy
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from .._core.arguments import number
from .._core.arrays import Floats
from .._estimators.follower import Follower
from .._estimators.loading import load
from .._files.pipe import PipeReader, arriving_lines
from .._files.source import Source
from .._files.table import ends_in_totals, read_cells
from .._input.series import stamps_of
from .log_position import LogPosition
from .log_rows import LogColumns, Rows
from .output import say
from .printing import Printer
from .service import Checkpoints, stop_requests

_FILE_BATCH = 10_000  # rows, between which a checkpoint or a stop may come
_CUT_SHORT = "the last line has no line end, so it may be cut short"
_CLOCK_CHANGE = 1.001 / 24  # days


def apply(
    model: Path,
    file: Path,
    *,
    save: Path | None = None,
    checkpoint: float = 5.0,
    false_alarm: float | None = None,
    accept: bool = False,
    json: bool = False,
    time: Sequence[str] = (),
    drop: Sequence[str] = (),
    **how: Any,
) -> None:
    if save is not None and (save.is_dir() or not os.access(save.parent, os.W_OK)):
        raise ValueError(f"--save is {save}, which cannot be written; name a file in a folder")
    follower = _follower(model, false_alarm)
    if accept:
        follower.accept()
    checkpoints = Checkpoints(follower, save, number("--checkpoint", checkpoint))
    with ExitStack() as stack:
        stops = stack.enter_context(stop_requests())
        log = _Log(follower, Source(file, **how), time, drop, as_json=json)
        stack.callback(checkpoints.save)
        if file.is_file():
            steps = log.follow_file(resumable=save is not None)
        else:
            stream = sys.stdin if str(file) == "-" else stack.enter_context(file.open("rb"))
            steps = log.follow_pipe(stream, resumable=save is not None)
        for _ in steps:
            if stops:
                break
            checkpoints.save_if_due()
    if signal.SIGINT in stops:
        raise KeyboardInterrupt
    if log.refused and not stops:
        raise ValueError(f"{log.refused} of the lines could not be read; the others were followed")


def _follower(path: Path, false_alarm: float | None) -> Follower:
    opened = load(path)
    if isinstance(opened, Follower):
        if false_alarm is not None:
            raise ValueError(
                f"{path} is a follower, whose limits are set; --false-alarm needs a model"
            )
        return opened
    if not hasattr(opened, "follow"):
        raise ValueError(f"{path} is not a model of series, so it cannot follow any")
    follower: Follower = opened.follow(false_alarm)
    return follower


class _Log:
    """The two `follow` methods yield wherever it is safe to save or to stop."""

    def __init__(
        self,
        follower: Follower,
        source: Source,
        time: Sequence[str],
        drop: Sequence[str],
        *,
        as_json: bool,
    ) -> None:
        drivers = follower._stream.preprocessor.drivers
        self._drivers = list(drivers.names) if drivers else []
        source.expected = [*follower.nodes_, *self._drivers]
        self._follower, self._source, self._time, self._drop = follower, source, time, drop
        self._printer = Printer(follower.nodes_, as_json=as_json)
        self._position = LogPosition(follower._log, follower._stream.time)
        self._noted = self._went_back = False
        self.refused = 0

    def follow_file(self, *, resumable: bool) -> Iterator[None]:
        source = self._source
        cells = read_cells(source)
        self._start(cells)
        rows, cut = self._columns.rows(cells), resumable and source.open_ended
        if ends_in_totals({name: column.to_numpy() for name, column in rows.values.items()}):
            source.notes.append(
                f"skipped {source.at(rows.lines[-1])}, which holds the columns' totals"
            )
            rows = rows[:-1]
        if cut:
            say("warning", f"{_CUT_SHORT}; it is followed as it stands")
        rows = self._position.unseen(rows) or self._position.rest() or rows[:0]
        if len(rows) and self._steps(rows.values)[0] < -_CLOCK_CHANGE:
            raise ValueError(
                f"the time goes back to {rows.values.index[0]}, before the last followed row"
            )
        for first in range(0, len(rows), _FILE_BATCH):
            end = first + _FILE_BATCH
            self._follow(rows[first:end], cut=cut and end >= len(rows))
            yield

    def follow_pipe(self, stream: IO[Any], *, resumable: bool) -> Iterator[None]:
        reader = PipeReader(self._source, self._start, self._take, self._refuse)
        for lines in arriving_lines(stream, self._source):
            if lines and not lines[-1].endswith("\n"):
                # A restart finds that line whole.
                fate = "is not followed" if resumable else "is followed as it stands"
                say("warning", f"{_CUT_SHORT}; it {fate}")
                lines = lines[: len(lines) - resumable]
            waited = reader.waits_for
            reader.read(lines)
            if reader.waits_for and not waited:
                say("warning", f"waiting for a line that decides: {reader.waits_for}")
            yield
        reader.close()
        if rest := self._position.rest():
            self._follow(rest)

    def _start(self, cells: pd.DataFrame) -> None:
        self._columns = LogColumns(cells, self._source, self._follower, self._time, self._drop)

    def _take(self, cells: pd.DataFrame) -> None:
        # If the rows are refused, they come again in halves.
        before = copy(self._position)
        try:
            if rows := self._position.unseen(self._columns.rows(cells)):
                self._follow(rows)
        except ValueError:
            self._position = before
            raise

    def _refuse(self, line: int, error: ValueError) -> None:
        say("warning", f"line {line} is refused: {error}")
        self.refused += 1

    def _is_timed(self, rows: pd.DataFrame) -> bool:
        return bool(self._time) and rows.index.dtype.kind in "iuf"

    def _steps(self, rows: pd.DataFrame) -> Floats:
        """From each row's time to the next one's, starting with the last that was followed."""
        if rows.index.dtype.kind != "M" and not self._is_timed(rows):
            return np.zeros(len(rows))
        last = self._follower._stream.time if self._follower.n_rows_ else -np.inf
        return np.diff(stamps_of(rows.index)[0], prepend=last)

    def _follow(self, part: Rows, *, cut: bool = False) -> None:
        rows, lines = part.values, part.lines
        follower, first, source = self._follower, self._follower.n_rows_, self._source
        # One step back is a change of the clocks, or follows a wrong date. Two are a wrong order.
        back = np.r_[self._went_back, self._steps(rows) < 0]
        for k in np.flatnonzero(back[1:] & back[:-1])[:1]:
            raise ValueError(
                f"the time goes back again at {source.at(lines[k])}, to {rows.index[k]}"
            )
        series = rows.iloc[:, : len(follower.nodes_)]
        if isinstance(rows.index, pd.RangeIndex):
            series = series.set_axis(pd.RangeIndex(first, first + len(rows)))
        exog = rows[self._drivers].to_numpy() if self._drivers else None
        times = rows.index if self._is_timed(rows) else None
        update = follower._update(series, times, None, exog, in_order=False)
        follower._log, self._went_back = self._position.followed(part, cut=cut), bool(back[-1])
        for note in [] if self._noted else source.notes:
            say("note", note)
        self._noted = True
        source.notes.clear()
        for k in np.flatnonzero(back[1:]):
            where = f"{source.at(lines[k])}, to {rows.index[k]}"
            say("warning", f"the time goes back at {where}; the rows are followed in their order")
        self._printer.print(update, first, clocked=source.clocked)
