"""Beyond CVXPY's sizes, the conditions for a minimum are recomputed in NumPy."""

import warnings

import numpy as np
import pytest
from cases import coefficients, core_coefficients, core_fit, fit, make_problem
from reference import KERNELS, lagged, least_subgradient

from eigennet import TimeVaryingNetwork

TOL = 1e-8
# `tol` is relative to the columns' spreads, which are near 1 here, and the slope is refitted.
SLACK = 10 * TOL


def assert_minimal(problem, model, count=12):
    assert model.optimality_.max() <= TOL
    for row in np.linspace(0, len(problem.x) - 1, count).astype(int):
        window, found = problem.window(row), coefficients(model, row)
        assert window.violation(*found) <= SLACK
        assert model.objective_[row] == pytest.approx(window.objective(*found), rel=1e-7)
    assert 0 < np.mean(np.asarray(model.networks_) != 0) < 1


@pytest.mark.parametrize(("slope_ridge", "latent"), [(np.inf, None), (1.0, None), (1.0, 0.2)])
@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "mixed"])
def test_more_nodes(family, lags, slope_ridge, latent):
    settings = {"alpha": 0.05, "bandwidth": 30, "slope_ridge": slope_ridge, "latent": latent}
    problem = make_problem(family, lags, nodes=12, rows=80, **settings)
    assert_minimal(problem, fit(problem, tol=TOL), count=4)


@pytest.mark.parametrize("lags", [0, 1])
def test_more_regressors_than_rows(lags):
    problem = make_problem("gaussian", lags, nodes=220, rows=24, alpha=0.4, bandwidth=8)
    assert_minimal(problem, fit(problem, tol=TOL), count=4)


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("slope_ridge", [0.0, np.inf])
@pytest.mark.parametrize("side", ["left", "center", "right"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_long_series_whose_moments_are_running_sums(kernel, side, slope_ridge, uneven):
    gaps = np.random.default_rng(0).exponential(size=3000).round(1)  # some stamps repeat
    problem = make_problem(
        "gaussian",
        1,
        nodes=5,
        rows=3000,
        alpha=0.05,
        bandwidth=100 if kernel == "gaussian" else 400,
        slope_ridge=slope_ridge,
        kernel=kernel,
        times=1e6 + np.cumsum(gaps) if uneven else None,
    )
    (result,) = core_fit(problem, side, slice(40, -40), tol=TOL)
    assert result["optimality"].max() <= TOL
    for k in range(0, 2920, 97):
        window, found = problem.window(k + 40, side), core_coefficients(problem, result, k)
        assert window.violation(*found) <= SLACK
        assert result["objective"][k] == pytest.approx(window.objective(*found), rel=1e-8)


@pytest.mark.parametrize("kernel", KERNELS)
def test_running_sums_forget_a_huge_outlier(kernel):
    problem = make_problem(
        "gaussian", 1, nodes=5, rows=4000, alpha=0.05, bandwidth=200, kernel=kernel
    )
    clean = np.asarray(fit(problem, tol=1e-12).networks_)
    problem.x[1000, 2] = 1e6
    spoiled = np.asarray(fit(problem, tol=1e-12).networks_)
    beyond = 1002 + (800 if kernel == "gaussian" else 200)
    np.testing.assert_allclose(spoiled[beyond:], clean[beyond:], atol=1e-3)


@pytest.mark.parametrize("solver", ["auto", "proximal_gradient"])
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_the_reported_optimality_is_the_documented_one(family, solver):
    problem = make_problem(
        family, 2, nodes=8, rows=80, alpha=0.05, bandwidth=20, fit_intercept=False
    )
    if family == "gaussian":
        problem.x *= np.geomspace(0.3, 3, 8)
    model = fit(problem, tol=1e-2, solver=solver)
    y, z = problem.x[2:], lagged(problem.x, 2)[2:]
    spreads = np.sqrt(np.outer(np.mean(y**2, axis=0), np.mean(z**2, axis=0)))
    expected = []
    for row, network in enumerate(model.networks_):
        window = problem.window(row)
        residuals = window.by_family(1, window.z @ network.T) - window.y
        gradient = (residuals.T * window.w) @ window.z
        expected.append(np.abs(least_subgradient(network, gradient, 0.05, 2) / spreads).max())
    assert 1e-5 < max(expected) <= 1e-2
    np.testing.assert_allclose(model.optimality_, expected, atol=1e-7)


def test_a_path_of_alphas_is_minimal_at_each():
    problem = make_problem("mixed", 1, nodes=6, rows=100, alpha=0, bandwidth=20, slope_ridge=1.0)
    alphas = [0.3, 0.1, 0.0]
    results = core_fit(problem, tol=TOL, alphas=alphas)
    for problem.alpha, result in zip(alphas, results, strict=True):
        assert problem.window(60).violation(*core_coefficients(problem, result, 60)) <= SLACK


@pytest.mark.parametrize("solver", ["auto", "proximal_gradient"])
def test_a_stretch_of_zeros_spoils_no_other_row(solver):
    problem = make_problem("gaussian", 1, nodes=5, rows=300, alpha=0.1, bandwidth=8, slope_ridge=1)
    problem.x[100:200] = 0
    model = fit(problem, tol=TOL, solver=solver)
    assert not model.networks_[150].any()
    assert_minimal(problem, model, count=30)


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("lags", [0, 1, 2])
def test_collinear_series_at_a_small_penalty_are_solved_in_few_steps(lags, gaps):
    """Gaps leave the targets no moments to share, so that each gets an inverse of its own."""
    rng = np.random.default_rng(lags)
    x = np.cumsum(rng.normal(size=(120, 4)), axis=0) @ rng.normal(size=(4, 12))
    x = x / x.std(axis=0) + 0.02 * rng.normal(size=x.shape)
    x[5::17, 3] = np.nan if gaps else x[5::17, 3]
    settings = {"alpha": 2e-3, "bandwidth": 40, "slope_ridge": np.inf, "changepoints": None}
    settings |= {"lags": lags, "rows": [40, 41, 42, 90], "tol": 1e-7, "max_iter": 10**6}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The level trends")
        fast = TimeVaryingNetwork(**settings).fit(x)
        plain = TimeVaryingNetwork(solver="proximal_gradient", **settings).fit(x)
    np.testing.assert_allclose(fast.objective_, plain.objective_, rtol=1e-7)
    assert fast.optimality_.max() <= 1e-7
    assert np.sum(fast.n_iter_) < np.sum(plain.n_iter_) / 2


def test_badly_scaled_collinear_series_converge_within_a_small_max_iter():
    rng = np.random.default_rng(0)
    x = (rng.normal(size=(300, 1)) + 0.3 * rng.normal(size=(300, 8))) * [1e4, *[1] * 7]
    settings = {"alpha": 1e-3, "bandwidth": 60, "slope_ridge": np.inf, "changepoints": None}
    model = TimeVaryingNetwork(standardize=False, max_iter=300, **settings).fit(x)
    assert model.optimality_.max() <= model.tol
