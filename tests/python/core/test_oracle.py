"""Small problems of every kind reach the minimum that CVXPY finds."""

import contextlib
import itertools
import warnings
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from cases import coefficients, core_coefficients, core_fit, fit, make_problem
from reference import KERNELS

SOLVERS = ("auto", "proximal_gradient")
FAMILIES = ("gaussian", "binomial", "poisson", "mixed")
MODELS = list(itertools.product(FAMILIES, (0, 1, 2), (0.0, 0.5, np.inf), (False, True)))
KERNELS_AND_SIDES = list(itertools.product(KERNELS, ("left", "center", "right")))
LOG_PARTITIONS = {
    "gaussian": lambda t: cp.square(t) / 2,
    "binomial": cp.logistic,
    "poisson": cp.exp,
}


def minimum(window):
    problem = window.problem
    nodes, columns = shape = problem.allowed.shape
    network = cp.Variable(shape)
    if problem.lags == 0:
        i, j = np.triu_indices(nodes, 1)
        groups = cp.vstack([network[i, j], network[j, i]])
    else:
        groups = cp.reshape(network, (nodes**2, problem.lags), order="F").T
    cost = problem.alpha * cp.sum(cp.norm(groups, 2, axis=0))
    if problem.latent is not None:
        low_rank = cp.Variable(shape)
        cost += problem.latent * cp.normNuc(low_rank)
        network = network + low_rank
    theta = window.z @ cp.multiply(problem.allowed, network).T
    if np.isfinite(problem.slope_ridge):
        slope = cp.Variable((nodes, columns))
        theta += (window.u[:, None] * window.z) @ cp.multiply(problem.allowed, slope).T
        cost += problem.slope_ridge / 2 * cp.sum_squares(slope)
    if problem.fit_intercept:
        theta += np.ones((len(window.w), 1)) @ cp.Variable((1, nodes))
    for family in sorted(set(problem.family)):
        chosen = [i for i, name in enumerate(problem.family) if name == family]
        cost += cp.sum(window.w @ LOG_PARTITIONS[family](theta[:, chosen]))
    cost -= cp.sum(window.w @ cp.multiply(window.y, theta))
    program = cp.Problem(cp.Minimize(cost))
    # Clarabel can stall on the exponential cones, at a step length that varies with the processor.
    for step in (0.9, 0.8, 0.7, 0.5):
        with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            program.solve(cp.CLARABEL, max_step_fraction=step)
        if program.status == cp.OPTIMAL:
            break
    assert program.status == cp.OPTIMAL
    return program.value + window.w @ window.by_family(3, window.y).sum(axis=1)


def small_problem(family, lags, slope_ridge, latent, kernel="gaussian", **options):
    alpha = (0.02 if family == "binomial" else 0.06) * (1, 1, 1.5)[lags]
    return make_problem(
        family,
        lags,
        nodes=4,
        rows=90,
        alpha=alpha,
        latent=alpha * (1.0, 1.3, 1.45)[lags] if latent else None,
        slope_ridge=slope_ridge,
        kernel=kernel,
        bandwidth=20 if kernel == "gaussian" else 48,
        **options,
    )


@pytest.mark.parametrize(("masked", "intercept"), list(itertools.product((False, True), repeat=2)))
@pytest.mark.parametrize(("family", "lags", "slope_ridge", "latent"), MODELS)
def test_every_model_reaches_the_minimum(family, lags, slope_ridge, latent, masked, intercept):
    # The nine shapes of window take turns, so that each meets every value of every setting.
    number = 4 * MODELS.index((family, lags, slope_ridge, latent)) + 2 * masked + intercept
    kernel, side = KERNELS_AND_SIDES[number % 9]
    problem = small_problem(
        family, lags, slope_ridge, latent, kernel, masked=masked, fit_intercept=intercept
    )
    row = {"left": 80, "center": 40, "right": 10}[side]
    window = problem.window(row, side)
    best = minimum(window)
    for solver in SOLVERS:
        (result,) = core_fit(problem, side, [row], solver=solver)
        intercepts, network, low_rank = core_coefficients(problem, result, 0)
        assert result["optimality"][0] <= 1e-9
        assert not network[~problem.allowed].any()
        assert intercept or not intercepts.any()
        value = window.objective(intercepts, network, low_rank)
        assert value == pytest.approx(best, rel=1e-6)
        assert result["objective"][0] == pytest.approx(value, rel=1e-8)
        theta, _ = window.predictor(intercepts, network, low_rank)
        assert result["loss"][0] == pytest.approx(window.loss(theta), rel=1e-7)


@pytest.mark.parametrize("lags", [0, 1, 2])
@pytest.mark.parametrize("family", FAMILIES)
def test_both_penalties_are_at_work_in_these_problems(family, lags):
    problem = small_problem(family, lags, np.inf, latent=True)
    _, network, low_rank = coefficients(fit(problem), 40)
    assert 0 < np.count_nonzero(network) < problem.allowed.sum()
    assert np.abs(low_rank).max() > 1e-3


@pytest.mark.parametrize("latent", [False, True])
@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_estimator_honours_times_runs_and_changepoints(family, lags, latent):
    times = np.cumsum(np.random.default_rng(0).uniform(0.2, 1.8, 90))
    problem = small_problem(family, lags, 0.5, latent, masked=True, times=times)
    rows = np.arange(90)
    model = fit(problem, runs=rows // 30, changepoints=[50])
    for row in (0, 49, 50):
        window = problem.window(row, keep=((rows < 50) == (row < 50)) & (rows % 30 >= lags))
        best = minimum(window)
        assert window.objective(*coefficients(model, row)) == pytest.approx(best, rel=1e-6)
        assert model.objective_[row] == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("latent", [False, True])
@pytest.mark.parametrize("lags", [0, 2])
def test_a_standardised_fit_is_the_minimum_given_back_in_the_datas_units(lags, latent):
    problem = small_problem("gaussian", lags, 0.5, latent)
    x = problem.x * [1e-3, 1, 50, 2] + [0, -7, 300, 1]
    model = fit(replace(problem, x=x), standardize=True)
    mean, spread = x.mean(axis=0), x.std(axis=0)
    window = replace(problem, x=(x - mean) / spread).window(40)

    intercept, network, low_rank = coefficients(model, 40)
    repeats = max(lags, 1)
    units = spread[:, None] / np.tile(spread, repeats)
    at_mean = intercept + (problem.allowed * (network + low_rank)) @ np.tile(mean, repeats)
    value = window.objective((at_mean - mean) / spread, network / units, low_rank / units)
    assert value == pytest.approx(minimum(window), rel=1e-6)
