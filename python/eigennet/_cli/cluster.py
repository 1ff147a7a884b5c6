"""`--scheduler`: sends the independent work to a Dask cluster."""

import asyncio
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from joblib import parallel_config


@contextmanager
def workers_at(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: from a clone, pip install ".[dask]"') from None
    with Client(address, timeout=10) as client:
        try:
            client.wait_for_workers(1, timeout=60)
        except (TimeoutError, asyncio.TimeoutError):  # they differ before Python 3.11
            raise ValueError(f"--scheduler {address} has had no worker for a minute") from None
        with parallel_config(backend="dask"), warnings.catch_warnings():
            # Tasks carry their rows on purpose, so that they outlive a worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
