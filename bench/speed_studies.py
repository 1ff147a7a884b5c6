"""Whole fits at the sizes of real studies, on two cores, each with a check of its answer."""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from isolation import isolated, peak_megabytes
from scoring import recovery, relative_error
from speed_report import Line
from workloads import scenario, table

THREADS = 2
Measured = tuple[float, float, list[Line]]  # the seconds, the peak MB, and the checks


def _timed(model: Any, X: Any) -> tuple[float, float]:
    start = time.perf_counter()
    model.fit(X)
    return time.perf_counter() - start, peak_megabytes()


def fit_regimes(work: str, case: dict[str, Any]) -> Measured:
    from eigennet import EigenNetworks

    model = EigenNetworks(n_jobs=THREADS)
    seconds, megabytes = _timed(model, case["x"])
    rows = np.linspace(0, len(case["x"]) - 1, 200).astype(int)
    truth = np.tensordot(case["features"][rows], case["components"], 1)
    error = relative_error(model.networks_[rows], truth)
    near = np.abs(np.subtract.outer(case["changepoints"], model.changepoints_)) <= 5
    false = f"of {len(near)}, within 5 rows; {np.sum(~near.any(axis=0))} false"
    cosine, rank = recovery(model.components_, case["components"]), model.n_components_
    checks = [
        Line(work, "relative error", figure=error, note="of the networks at 200 rows"),
        Line(work, "recovery", figure=cosine, note=f"{rank} components for 3"),
        Line(work, "share of changepoints found", figure=near.any(axis=1).mean(), note=false),
    ]
    return seconds, megabytes, checks


def fit_stocks(work: str, returns: Any, sectors: np.ndarray) -> Measured:
    from eigennet import EigenNetworks

    model = EigenNetworks(lags=0, n_jobs=THREADS)
    seconds, megabytes = _timed(model, returns)
    pairs = np.triu_indices(len(sectors), 1)
    # A dense fit keeps every edge, so it is judged by those that stand out.
    least = 0.9 if model.false_edge_rate_ is None else None
    ranks = range(model.n_components_)
    shown = [model.to_sparse(component=r, min_probability=least) for r in ranks]
    edges = np.any([network.toarray() for network in shown], axis=0)[pairs]
    within = np.equal.outer(sectors, sectors)
    share = within[pairs][edges].sum() / max(edges.sum(), 1)
    note = f"of {edges.sum()} edges; chance is {within[pairs].mean():.2f}"
    check = Line(work, "share of edges within sectors", figure=share, at_least=0.5, note=note)
    return seconds, megabytes, [check]


def fit_genes(work: str, expression: Any) -> Measured:
    """The paper's two steps, with its kernel."""
    from eigennet import PrincipalNetworks, TimeVaryingNetwork

    settings = {"alpha": 0.3, "bandwidth": 10, "slope_ridge": np.inf, "changepoints": None}
    model = TimeVaryingNetwork(n_jobs=THREADS, **settings)
    local, _ = _timed(model, expression)
    factoring, megabytes = _timed(PrincipalNetworks(3, n_jobs=THREADS), model.networks_)
    degree = model.to_sparse(len(expression) // 2).nnz / expression.shape[1]
    note = f"{degree:.1f} edges a gene; the networks took {local:.3g} s"
    worst = model.optimality_.max()
    check = Line(work, "worst optimality", figure=worst, at_most=model.tol, note=note)
    return local + factoring, megabytes, [check]


def _study(
    work: str, seconds: float, megabytes: float, fit: Callable[..., Measured], *data: Any
) -> Iterator[Line]:
    taken, peak, checks = isolated(fit, work, *data, threads=THREADS, timeout=3 * seconds)
    yield Line(work, "eigennet", taken, peak, figure=taken, at_most=seconds)
    yield Line(work, "peak MB", figure=peak, at_most=megabytes)
    yield from checks


def long(quick: bool) -> Iterator[Line]:
    length, jumps = (600, 3) if quick else (100_000, 30)
    case = scenario("regimes", n=20, length=length, jumps=jumps)
    return _study("long", 120, 1000, fit_regimes, case)


def wide(quick: bool) -> Iterator[Line]:
    case = scenario("regimes", n=30 if quick else 300, length=400 if quick else 1200)
    return _study("wide", 60, 1000, fit_regimes, case)


def stocks(quick: bool) -> Iterator[Line]:
    # The prices are not adjusted for splits.
    returns = np.log(table("stocks452/close_prices.csv.gz")).diff().iloc[1:].clip(-0.1, 0.1)
    returns = returns.iloc[:300, :30] if quick else returns
    sectors = table("stocks452/sectors.csv").loc[returns.columns, "sector"].to_numpy()
    return _study("stocks", 180, 2000, fit_stocks, returns, sectors)


def genes(quick: bool) -> Iterator[Line]:
    expression = table("drosophila/expression.csv.gz").drop(columns="stage").reset_index(drop=True)
    return _study("genes", 300, 4000, fit_genes, expression.iloc[:, :150] if quick else expression)


def after_import() -> tuple[float, list[str]]:
    import eigennet  # noqa: F401

    heavy = [name for name in ("matplotlib", "networkx") if name in sys.modules]
    return peak_megabytes(), heavy


def importing(quick: bool) -> Iterator[Line]:
    megabytes, heavy = isolated(after_import)
    note = f"loads {' and '.join(heavy) or 'neither matplotlib nor networkx'}"
    yield Line("import", "eigennet", megabytes=megabytes, note=note, failed=bool(heavy))
