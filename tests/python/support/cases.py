"""Series for tests, and the few ways in which tests call a fit."""

import numpy as np
from reference import LocalProblem, lagged
from scipy.signal import butter, filtfilt, lfilter
from scipy.special import expit

from eigennet import TimeVaryingNetwork, simulate
from eigennet._core import _core


def families(name, nodes):
    cycle = ["gaussian", "binomial", "poisson"] if name == "mixed" else [name]
    return [cycle[i % len(cycle)] for i in range(nodes)]


def make_problem(family, lags, *, nodes, rows, masked=False, seed=0, **settings):
    """Sparse drifting edges under one hidden common cause, seen through each column's family."""
    rng = np.random.default_rng(seed)
    sparse = simulate("drift", n_nodes=nodes, n_rows=rows, lags=lags, random_state=seed).series
    hidden = np.convolve(rng.standard_normal(rows + 3), np.full(4, 0.5), "valid")
    signal = sparse + 0.7 * hidden[:, None]
    signal /= signal.std(axis=0)
    seen = {
        "gaussian": signal + 0.3,
        "binomial": rng.random(signal.shape) < expit(2.5 * signal),
        "poisson": rng.poisson(2.5 * expit(2 * signal)),
    }
    names = families(family, nodes)
    x = np.column_stack([seen[name][:, i] for i, name in enumerate(names)]).astype(float)
    if masked:
        # With two lags this splits some groups, allowing an edge at one lag only.
        mask = rng.random((nodes, nodes * max(lags, 1))) < 0.75
        settings["mask"] = mask if lags else np.triu(mask) | np.triu(mask).T
    return LocalProblem(x, names, lags, **settings)


def fit(problem, runs=None, **changes):
    model = TimeVaryingNetwork(**problem.settings | {"tol": 1e-9, "max_iter": 100_000} | changes)
    return model.fit(problem.x, times=problem.times, runs=runs)


def coefficients(model, row):
    low_rank = 0 if model.latent_ is None else model.latent_[row]
    return model.intercepts_[row], model.networks_[row], low_rank


def core_fit(problem, side="center", rows=slice(None), *, n_jobs=1, progress=None, **changes):
    """`_core.fit_local_path`, the only way to the coefficients of one-sided windows."""
    data = {
        "shape": {"nodes": len(problem.family), "lags": problem.lags},
        "responses": problem.x,
        "regressors": lagged(problem.x, problem.lags),
        "times": problem.stamps,
        "families": [getattr(_core.Family, name) for name in problem.family],
        "row_weights": np.arange(len(problem.x)) >= problem.lags,
        "mask": problem.mask,
        "fit_intercept": problem.fit_intercept,
    }
    windows = changes.pop("windows", _core.make_windows(data, getattr(_core.Side, side), [])[rows])
    alphas = changes.pop("alphas", [problem.alpha])
    options = {
        "bandwidth": problem.bandwidth,
        "slope_ridge": problem.slope_ridge,
        "latent": problem.latent,
        "kernel": getattr(_core.Kernel, problem.kernel),
        "solver": getattr(_core.Solver, changes.pop("solver", "auto")),
        "tol": 1e-9,
        "max_iter": 100_000,
    }
    execution = _core.Execution(n_jobs, progress)
    return _core.fit_local_path(data, windows, alphas, options | changes, execution)


def core_coefficients(problem, result, k):
    nodes, columns = problem.allowed.shape
    values, positions, starts = map(result["networks"].get, ("values", "positions", "starts"))
    network = np.zeros((nodes, columns))
    network.flat[positions[starts[k] : starts[k + 1]]] = values[starts[k] : starts[k + 1]]
    left, right, ranks = map(result["latent"].get, ("left", "right", "starts"))
    factors = slice(ranks[k], ranks[k + 1])
    low_rank = left.reshape(-1, nodes)[factors].T @ right.reshape(-1, columns)[factors]
    return result["intercepts"].reshape(-1, nodes)[k], network, low_rank


# One filter on every column leaves an undirected network as it was.
FILTERS = {
    "autoregressive": lambda x: lfilter([1], [1, -0.7], x, axis=0),
    "band-pass": lambda x: filtfilt(*butter(2, [0.04, 0.4], "band"), x, axis=0),
}
