"""Keeps NumPy's and SciPy's BLAS on one thread while eigennet works.

The core's threads are then the only ones, so `n_jobs` is the limit and results don't depend on it.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

_lock, _holders = threading.Lock(), 0
_before: list[int] = []

if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from another thread
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _swap(counts: list[int]) -> list[int]:
    """Gives each library its count of threads, and returns those that they had."""
    before = [library.get_num_threads() for library in _libraries()]
    for library, count in zip(_libraries(), counts, strict=True):
        library.set_num_threads(count)
        # From 3.8, threadpoolctl would ignore every other thread until this one let go.
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()
    return before


@contextmanager
def serial_blas() -> Iterator[None]:
    """The limit is the whole process's, so only the last of several threads may lift it."""
    global _holders, _before
    with _lock:
        if not _holders:
            _before = _swap([1] * len(_libraries()))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _swap(_before)
