"""Other estimates of the networks, each tuned on the truth of the very series that it is given.

A peer returns its lowest error. To add one, add an entry to PEERS.
"""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scoring import relative_error, require
from workloads import UnavailableError

from eigennet import PrincipalNetworks, Simulation, TimeVaryingNetwork

_BLOCK = 30  # rows behind each of regain's covariance matrices
_MOST_COMPONENTS = 10


def lowest(error: Callable[..., float], start: tuple[float, ...], ratio: float = 1.5) -> float:
    """Multiplies or divides one setting at a time by `ratio`, until no such step helps."""

    @cache
    def at(steps: tuple[int, ...]) -> float:
        return error(*(value * ratio**step for value, step in zip(start, steps, strict=True)))

    best, before = (0,) * len(start), None
    while best != before:
        before = best
        for move in np.kron(np.eye(len(start), dtype=int), [[1], [-1]]):
            while at(near := tuple((best + move).tolist())) < at(best) - 1e-4:
                best = near
    return at(best)


def local_fit(case: Simulation, **settings: Any) -> TimeVaryingNetwork:
    """bench/speed.py checks that without a slope this is scikit-learn's lasso at each row."""
    settings = {"changepoints": None, "slope_ridge": np.inf} | settings
    return TimeVaryingNetwork(lags=case.lags, tol=1e-3, n_jobs=1, **settings).fit(case.series)


def static_lasso(case: Simulation) -> float:
    truth = case.networks

    def error(alpha: float) -> float:
        return relative_error(local_fit(case, alpha=alpha, bandwidth=np.inf).networks_, truth)

    return lowest(error, (0.05,))


def kernel_lasso(case: Simulation) -> float:
    truth = case.networks

    def error(alpha: float, bandwidth: float) -> float:
        return relative_error(local_fit(case, alpha=alpha, bandwidth=bandwidth).networks_, truth)

    return lowest(error, (0.08, 40))


def paper(case: Simulation) -> float:
    """Local linear fits with a free slope, then iPALM. It is told the changepoints and the rank."""
    truth, rank = case.networks, min(len(case.components), _MOST_COMPONENTS)
    told = {"slope_ridge": 0, "changepoints": case.changepoints}

    @cache
    def networks(alpha: float, bandwidth: float) -> Any:
        return local_fit(case, alpha=alpha, bandwidth=bandwidth, **told).networks_

    def error(alpha: float, bandwidth: float, sparsity: float) -> float:
        model = PrincipalNetworks(rank, alpha=sparsity, tol=1e-3, n_jobs=1)
        return relative_error(model.fit(networks(alpha, bandwidth)).networks_, truth)

    return lowest(error, (0.05, 50, 4), 2)


def regain(case: Simulation) -> float:
    """The time-varying graphical lasso on blocks of rows, which end at the true changepoints."""
    if case.lags:
        raise UnavailableError("the network is directed")
    estimator = require("regain.covariance").TimeGraphicalLasso
    truth, spread = case.networks, case.series.std(axis=0)
    series = (case.series - case.series.mean(axis=0)) / spread
    sizes = [
        len(block)
        for a, b in pairwise([0, *case.changepoints, len(series)])
        for block in np.array_split(np.arange(a, b), max(1, (b - a) // _BLOCK))
    ]
    blocks = np.repeat(np.arange(len(sizes)), sizes)
    stopping = {"tol": 1e-3, "rtol": 1e-3, "max_iter": 1000, "compute_objective": False}

    def tuned(psi: str, start: float) -> float:
        def error(alpha: float, beta: float) -> float:
            model = estimator(alpha=alpha, beta=beta, psi=psi, assume_centered=True, **stopping)
            precision = model.fit(series, blocks).precision_
            networks = np.eye(len(spread)) - precision / np.einsum("kii->ki", precision)[..., None]
            return relative_error(networks[blocks] * spread[:, None] / spread, truth)

        return lowest(error, (2.5, start))

    return min(tuned("l1", 5), tuned("l2", 15), tuned("laplacian", 20))


PEERS: dict[str, Callable[[Simulation], float]] = {
    "static lasso": static_lasso,
    "kernel lasso": kernel_lasso,
    "paper": paper,
    "regain": regain,
}
