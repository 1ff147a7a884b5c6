"""Runs a function in a fresh process, so that its peak memory and its threads are its own."""

import os
import pickle
import re
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from workloads import UnavailableError

BUILD = Path(__file__).resolve().parents[1] / "build"
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class FailedError(Exception):
    """Something that should have run crashed, ran out of time or gave a wrong answer."""


def peak_megabytes(process: int | str = "self") -> float:
    """The most that a process has had resident. Linux's getrusage would count its parent's."""
    status = Path(f"/proc/{process}/status")
    if status.exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return own if process == "self" else float("nan")


def with_threads(threads: int) -> dict[str, str]:
    return os.environ | dict.fromkeys(_THREADS, str(threads))


def isolated(
    function: Callable[..., Any],
    *arguments: Any,
    threads: int = 1,
    python: Path | str = sys.executable,
    timeout: float = 600,
) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "call")
        path.write_bytes(pickle.dumps((function, arguments), protocol=4))  # NumPy 1 reads this one
        environment = with_threads(threads)
        try:
            done = subprocess.run([python, __file__, path], env=environment, timeout=timeout)
        except subprocess.TimeoutExpired:
            raise FailedError(f"stopped after {timeout:g} s") from None
        if done.returncode:
            raise FailedError(f"its process ended with status {done.returncode}")
        result = pickle.loads(path.read_bytes())
    if isinstance(result, Exception):
        raise result
    return result


def serve(path: Path) -> None:
    function, arguments = pickle.loads(path.read_bytes())
    try:
        result = function(*arguments)
    except (UnavailableError, FailedError) as error:
        result = error
    path.write_bytes(pickle.dumps(result, protocol=4))


if __name__ == "__main__":
    import isolation  # under its own name, so that its exception is the one that others raise

    isolation.serve(Path(sys.argv[1]))
