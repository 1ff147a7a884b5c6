"""skglm's solvers, called directly with warm starts. Compiling them is not timed."""

from typing import Any

import numpy as np
from local_problem import Fit, Problem
from numba import boolean, float64
from scipy.linalg import cholesky, solve_triangular
from skglm.datafits import BaseDatafit, QuadraticGroup, QuadraticHessian
from skglm.penalties import L1, WeightedGroupL2
from skglm.solvers import AndersonCD, GroupBCD, ProxNewton
from skglm.utils.jit_compilation import compiled_clone
from solvers import Step
from workloads import UnavailableError


class WeightedLoss(BaseDatafit):
    """skglm's own logistic and Poisson losses take no weights, but it invites new ones."""

    def __init__(self, weights: np.ndarray, binomial: bool) -> None:
        self.weights = weights
        self.binomial = binomial

    def get_spec(self) -> Any:
        return ("weights", float64[::1]), ("binomial", boolean)

    def params_to_dict(self) -> dict[str, Any]:
        return {"weights": self.weights, "binomial": self.binomial}

    def value(self, y: np.ndarray, w: np.ndarray, theta: np.ndarray) -> float:
        odds = np.exp(theta)
        return self.weights @ ((np.log1p(odds) if self.binomial else odds) - y * theta)

    def raw_grad(self, y: np.ndarray, theta: np.ndarray) -> np.ndarray:
        odds = np.exp(theta)
        return self.weights * ((odds / (1 + odds) if self.binomial else odds) - y)

    def raw_hessian(self, y: np.ndarray, theta: np.ndarray) -> np.ndarray:
        odds = np.exp(theta)
        return self.weights * (odds / (1 + odds) ** 2 if self.binomial else odds)


def start(problem: Problem, tol: float) -> Step:
    if problem.lags == 0:
        raise UnavailableError("no nuclear norm")
    if problem.family != "gaussian":
        return _on_rows(problem, tol)
    return (_lasso if problem.lags == 1 else _group)(problem, tol)


def _lasso(problem: Problem, tol: float) -> Step:
    loss, penalty = compiled_clone(QuadraticHessian()), compiled_clone(L1(problem.alpha))
    solver, network = AndersonCD(tol=tol, fit_intercept=False), np.zeros((problem.nodes,) * 2)

    def fit(row: int, side: str) -> Fit:
        gram, cross = problem.moments(row, side)
        for i, (target, fitted) in enumerate(zip(-cross, network @ gram, strict=True)):
            given = gram.T, target, loss, penalty, network[i], fitted
            network[i] = solver.solve(*given, run_checks=False)[0]
        return Fit(network.copy())

    return fit


def _group(problem: Problem, tol: float) -> Step:
    """The slope is profiled out, and the Gram matrix's factor stands in for the window's rows."""
    members = problem.by_source.astype(np.int32)
    groups = np.arange(0, len(members) + 1, problem.lags, dtype=np.int32), members
    loss = compiled_clone(QuadraticGroup(*groups))
    penalty = compiled_clone(WeightedGroupL2(problem.alpha, np.ones(problem.nodes), *groups))
    solver, network = GroupBCD(tol=tol), np.zeros((problem.nodes, len(members)))

    def fit(row: int, side: str) -> Fit:
        gram, cross = problem.profiled_moments(row, side)
        z = np.asfortranarray(cholesky(len(gram) * gram))
        y = np.ascontiguousarray(solve_triangular(z, len(gram) * cross.T, trans="T").T)
        for i, fitted in enumerate(network @ z.T):
            given = z, y[i], loss, penalty, network[i], fitted
            network[i] = solver.solve(*given, run_checks=False)[0]
        return Fit(network.copy())

    return fit


def _on_rows(problem: Problem, tol: float) -> Step:
    loss = compiled_clone(WeightedLoss(np.ones(1), problem.family == "binomial"))
    penalty, solver = compiled_clone(L1(problem.alpha)), ProxNewton(tol=tol)
    coefs, center = np.zeros((problem.nodes, problem.nodes + 1)), problem.x.mean(axis=0)

    def fit(row: int, side: str) -> Fit:
        z, y, _, loss.weights = problem.window(row, side)
        z, y = np.asfortranarray(z - center), np.ascontiguousarray(y.T)
        for i, fitted in enumerate(coefs[:, :-1] @ z.T + coefs[:, -1:]):
            coefs[i] = solver.solve(z, y[i], loss, penalty, coefs[i], fitted, run_checks=False)[0]
        return Fit(coefs[:, :-1].copy(), coefs[:, -1] - coefs[:, :-1] @ center)

    return fit
