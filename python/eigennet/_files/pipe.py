"""A table whose lines arrive over time, read by the same steps as a text file."""

import codecs
import io
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterator
from copy import deepcopy
from queue import Empty, Queue
from typing import IO, Any

import pandas as pd

from .layout import find_header, is_header
from .numbers import is_missing
from .roles import is_value
from .source import AmbiguousError, Row, Source
from .text import is_garbled, split_text, stated_encoding

_CHUNK = 1 << 16  # bytes
_MOST_CHUNKS = 16  # that are read ahead, and then taken together
_PAUSE = 0.1  # seconds
_MOST_HELD = 10_000  # lines
_SAMPLE = 200  # lines, that settle the layout
_SHORT_LINES = 5  # of values, with too few of them, before the table is given up


def arriving_lines(stream: IO[Any], source: Source) -> Iterator[list[str]]:
    """The lines that have arrived, as soon as they have; and none, ten times a second, while none
    does. Only the very last can lack its line end."""
    decoder, rest = None, ""
    for chunk, final in _chunks(stream):
        if decoder is None and chunk:
            encoding = stated_encoding(chunk, source)
            try:
                kind = codecs.getincrementaldecoder(encoding or "utf-8")
            except LookupError:
                raise ValueError(
                    f"--encoding is {encoding!r}, which is no known encoding"
                ) from None
            decoder = io.IncrementalNewlineDecoder(kind("replace" if encoding else _WESTERN), True)
        *lines, rest = (rest + (decoder.decode(chunk, final) if decoder else "")).split("\n")
        yield [line + "\n" for line in lines] + ([rest] if final and rest.strip() else [])


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """As in a file, what is not UTF-8 is read as Windows-1252."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN := "eigennet.western", _as_western)


def _chunks(stream: IO[Any]) -> Iterator[tuple[bytes, bool]]:
    """Bytes, and whether they are the last. A thread waits for them, in the caller's place."""
    try:
        descriptor = stream.fileno()
    except io.UnsupportedOperation:  # a stream in memory
        content = stream.read()
        yield content.encode() if isinstance(content, str) else content, True
        return
    queue: Queue[bytes | OSError] = Queue(_MOST_CHUNKS)

    def fill() -> None:
        try:
            while chunk := os.read(descriptor, _CHUNK):
                queue.put(chunk)
            queue.put(b"")
        except OSError as error:
            queue.put(error)

    threading.Thread(target=fill, daemon=True).start()
    while True:
        try:
            items = [queue.get(timeout=_PAUSE), *(queue.get() for _ in range(queue.qsize()))]
        except Empty:
            items = []
        yield b"".join(item for item in items if isinstance(item, bytes)), b"" in items
        if items and isinstance(items[-1], OSError):
            raise items[-1]
        if b"" in items:
            return


class PipeReader:
    """Hands the cells of the table's lines to `take`, many at a time, as `read_cells` gives them.

    If `take` raises ValueError it must have taken none. The lines at fault are then found by
    bisection and go to `refuse`, since one bad line must not end a live series. While a cell is
    ambiguous, its line and the later ones wait for one that decides.
    """

    def __init__(
        self,
        source: Source,
        start: Callable[[pd.DataFrame], None],
        take: Callable[[pd.DataFrame], None],
        refuse: Callable[[int, ValueError], None],
    ) -> None:
        """`start` sees the first good lines beforehand. What it raises ends the reading."""
        self._source, self._start, self._take, self._refuse = source, start, take, refuse
        self._names: list[str] | None = None  # empty without a header
        self._width = 0
        self._held: list[str] = []
        self._first = 1  # the number of the first line that is held
        self.waits_for: AmbiguousError | None = None

    def read(self, lines: list[str]) -> None:
        self._held += lines
        if not lines or (self._names is None and not self._find_head()):
            return
        self.waits_for = None
        try:
            self._pass_on(len(self._held))
        except AmbiguousError as error:
            self.waits_for = error
            if len(self._held) > _MOST_HELD:
                raise

    def close(self) -> None:
        if self.waits_for is not None:
            raise self.waits_for
        if self._names is None:
            self._find_head(patience=1)

    def _find_head(self, patience: int = _SHORT_LINES) -> bool:
        """The header and the separator are settled once a line has a value for every series."""
        source = deepcopy(self._source)
        lines = ["\n" if is_garbled(one) else one for one in self._held]
        rows = split_text("".join(lines), source)
        after = source.header if isinstance(source.header, int) else 0
        after = max(after, next((row.line for row in rows if is_header(row, source)), 0))
        sample = [row for row in rows if row.line > after and self._is_data(row)][:_SAMPLE]
        counts = {row.line: _count_values(row, source) for row in sample}
        full = [row for row in rows if counts.get(row.line, 0) >= len(source.expected)]
        if not full:
            if sum(map(bool, counts.values())) >= patience or len(rows) > _MOST_HELD:
                raise ValueError(
                    f"no line has a value for each of the model's {len(source.expected)} columns; "
                    "mend the lines, or set --separator"
                )
            return False
        self._width = Counter(len(row.cells) for row in full).most_common(1)[0][0]
        usual = [row for row in full if len(row.cells) == self._width]
        self._source.separator = source.separator
        head = [row for row in rows if row.line < full[0].line]
        names, start = find_header(head + usual, source)
        self._names, self._width = names, len(names) or self._width
        self._start(self._frame([row for row in usual if row.line >= start]))
        start = min(start, full[0].line) if full[0] is not usual[0] else start
        del self._held[: start - 1]
        self._first = start
        return True

    def _pass_on(self, count: int) -> None:
        try:
            rows = split_text("".join(self._held[:count]), self._source, self._first)
            if len(rows) < count:
                raise ValueError("it has a stray quote")
            if rows := [row for row in rows if self._is_data(row)]:
                self._take(self._frame(rows))
        except AmbiguousError:
            raise
        except ValueError as error:
            if count > 1:
                self._pass_on(count // 2)
                self._pass_on(count - count // 2)
                return
            self._refuse(self._first, error)
        del self._held[:count]
        self._first += count

    def _is_data(self, row: Row) -> bool:
        """A log that is rotated, or a logger that restarts, repeats the header."""
        first = str(row.cells[0]) if row.cells else ""
        comment = first.startswith("#") and not is_missing(first)
        names = self._names or []
        repeated = row.cells[-1:] == names[-1:] and row.cells[1:] == names[1:]
        return any(row.cells) and not comment and not repeated

    def _frame(self, rows: list[Row]) -> pd.DataFrame:
        width, names = self._width, self._names or []
        least = width - bool(names and names[-1].startswith("unnamed_"))
        for _, cells in rows:
            if len(cells) < least or any(cells[width:]):
                raise ValueError(f"it has {len(cells)} cells, not {width}")
        table = [[*row.cells, ""][:width] for row in rows]
        return pd.DataFrame(table, [row.line for row in rows], names or range(width), object)


def _count_values(row: Row, source: Source) -> int:
    """0 for a line that is mostly words, or has nothing but missing cells."""
    values = sum(map(is_value, row.cells))
    count = values + sum(is_missing(cell, source) for cell in row.cells)
    return count if values and 2 * count >= len(row.cells) else 0
