"""The series that are timed, and the local problems on them."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from local_problem import Problem

DATA = Path(os.environ.get("EIGENNET_DATA", Path(__file__).resolve().parents[2] / "shared/data"))


class UnavailableError(Exception):
    """A workload or a peer cannot run here, or a peer cannot solve this problem."""


def scenario(name: str, **options: Any) -> dict[str, Any]:
    """The series `x` and its true `components`, `features` and `changepoints`."""
    from eigennet import simulate

    names = {"n": "n_nodes", "length": "n_rows", "rank": "n_components", "jumps": "n_changepoints"}
    sizes = {names.get(key, key): value for key, value in options.items()}
    case = simulate(family="binomial" if name == "binary" else "gaussian", random_state=0, **sizes)
    return vars(case) | {"x": case.series}


def table(name: str, index: int | None = 0) -> Any:
    import pandas as pd  # adelie's environment has neither pandas nor eigennet

    if not (DATA / name).is_file():
        raise UnavailableError(f"{name} is missing; set EIGENNET_DATA")
    return pd.read_csv(DATA / name, index_col=index)


def lasso(quick: bool, longer: int = 1) -> Problem:
    x = scenario("regimes", n=110, length=longer * (500 if quick else 1800))["x"]
    return Problem(x, alpha=0.15, bandwidth=50)


def collinear(quick: bool) -> Problem:
    """As electrodes do, each series mixes its neighbours' sources, and changes slowly."""
    from scipy.signal import lfilter

    sources = scenario("regimes", n=50, length=400 if quick else 1000)["x"]
    mixing = np.exp(-np.abs(np.subtract.outer(*[np.arange(50)] * 2)) / 4)
    x = lfilter([1], [1, -0.9], sources @ mixing, axis=0)
    return Problem((x - x.mean(axis=0)) / x.std(axis=0), alpha=0.001, bandwidth=100)


def group(quick: bool) -> Problem:
    x = scenario("regimes", n=50, length=500 if quick else 2000, lags=3)["x"]
    return Problem(x, alpha=0.3, bandwidth=50, lags=3, slope_ridge=1)


def binomial(quick: bool) -> Problem:
    x = scenario("binary", n=50, length=400 if quick else 1000)["x"]
    return Problem(x, alpha=0.035, bandwidth=50, family="binomial", fit_intercept=True)


def poisson(quick: bool) -> Problem:
    from eigennet import simulate

    x = simulate(n_nodes=50, n_rows=400 if quick else 1000, family="poisson", random_state=0).series
    return Problem(x, alpha=0.5, bandwidth=50, family="poisson", fit_intercept=True)


def senate(quick: bool) -> Problem:
    votes = table("senate/votes_paper_window.csv").drop(columns=["congress", "rollnumber"])
    x = votes.to_numpy(float)
    return Problem(
        x[:150, :30] if quick else x,
        alpha=0.1,
        bandwidth=35,
        lags=0,
        slope_ridge=10,
        latent=0.5,
        fit_intercept=True,
        sides=("left", "center", "right"),
    )


@dataclass(frozen=True)
class Workload:
    problem: Callable[[bool], Problem]
    target: float  # how many times as fast as the fastest peer eigennet should be
    blocks: int = 8  # of consecutive rows, on which the peers are timed
    block_rows: int = 5


WORKLOADS = {
    "lasso": Workload(lasso, 25),
    "collinear": Workload(collinear, 10, blocks=4, block_rows=3),
    "group": Workload(group, 25),
    "binomial": Workload(binomial, 10),
    "poisson": Workload(poisson, 10),
    "senate": Workload(senate, 20, blocks=2, block_rows=2),
}
