"""scikit-learn, with its checks of the input turned off."""

import numpy as np
from local_problem import Fit, Problem
from sklearn import set_config
from sklearn.linear_model import LogisticRegression, lasso_path
from solvers import Step
from workloads import UnavailableError


def start(problem: Problem, tol: float) -> Step:
    if problem.lags == 0:
        raise UnavailableError("no nuclear norm")
    if problem.lags > 1:
        raise UnavailableError("no group penalty within a response")
    if problem.family == "poisson":
        raise UnavailableError("no Poisson lasso")
    set_config(assume_finite=True, skip_parameter_validation=True)
    return (_lasso if problem.family == "gaussian" else _logistic)(problem, tol)


def _lasso(problem: Problem, tol: float) -> Step:
    """Warm starts on a shared Gram matrix. `lasso_path` has less overhead than `Lasso`."""
    network, alphas = np.zeros((problem.nodes,) * 2), np.array([problem.alpha])

    def fit(row: int, side: str) -> Fit:
        z, y, _, w = problem.window(row, side)
        roots = np.sqrt(w * len(w))[:, None]
        z, y = roots * z, np.asfortranarray(roots * y)
        gram, cross = z.T @ z, y.T @ z
        shared = {"alphas": alphas, "precompute": gram, "tol": tol, "check_input": False}
        shared["max_iter"] = 100_000
        for i, coefs in enumerate(network):
            path = lasso_path(z, y[:, i], Xy=cross[i], coef_init=coefs, copy_X=False, **shared)
            network[i] = path[1][:, 0]
        return Fit(network.copy())

    return fit


def _logistic(problem: Problem, tol: float) -> Step:
    """liblinear penalises the intercept, which a large scaling makes negligible."""
    model = LogisticRegression(
        C=1 / problem.alpha,
        l1_ratio=1,
        solver="liblinear",
        intercept_scaling=1000,
        tol=tol,
        random_state=0,
    )

    def fit(row: int, side: str) -> Fit:
        z, y, _, w = problem.window(row, side)
        center = w @ z
        z, network, level = z - center, np.empty((problem.nodes,) * 2), np.empty(problem.nodes)
        for i, response in enumerate(y.T):
            model.fit(z, response, sample_weight=w)
            network[i], level[i] = model.coef_[0], model.intercept_[0]
        return Fit(network, level - network @ center)

    return fit
