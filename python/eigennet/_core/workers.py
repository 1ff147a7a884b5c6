"""Independent work, handed out through joblib: to threads, or to whatever backend is active."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed, effective_n_jobs
from joblib.parallel import get_active_backend

from .blas import serial_blas
from .cgroups import cpu_quota
from .execution import Execution
from .threads import configured_jobs, in_processes

Result = TypeVar("Result")


def remote_workers() -> int:
    """How many workers in other processes the user's `joblib.parallel_config` offers, or 0."""
    if not in_processes():
        return 0
    workers = int(effective_n_jobs(_processes(-1)))
    return workers if workers > 1 or _on_cluster() else 0


def _on_cluster() -> bool:
    return bool(getattr(get_active_backend()[0], "default_n_jobs", 1) == -1)


def _processes(otherwise: int) -> int:
    """The configured `n_jobs`. Without one, all of a cluster, and `otherwise` on this machine."""
    if _on_cluster():
        return configured_jobs() or -1
    n_jobs = configured_jobs() or otherwise
    if n_jobs < 0 and (quota := cpu_quota()):  # joblib misses the quota of a nested group
        return max(1, min(quota, cpu_count()) + 1 + n_jobs)
    return n_jobs


def hand_out(
    work: Callable[..., Result], tasks: Sequence[tuple[Any, ...]], execution: Execution, label: str
) -> list[Result]:
    """`work(*task, execution)` for each task, in order. Each runs on one thread."""
    single = replace(execution.quiet(), n_jobs=1)
    n_jobs = _processes(execution.n_jobs) if in_processes() else execution.n_jobs
    # The multiprocessing backend can only give all the results at once.
    streams = getattr(get_active_backend()[0], "supports_return_generator", False)
    parallel = Parallel(n_jobs, prefer="threads", return_as="generator" if streams else "list")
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
