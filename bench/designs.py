"""The series on which accuracy is measured. To add one, add an entry to DESIGNS."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.signal import butter, filtfilt, lfilter

from eigennet import Simulation, simulate

_ROWS, _NODES = 600, 20


def _autoregression(
    components: np.ndarray, features: np.ndarray, changepoints: list[int], rng: np.random.Generator
) -> Simulation:
    series = rng.standard_normal((_ROWS, _NODES))
    for row, network in enumerate(np.tensordot(features[1:], components, 1), 1):
        series[row] += network @ series[row - 1]
    return Simulation(series, components, features, np.array(changepoints, int), 1, "gaussian")


def wandering(random_state: int) -> Simulation:
    """Far from low rank: each edge of a sparse network follows a smooth curve of its own."""
    rng = np.random.default_rng(random_state)
    network = simulate("constant", random_state=rng).components[0]
    edges = np.flatnonzero(network)
    components = np.zeros((len(edges), *network.shape))
    components.reshape(len(edges), -1)[np.arange(len(edges)), edges] = network.flat[edges]
    turns = np.linspace(0, 1, _ROWS)[:, None] * rng.uniform(0.5, 5, len(edges))
    features = np.sin(2 * np.pi * (turns + rng.random(len(edges))))
    return _autoregression(components, features, [], rng)


def dense(random_state: int) -> Simulation:
    """Far from sparse: two regimes in which every edge is present and weak."""
    rng = np.random.default_rng(random_state)
    components = rng.standard_normal((2, _NODES, _NODES))
    components *= 0.9 / np.linalg.norm(components, 2, axis=(1, 2), keepdims=True)
    cut = int(_ROWS * rng.uniform(0.4, 0.6))
    return _autoregression(components, np.repeat(np.eye(2), [cut, _ROWS - cut], axis=0), [cut], rng)


def correlated(random_state: int) -> Simulation:
    """Constant and undirected. The series share two hidden causes, and keep 0.7 of their past."""
    rng = np.random.default_rng(random_state)
    loadings = 0.7 * rng.standard_normal((2, _NODES))
    covariance = loadings.T @ loadings + np.eye(_NODES)
    series = lfilter(
        [1], [1, -0.7], rng.multivariate_normal(np.zeros(_NODES), covariance, _ROWS), axis=0
    )
    precision = np.linalg.inv(covariance)
    network = np.eye(_NODES) - precision / np.diag(precision)[:, None]
    return Simulation(series, network[None], np.ones((_ROWS, 1)), np.array([], int), 0, "gaussian")


def memory(first: float, last: float, random_state: int) -> Simulation:
    """Every node follows only its own past, by a weight that moves evenly from first to last."""
    rng, features = np.random.default_rng(random_state), np.linspace([first], [last], _ROWS)
    return _autoregression(np.eye(_NODES)[None], features, [], rng)


def filtered(kind: str, random_state: int, lags: int = 0) -> Simulation:
    """A constant network behind one filter on every column, such as fMRI's band-pass."""
    case = simulate("constant", lags=lags, random_state=random_state)
    if kind == "band-pass":
        case.series[:] = filtfilt(*butter(2, [0.04, 0.4], "band"), case.series, axis=0)
    else:
        case.series[:] = lfilter([1], [1, -0.7], case.series, axis=0)
    return case


# Constant networks whose rows depend strongly on one another.
SERIAL: dict[str, Callable[..., Simulation]] = {
    "memory 0.95": partial(memory, 0.95, 0.95),
    "autocorrelated, undirected": partial(filtered, "autoregressive"),
    "band-passed, undirected": partial(filtered, "band-pass"),
    "band-passed, directed": partial(filtered, "band-pass", lags=1),
}
DESIGNS: dict[str, Callable[..., Simulation]] = {
    "regimes": partial(simulate, "regimes"),
    "drift": partial(simulate, "drift"),
    "constant": partial(simulate, "constant"),
    "volatile": partial(simulate, "regimes", volatility=3, tail_df=4),
    "local": partial(simulate, "local"),
    "brief": partial(simulate, "brief"),
    "undirected": partial(simulate, "regimes", lags=0),
    "weak": partial(simulate, "regimes", strength=0.4),
    "short": partial(simulate, "regimes", n_rows=160),
    "3-nodes": partial(simulate, "regimes", n_nodes=3),
    "wandering": wandering,
    "dense": dense,
}
