"""Keeps NumPy's and SciPy's BLAS on one thread while eigennet works.

The core's threads are then the only ones, so `n_jobs` is the limit and results don't depend on it.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

_lock, _limit, _holders = threading.Lock(), ExitStack(), 0
_controller = cache(ThreadpoolController)


@contextmanager
def serial_blas() -> Iterator[None]:
    """The limit is the whole process's, so only the last of several threads may lift it."""
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_controller().select(user_api="blas").limit(limits=1))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()
