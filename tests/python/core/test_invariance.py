"""What must not change an answer: threads, instruction set, time's direction, memory layout."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from cases import fit, make_problem

from eigennet import PrincipalNetworks, simulate
from eigennet._core import _core
from eigennet._core.design import Design
from eigennet._core.execution import Execution
from eigennet._core.local import LocalSettings, fit_folds, fit_path, make_windows
from eigennet._core.stacks import Layout


def answers(n_jobs):
    """One result from each of the core's ways to solve."""
    results = {}
    for name, family, lags, rows, settings in [
        ("running_sums", "gaussian", 2, 1500, {"bandwidth": 80, "slope_ridge": 1.0}),
        ("latent", "gaussian", 0, 100, {"bandwidth": 20, "latent": 0.1}),
        ("newton", "mixed", 1, 100, {"bandwidth": 20, "slope_ridge": 1.0}),
        ("gradient", "binomial", 0, 100, {"bandwidth": 20, "latent": 0.1}),
    ]:
        problem = make_problem(family, lags, nodes=9, rows=rows, alpha=0.05, **settings)
        model = fit(problem, n_jobs=n_jobs)
        results[name], results[f"{name}_objective"] = np.asarray(model.networks_), model.objective_
    stack = simulate("drift", n_nodes=60, n_rows=400, random_state=0).networks
    stack += 0.01 * np.random.default_rng(0).standard_normal(stack.shape)
    model = PrincipalNetworks(3, alpha=1.0, ridge=0.5, tol=1e-8, n_jobs=n_jobs).fit(stack)
    return results | {"components": model.components_, "features": model.features_}


@pytest.fixture(scope="module")
def serial():
    return answers(n_jobs=1)


@pytest.mark.parametrize("n_jobs", [2, 3])
def test_any_thread_count_gives_the_same_bits(serial, n_jobs):
    for name, values in answers(n_jobs).items():
        assert values.any()
        np.testing.assert_array_equal(values, serial[name], err_msg=name)


def test_the_generic_code_agrees_with_the_vectorised(serial, tmp_path):
    if _core.instruction_set() == "generic":
        pytest.skip("only the generic code runs here")
    script = (
        f"import sys; sys.path[:] = {sys.path!r}\n"
        "from test_invariance import _core, answers, np\n"
        "assert _core.instruction_set() == 'generic'\n"
        "np.savez(sys.argv[1], **answers(1))"
    )
    path = tmp_path / "generic.npz"
    environment = os.environ | {"EIGENNET_ISA": "generic"}
    subprocess.run([sys.executable, "-c", script, path], env=environment, check=True)
    with np.load(path) as generic:
        for name, values in serial.items():
            np.testing.assert_allclose(generic[name], values, atol=1e-6, err_msg=name)


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov", "tricube"])
@pytest.mark.parametrize("family", ["gaussian", "mixed"])
def test_reversing_time_reverses_an_undirected_fit(family, kernel):
    settings = {"alpha": 0.1, "bandwidth": 25, "slope_ridge": 1.0, "kernel": kernel}
    problem = make_problem(family, 0, nodes=5, rows=150, **settings)
    ahead, back = (
        fit(replace(problem, x=x), changepoints="sides", gamma=1.0)
        for x in (problem.x, problem.x[::-1])
    )
    assert len(ahead.changepoints_) > 0
    np.testing.assert_array_equal(150 - back.changepoints_[::-1], ahead.changepoints_)
    np.testing.assert_allclose(back.networks_[::-1], ahead.networks_, atol=1e-5)
    left, right = ahead.side_losses_["left"], back.side_losses_["right"]
    np.testing.assert_allclose(right.to_numpy()[::-1], left, atol=1e-6)


@pytest.mark.parametrize("lags", [0, 2])
def test_reordering_columns_reorders_the_networks(lags):
    problem = make_problem("mixed", lags, nodes=6, rows=80, alpha=0.1, bandwidth=20)
    order = np.array([4, 0, 5, 2, 1, 3])
    shuffled = replace(problem, x=problem.x[:, order], family=[problem.family[i] for i in order])
    columns = np.concatenate([order + 6 * lag for lag in range(max(lags, 1))])
    expected = np.asarray(fit(problem).networks_)[:, order][:, :, columns]
    np.testing.assert_allclose(fit(shuffled).networks_, expected, atol=1e-6)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_stopping_does_not_depend_on_the_unit(unit):
    problem = make_problem("gaussian", 1, nodes=6, rows=80, alpha=0.1, bandwidth=20)
    plain = fit(problem, tol=1e-3)
    scaled = fit(replace(problem, x=problem.x * unit, alpha=0.1 * unit**2), tol=1e-3)
    np.testing.assert_array_equal(scaled.n_iter_, plain.n_iter_)
    np.testing.assert_allclose(scaled.networks_, plain.networks_, atol=1e-9)


def test_strided_read_only_input_gives_the_same_answer():
    problem = make_problem("gaussian", 1, nodes=4, rows=60, alpha=0.1, bandwidth=20)
    strided = np.asfortranarray(np.repeat(problem.x, 2, axis=0))[::2]
    strided.flags.writeable = False
    expected = fit(problem).networks_
    np.testing.assert_array_equal(fit(replace(problem, x=strided)).networks_, expected)


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_folds_side_by_side_are_fitted_as_if_alone(n_jobs):
    x = simulate("regimes", n_nodes=6, n_rows=201, random_state=0).series
    times, ones = np.arange(200.0), np.ones(6)
    weights = np.random.default_rng(0).uniform(0.5, 2, 200)
    layout = Layout(1, ones, ones, ones)
    design = Design(layout, ["gaussian"] * 6, x[1:], x[:-1], times, weights, None, None, True)
    windows = make_windows(design)
    folds = [((times // 25 % 3 != fold) * 1.0, windows[fold :: 9 + fold]) for fold in range(3)]
    rest = [0.2, 0.05], LocalSettings(0.2, 30, 1.0), Execution(1e-6, 1000, n_jobs, 0, False)
    for (keep, chosen), path in zip(folds, fit_folds(design, folds, *rest), strict=True):
        alone = fit_path(replace(design, row_weights=weights * keep), chosen, *rest)
        for ours, expected in zip(path, alone, strict=True):
            networks = ours.networks.whole().toarray()
            assert networks.any()
            np.testing.assert_array_equal(networks, expected.networks.whole().toarray())
            np.testing.assert_array_equal(ours.intercepts, expected.intercepts)
