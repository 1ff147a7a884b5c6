"""How many threads a fit takes."""

import os

from joblib.parallel import get_active_backend

from . import _core
from .cgroups import cpu_quota

_AT_IMPORT = _core.default_threads()


def configured_jobs() -> int | None:
    """The `n_jobs` of the user's `joblib.parallel_config`."""
    _, n_jobs = get_active_backend()  # with a preference for threads, joblib would answer 1
    return None if n_jobs is None else int(n_jobs)


def in_processes() -> bool:
    """Whether the user's `joblib.parallel_config` sends work to other processes."""
    return not getattr(get_active_backend(prefer="threads")[0], "uses_threads", False)


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn, None leaves it to joblib's settings, and -2 is all cores but one."""
    if n_jobs is None:
        n_jobs = configured_jobs() or -1
        if in_processes():  # then it counts workers, which may be other machines'
            n_jobs = min(n_jobs, _every_core())
    return n_jobs if n_jobs > 0 else max(1, _every_core() + 1 + n_jobs)


def _every_core() -> int:
    """OpenMP knows nothing of a quota. A number that the user gave it stands."""
    threads = _core.default_threads()
    chosen = os.environ.get("OMP_NUM_THREADS") or threads not in (_AT_IMPORT, os.cpu_count())
    return threads if chosen else min(threads, cpu_quota() or threads)
