"""Times one solver of a local problem, at the loosest tolerance that is accurate enough."""

import importlib
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from isolation import FailedError, peak_megabytes
from local_problem import Fit, Problem
from workloads import UnavailableError

GAP = 1e-6  # how far above the minimum an objective may be, relative to it
TOLERANCES = np.logspace(0, -14, 29)
# Each has a module in speed_peers, whose `start(problem, tol)` returns a Step.
PEERS = ("numpy", "sklearn", "sklearn_lasso", "skglm", "adelie", "glmnet")

Step = Callable[[int, str], Fit]  # fits a row's window on one side, starting from its last fit
Minima = dict[tuple[int, str], float]


class Timing(NamedTuple):
    seconds: float  # for every row and side
    megabytes: float
    tol: float
    gap: float


def estimator(problem: Problem, **options: Any) -> Any:
    from eigennet import TimeVaryingNetwork

    names = ("alpha", "bandwidth", "family", "lags", "slope_ridge", "latent", "fit_intercept")
    settings = {name: getattr(problem, name) for name in names}
    return TimeVaryingNetwork(changepoints=None, standardize=False, **settings, **options)


def _fit(problem: Problem, tol: float, rows: list[int] | None) -> Step:
    """eigennet's fits at `rows`, or at all of them."""
    model = estimator(problem, tol=tol, rows=rows, n_jobs=1)
    if problem.sides == ("center",):
        model.fit(problem.x)
        fits = {"center": (model.networks_, model.intercepts_, model.latent_)}
    else:  # changepoints="sides" makes these same calls, but keeps only the one-sided losses
        from eigennet import Networks
        from eigennet._core.local import fit_windows, make_windows
        from eigennet._fit.tuning import tune_local
        from eigennet._input.request import Request
        from eigennet._input.series import make_series
        from eigennet._prepare.preparation import prepare

        request, fits = Request.of(model.get_params()), {}
        design = prepare(make_series(problem.x), request).design(problem.lags)
        settings = tune_local(design, None, request).settings
        for side in problem.sides:
            windows = make_windows(design, side)[rows or slice(None)]
            fit = fit_windows(design, windows, settings, request.execution)
            fits[side] = Networks(fit.networks), fit.intercepts, fit.latent and Networks(fit.latent)

    def read(row: int, side: str) -> Fit:
        networks, intercepts, latent = fits[side]
        at = rows.index(row) if rows else row
        return Fit(networks[at], intercepts[at], 0.0 if latent is None else latent[at])

    return read


def _gap(problem: Problem, row: int, side: str, fit: Fit, minima: Minima) -> float:
    gap = problem.objective(row, side, fit) / minima[row, side] - 1
    if gap < -GAP / 100:
        raise FailedError(f"at row {row} it is {-gap:.2g} below what eigennet calls the minimum")
    return gap if np.isfinite(gap) else np.inf


def time_eigennet(problem: Problem, blocks: list[range], repeats: int) -> tuple[Timing, Minima]:
    """Times the whole `fit`. The peers vouch for its minima: none may get below them."""
    rows = [row for block in blocks for row in block]
    exact = _fit(problem, 1e-8, rows)
    minima = {(r, s): problem.objective(r, s, exact(r, s)) for s in problem.sides for r in rows}

    def run(tol: float, chosen: list[int] | None) -> tuple[float, float]:
        start = time.perf_counter()
        read = _fit(problem, tol, chosen)
        seconds = time.perf_counter() - start
        return seconds, max(_gap(problem, *key, read(*key), minima) for key in minima)

    for tol in TOLERANCES[TOLERANCES < 1]:
        if run(tol, rows)[1] > GAP:  # a cheap first look
            continue
        seconds, gap = run(tol, None)
        if gap <= GAP:
            again = [run(tol, None)[0] for _ in range(repeats - 1 if seconds < 10 else 0)]
            return Timing(min([seconds, *again]), peak_megabytes(), tol, gap), minima
    raise FailedError("no tolerance reaches the minimum")


def time_peer(
    name: str, problem: Problem, blocks: list[range], minima: Minima, repeats: int
) -> Timing:
    """Times the blocks and scales up. The row before each block gives a warm start for free."""
    warnings.simplefilter("ignore")  # a peer is judged by its objective, not by its own doubts
    try:
        peer = importlib.import_module(f"speed_peers.with_{name}")
    except ImportError as error:
        raise UnavailableError(f"{error}; run bench/setup_peers.sh") from error

    def run(tol: float) -> tuple[float, float]:
        seconds, gap = [], 0.0
        for side in problem.sides:
            for block in blocks:
                step = peer.start(problem, tol)
                step(block[0] - 1, side)
                fits = []
                for row in block:
                    start = time.perf_counter()
                    fits.append(step(row, side))
                    seconds.append(fits[-1].seconds or time.perf_counter() - start)
                for row, fit in zip(block, fits, strict=True):
                    gap = max(gap, _gap(problem, row, side, fit, minima))
                if gap > GAP:
                    return np.inf, gap
        return float(np.mean(seconds)) * len(problem.x) * len(problem.sides), gap

    for tol in TOLERANCES:
        began = time.perf_counter()
        seconds, gap = run(tol)
        if gap <= GAP:
            slow = time.perf_counter() - began > 5
            again = [run(tol)[0] for _ in range(0 if slow else repeats - 1)]
            megabytes = getattr(peer, "megabytes", peak_megabytes)()
            return Timing(min([seconds, *again]), megabytes, tol, gap)
    raise FailedError(f"it stays {gap:.2g} above the minimum")
