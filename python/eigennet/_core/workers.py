"""Independent work, handed out through joblib: to threads, or to whatever backend is active."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from .blas import serial_blas
from .execution import Execution

Result = TypeVar("Result")


def remote_workers() -> int:
    """How many workers in other processes the user's `joblib.parallel_config` offers, or 0."""
    backend, _ = get_active_backend(prefer="threads")
    return 0 if getattr(backend, "uses_threads", False) else int(effective_n_jobs(-1))


def hand_out(
    work: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], execution: Execution, label: str
) -> list[Result]:
    """`work(*task, execution)` for each task, in order. Each runs on one thread."""
    single = replace(execution.quiet(), n_jobs=1)
    n_jobs = -1 if remote_workers() else execution.n_jobs
    parallel = Parallel(n_jobs=n_jobs, prefer="threads", return_as="generator")
    # Dask would park a large argument on one worker, and lose it with that worker. Bound into the
    # function, it stays with the scheduler, which can then run the task again.
    calls = (delayed(partial(_serially, work, *task, single))() for task in tasks)
    results = []
    with execution.progress(label) as report:
        for result in parallel(calls):
            results.append(result)
            report(len(results), len(tasks))
    return results


def _serially(work: Callable[..., Result], *arguments: Any) -> Result:
    with serial_blas():  # a worker in another process has a BLAS of its own
        return work(*arguments)
