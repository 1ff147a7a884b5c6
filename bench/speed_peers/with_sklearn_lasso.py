"""scikit-learn as most people use it: a warm-started `Lasso` for each node."""

import numpy as np
from local_problem import Fit, Problem
from sklearn.linear_model import Lasso
from solvers import Step
from workloads import UnavailableError


def start(problem: Problem, tol: float) -> Step:
    if (problem.lags, problem.family) != (1, "gaussian"):
        raise UnavailableError("not a plain lasso")
    options = {"fit_intercept": False, "warm_start": True, "copy_X": False, "max_iter": 100_000}
    models = [Lasso(problem.alpha, tol=tol, **options) for _ in range(problem.nodes)]

    def fit(row: int, side: str) -> Fit:
        z, y, _, w = problem.window(row, side)
        roots = np.sqrt(w * len(w))[:, None]
        z, y = np.asfortranarray(roots * z), np.asfortranarray(roots * y)
        gram = z.T @ z
        for model, response in zip(models, y.T, strict=True):
            model.precompute = gram
            model.fit(z, response, check_input=False)
        return Fit(np.array([model.coef_ for model in models]))

    return fit
