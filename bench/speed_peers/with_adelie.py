"""adelie. Its warm starts are meant for one data set, so each is brought up to the new window."""

from types import SimpleNamespace
from typing import Any

import adelie
import numpy as np
from local_problem import Fit, Problem
from solvers import Step
from workloads import UnavailableError

_CARRIED = ("screen_set", "screen_beta", "screen_is_active", "active_set_size", "active_set")


def start(problem: Problem, tol: float) -> Step:
    if problem.lags == 0:
        raise UnavailableError("no nuclear norm")
    options = {
        "groups": np.arange(problem.nodes) * problem.lags,
        "penalty": np.ones(problem.nodes),
        "lmda_path": [problem.alpha],
        "tol": tol,
        "early_exit": False,
        "progress_bar": False,
    }
    return (_on_moments if problem.family == "gaussian" else _on_rows)(problem, options)


def _warm(state: Any, alpha: float, **new: Any) -> SimpleNamespace:
    carried = {name: getattr(state, name) for name in _CARRIED}
    return SimpleNamespace(lmda=alpha, lmda_max=max(state.lmda_max, 2 * alpha), **carried, **new)


def _on_moments(problem: Problem, options: dict[str, Any]) -> Step:
    order, states = problem.by_source, [None] * problem.nodes
    coefs, back = np.zeros((problem.nodes, len(order))), np.argsort(order)

    def fit(row: int, side: str) -> Fit:
        gram, cross = problem.profiled_moments(row, side)
        gram, cross = gram[np.ix_(order, order)].T, np.ascontiguousarray(cross[:, order])
        matrix = adelie.matrix.dense(np.asfortranarray(gram), method="cov")
        for i, grad in enumerate(cross - coefs @ gram):
            warm = states[i] and _warm(states[i], problem.alpha, grad=grad, rsq=states[i].rsq)
            states[i] = adelie.solver.gaussian_cov(matrix, cross[i], warm_start=warm, **options)
            coefs[i] = states[i].betas.toarray()[-1]
        return Fit(coefs[:, back])

    return fit


def _on_rows(problem: Problem, options: dict[str, Any]) -> Step:
    family, states = getattr(adelie.glm, problem.family), [None] * problem.nodes
    network, level = np.zeros((problem.nodes,) * 2), np.zeros(problem.nodes)

    def fit(row: int, side: str) -> Fit:
        z, y, _, w = problem.window(row, side)
        matrix, y = adelie.matrix.dense(np.asfortranarray(z)), np.ascontiguousarray(y.T)
        for i, eta in enumerate(network @ z.T + level[:, None]):
            loss, warm = family(y[i], weights=w), None
            if states[i]:
                loss.gradient(eta, resid := np.empty(len(w)))
                new = {"beta0": level[i], "eta": eta, "resid": resid, "grad": resid @ z}
                losses = {"loss_null": states[i].loss_null, "loss_full": states[i].loss_full}
                warm = _warm(states[i], problem.alpha, **new, **losses)
            states[i] = adelie.grpnet(
                matrix, loss, irls_tol=options["tol"], warm_start=warm, **options
            )
            network[i], level[i] = states[i].betas.toarray()[-1], states[i].intercepts[-1]
        return Fit(network.copy(), level.copy())

    return fit
