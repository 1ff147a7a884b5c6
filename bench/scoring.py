"""What the benchmarks share, chiefly how estimates are compared with the truth."""

import importlib
import platform
import re
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from workloads import UnavailableError

NEAR = 5  # rows between a changepoint and an estimate that counts as finding it


def hardware() -> str:
    from eigennet._core import _core  # here, so that it does not count in a peer's peak memory

    info = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", info.read_text()) if info.exists() else []
    processor = f"{names[0]}, {len(names)} cores" if names else platform.machine()
    return (
        f"{processor}, {_core.instruction_set()} engine, Python {platform.python_version()}, "
        f"NumPy {np.__version__}"
    )


def require(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise UnavailableError(f"it is missing ({error}): see bench/requirements.txt") from error


def relative_error(estimate: Any, truth: np.ndarray) -> float:
    """Over all rows, in Frobenius norm. No edges at all score 1."""
    return float(np.linalg.norm(np.asarray(estimate) - truth) / np.linalg.norm(truth))


def cosines(truth: np.ndarray, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each true component's signed cosine with its match, and that match; 0 and -1 if none."""
    flat = [one.reshape(len(one), -1) for one in (truth, found)]
    a, b = (one / np.maximum(np.linalg.norm(one, axis=1, keepdims=True), 1e-300) for one in flat)
    rows, columns = linear_sum_assignment(-np.abs(a @ b.T))
    values, partners = np.zeros(len(a)), np.full(len(a), -1)
    values[rows], partners[rows] = (a @ b.T)[rows, columns], columns
    return values, partners


def recovery(components: np.ndarray, truth: np.ndarray) -> float:
    """The mean absolute cosine between true and estimated components, at their best matching."""
    return float(np.abs(cosines(truth, components)[0]).mean())


def matches(truth: Any, found: Any, reach: int = NEAR) -> list[tuple[int, int]]:
    """Pairs of a true row and a place in `found`, one to one and at most `reach` rows apart."""
    distances = np.abs(np.subtract.outer(truth, found))
    pairs = linear_sum_assignment(np.where(distances <= reach, distances, 1e9))
    return [
        (int(truth[t]), int(f)) for t, f in zip(*pairs, strict=True) if distances[t, f] <= reach
    ]


def mistakes(truth: Any, found: Any) -> int:
    """Changepoints missed, plus false ones."""
    return len(truth) + len(found) - 2 * len(matches(truth, found))
