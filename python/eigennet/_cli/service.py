"""What a follower needs to be left running: checkpoints, and an orderly stop."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._estimators.follower import Follower

_SAVING_SHARE = 0.1  # of the time, at most, so that a large follower still gets on


class Checkpoints:
    """Saves a follower that has changed, at most so many `seconds` apart. A save is atomic."""

    def __init__(self, follower: Follower, path: Path | None, seconds: float) -> None:
        self._follower, self._path, self._seconds = follower, path, seconds
        self._rows, self._due = follower.n_rows_, 0.0

    def save_if_due(self) -> None:
        if self._follower.n_rows_ != self._rows and time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        start = time.monotonic()
        if self._path is not None:
            self._follower.save(self._path)
        self._rows = self._follower.n_rows_
        self._due = start + max(self._seconds, (time.monotonic() - start) / _SAVING_SHARE)


@contextmanager
def stop_requests() -> Iterator[list[int]]:
    """SIGTERM, SIGHUP and Ctrl-C go into a list, so that no row is left half followed.

    A second one interrupts at once, as is needed when nothing reads the output.
    """
    received: list[int] = []

    def note(number: int, _: Any) -> None:
        received.append(number)
        if len(received) > 1:
            raise KeyboardInterrupt

    names = "SIGTERM", "SIGHUP", "SIGINT", "SIGBREAK"  # the last is Windows' Ctrl-Break
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    # One that is ignored, as under nohup, stays so.
    numbers = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, note) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
