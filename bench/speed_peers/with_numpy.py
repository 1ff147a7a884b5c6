"""The paper's proximal gradient method, helped by warm starts, moments and restarted momentum."""

from collections.abc import Callable

import numpy as np
from local_problem import Fit, Problem
from scipy.special import expit, logit
from solvers import Step

_MOST_ITERATIONS = 20000


def start(problem: Problem, tol: float) -> Step:
    if problem.family != "gaussian":
        return _on_rows(problem, tol)
    return _directed(problem, tol) if problem.lags else _undirected(problem, tol)


def _descend(step: Callable[[np.ndarray], np.ndarray], x: np.ndarray, tol: float) -> np.ndarray:
    ahead, age = x, 0
    for _ in range(_MOST_ITERATIONS):
        new = step(ahead)
        move, change = new - ahead, new - x
        if np.vdot(move, move) <= tol**2:
            break
        age = age + 1 if np.vdot(move, change) > 0 else 0
        x, ahead = new, new + age / (age + 3) * change
    return new


def _largest_eigenvalue() -> Callable[[np.ndarray], float]:
    """A power method that goes on from the last window's vector."""
    vector = None

    def of(matrix: np.ndarray) -> float:
        nonlocal vector
        if vector is None:
            vector = np.linalg.eigh(matrix)[1][:, -1]
        for _ in range(3):
            vector = matrix @ vector
            vector /= (value := np.sqrt(vector @ vector))
        return 1.02 * value

    return of


def _shrink(problem: Problem, network: np.ndarray, by: float | np.ndarray) -> np.ndarray:
    if problem.lags == 1:
        return network - np.clip(network, -by, by)
    kept = 1 - by / np.maximum(problem.group_norms(network), by)
    return (network.reshape(len(kept), -1, len(kept)) * kept[:, None]).reshape(network.shape)


def _directed(problem: Problem, tol: float) -> Step:
    network, largest = np.zeros((problem.nodes, problem.regressors.shape[1])), _largest_eigenvalue()

    def fit(row: int, side: str) -> Fit:
        nonlocal network
        gram, cross = problem.profiled_moments(row, side)
        size = 1 / largest(gram)
        keep, pull, by = np.eye(len(gram)) - size * gram, size * cross, size * problem.alpha
        network = _descend(lambda a: _shrink(problem, a @ keep + pull, by), network, tol)
        return Fit(network)

    return fit


def _undirected(problem: Problem, tol: float) -> Step:
    """With a latent part and a slope, which the empty diagonal keeps from being profiled out."""
    n = problem.nodes
    parts, largest = np.zeros((3, n, n)), _largest_eigenvalue()
    allowed, twice = np.tile(1 - np.eye(n), 2), np.repeat([np.sqrt(2), 1], n)

    def fit(row: int, side: str) -> Fit:
        nonlocal parts
        gram, cross = problem.moments(row, side)
        size = 1 / largest(gram * np.outer(twice, twice))  # the sparse and latent parts add up

        def step(at: np.ndarray) -> np.ndarray:
            network, latent, slope = at
            coefs = allowed * np.hstack([network + latent, slope])
            level, tilt = np.hsplit(size * allowed * (coefs @ gram - cross), 2)
            # Singular value thresholding, by the eigendecomposition that costs half an SVD.
            latent, by = latent - level, size * problem.latent
            squares, right = np.linalg.eigh(latent.T @ latent)
            right, values = right[:, squares > by**2], np.sqrt(squares[squares > by**2])
            latent = (latent @ right * (1 - by / values)) @ right.T
            network = _shrink(problem, network - level, size * problem.alpha)
            return np.stack([network, latent, slope - tilt])

        parts = _descend(step, parts, tol)
        return Fit(parts[0], latent=parts[1])

    return fit


def _on_rows(problem: Problem, tol: float) -> Step:
    """The last coefficient is the intercept, at centred regressors."""
    binomial, center = problem.family == "binomial", problem.x.mean(axis=0)
    level = logit(center) if binomial else np.log(center)
    coefs, largest = np.column_stack([np.zeros((len(level),) * 2), level]), _largest_eigenvalue()
    spread = problem.x.std()  # as the constant column, so that one step size suits all
    coefs[:, -1] /= spread

    def fit(row: int, side: str) -> Fit:
        nonlocal coefs
        z, y, _, w = problem.window(row, side)
        design = np.column_stack([z - center, np.full(len(z), spread)])
        weighted = w[:, None] * design
        cross, bound = y.T @ weighted, largest(design.T @ weighted)

        def step(at: np.ndarray) -> np.ndarray:
            means = (expit if binomial else np.exp)(at @ design.T)
            # A Poisson loss has no global bound, so each node's step follows its mean rate.
            size = 1 / (bound * (0.25 if binomial else 1.25 * (means @ w)[:, None]))
            new = at - size * (means @ weighted - cross)
            new[:, :-1] = _shrink(problem, new[:, :-1], size * problem.alpha)
            return new

        coefs = _descend(step, coefs, tol)
        return Fit(coefs[:, :-1], spread * coefs[:, -1] - coefs[:, :-1] @ center)

    return fit
