"""What the accuracy benchmarks share, chiefly how estimates are compared with the truth."""

import importlib
import platform
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from workloads import UnavailableError

from eigennet import _core

NEAR = 5  # rows between a changepoint and an estimate that counts as finding it


def hardware() -> str:
    return (
        f"{platform.machine()} ({_core.instruction_set()}), Python {platform.python_version()}, "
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
