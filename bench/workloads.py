"""The problems that are timed. To add one, add an entry to WORKLOADS."""

import os
import runpy
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

SCENARIOS = Path(
    os.environ.get("EIGENNET_SCENARIOS", Path(__file__).resolve().parents[2] / "shared/scenarios")
)


class UnavailableError(Exception):
    """A workload or a peer cannot run here, or a peer cannot solve this problem."""


@dataclass(frozen=True)
class Workload:
    """A local fit with a Gaussian kernel, and no intercept, standardising or changepoints."""

    description: str
    series: Callable[[], np.ndarray]
    alpha: float
    bandwidth: float
    target: float  # how many times as fast as the fastest peer eigennet should be
    family: str = "gaussian"
    lags: int = 1
    slope_ridge: float = np.inf


def scenario(name: str, **options: Any) -> np.ndarray:
    path = SCENARIOS / "scenarios.py"
    if not path.is_file():
        raise UnavailableError(f"no scenarios at {SCENARIOS}; set EIGENNET_SCENARIOS")
    return runpy.run_path(str(path))[name](**options).x


WORKLOADS = {
    "lasso": Workload(
        "Gaussian, 100 nodes, 2000 rows, 1 lag, local constant",
        lambda: scenario("regimes", seed=0, n=100, length=2000),
        alpha=0.15,
        bandwidth=50,
        target=8,
    ),
}
