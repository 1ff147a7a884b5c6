"""The joint fit where edges are many and weak, its probabilities, and the same job from C++."""

import numpy as np
import pytest

from eigennet import EigenNetworks, simulate
from eigennet._core import _core
from eigennet._core.execution import Execution
from eigennet._core.joint import JointSettings, fit_joint
from eigennet._data.design import make_design
from eigennet._data.scaling import Scaling
from eigennet._data.series import make_series


def autoregression(network, rows, seed, noise=None):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, len(network))) if noise is None else noise
    for k in range(1, rows):
        x[k] += network @ x[k - 1]
    return x


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize("gaps", [False, True])
def test_without_trust_it_is_a_ridge_regression(lags, gaps):
    x = simulate("constant", n_nodes=6, n_rows=200, lags=lags).series
    x[50:70, 2] = np.nan if gaps else x[50:70, 2]
    series = make_series(x)
    scaling = Scaling.of(series, "gaussian", standardize=True, intercept=True)
    design = make_design(series, scaling, lags, None, True, np.nanmean(x, axis=0))
    settings = JointSettings(shrinkage=(40, np.inf, 0, False, True))
    fit = fit_joint(design, np.ones((200, 1)), settings, Execution(1e-8, 99, 1, 0, False))
    network = fit.networks.flat(np.array([0])).toarray().reshape(6, 6)
    spreads = design.regressors[lags:].var(axis=0)
    for i in range(6):
        rows, own = design.weights[:, i] > 0, design.allowed[i]
        z = design.regressors[rows][:, own]
        z, ridge = z - z.mean(axis=0), 40 * spreads[own] * rows.sum() / (200 - lags)
        expected = np.linalg.solve(z.T @ z + np.diag(ridge), z.T @ design.responses[rows, i])
        np.testing.assert_allclose(network[i, own], expected, atol=0.02 if gaps else 1e-8)
        assert not network[i, ~own].any()


def test_weak_dense_edges_are_all_kept_unless_a_rate_is_given():
    truth = np.random.default_rng(0).normal(size=(15, 15)) / 12
    x = autoregression(truth, 400, 1)
    shrunk, strict = (EigenNetworks(false_edge_rate=rate).fit(x) for rate in ("auto", 0.03))
    errors = [np.linalg.norm(one.networks_[200] - truth) for one in (shrunk, strict)]
    assert errors[0] < 0.85 * errors[1]
    assert shrunk.false_edge_rate_ is None and shrunk.networks_[200].all()
    assert np.count_nonzero(strict.networks_[200]) < 120


def test_sparse_truth_keeps_its_zeros():
    case = simulate(n_nodes=12, random_state=3)
    model = EigenNetworks().fit(case.series)
    assert model.components_.any(axis=0)[~case.components.any(axis=0)].mean() < 0.05
    assert model.component_table()["probability"].median() > 0.99
    assert model.edge_table([100])["probability"].between(0, 1).all()


def test_probabilities_are_calibrated():
    lines = []
    for seed in range(6):
        case = simulate("constant", n_nodes=50, n_rows=200, strength=0.5, random_state=seed)
        table = (
            EigenNetworks(1, false_edge_rate=0.4, changepoints=None)
            .fit(case.series)
            .component_table()
        )
        ends = (table[end].str[1:].astype(int) for end in ("target", "source"))
        lines += zip(table["probability"], case.components[0][tuple(ends)] != 0, strict=True)
    probability, true = np.transpose(lines)
    near = np.abs(probability - 0.8) < 0.12
    assert near.sum() > 50
    assert true[near].mean() == pytest.approx(probability[near].mean(), abs=0.1)


def test_many_short_subjects_keep_their_shared_edges():
    truth, rng = (
        0.3 * np.eye(8) + 0.4 * np.eye(8, k=-1) * (np.arange(8) % 2 == 0),
        np.random.default_rng(5),
    )
    subjects = [autoregression(truth, 32, s)[20:] + 2 * rng.normal(size=8) for s in range(60)]
    # The weak self-loops may make the fit dense, so edges count by their probability.
    table = EigenNetworks().fit(subjects).component_table(min_probability=0.5)
    found = {(one.target, one.source) for one in table.itertuples() if one.target != one.source}
    true = {(f"x{i}", f"x{j}") for i, j in np.argwhere(np.tril(truth, -1))}
    assert true <= found and len(found - true) <= 3


@pytest.mark.parametrize("lags", [0, 1])
def test_hidden_drivers_are_found_and_halve_the_false_edges(lags):
    case, rng = simulate("constant", lags=lags, strength=0.6), np.random.default_rng(2)
    shared = (
        autoregression(0.8 * lags * np.eye(2), 600, 3)
        @ rng.normal(size=(2, 20))
        * (0.5 if lags else 0.8)
    )
    x = (
        autoregression(case.components[0], 600, 0, shared + rng.normal(size=(600, 20)))
        if lags
        else case.series + shared
    )
    settings = {"lags": lags, "changepoints": None, "false_edge_rate": 0.03}
    plain, latent = (EigenNetworks(1, latent=one, **settings).fit(x) for one in (None, "auto"))
    false = [np.count_nonzero(m.components_[0][case.components[0] == 0]) for m in (plain, latent)]
    assert false[1] <= false[0] / 2
    assert 1 <= np.linalg.matrix_rank(latent.latent_[0]) <= 4


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_the_one_call_in_cpp_gives_the_same_result(family):
    x = simulate(n_nodes=8, n_rows=400, n_components=2, n_changepoints=1, family=family).series
    model = EigenNetworks(random_state=0).fit(x)
    seed = Execution.of(model.get_params()).seed
    (values, _, _), features, *_ = _core.fit_eigennetworks(_core.Series(x, [], []), 1, seed)
    np.testing.assert_allclose(features.reshape(400, -1), model.features_, atol=1e-6)
    np.testing.assert_allclose(values, model.components_[model.components_ != 0], atol=1e-6)


@pytest.mark.filterwarnings("ignore:Set aside")
def test_the_one_call_in_cpp_takes_gaps_wild_values_and_runs_as_python_does():
    x = 50 + 3 * simulate(n_nodes=6, n_rows=400, n_components=2, n_changepoints=1).series
    x[np.random.default_rng(0).random(x.shape) < 0.03], x[90], x[7::45, 2] = np.nan, np.nan, -999
    model = EigenNetworks(random_state=0).fit(x, runs=np.arange(400) >= 130)
    seed = Execution.of(model.get_params()).seed
    fit = _core.fit_eigennetworks(_core.Series(x, [130], []), 1, seed)
    (values, _, _), _, intercepts, regimes, wild = fit
    np.testing.assert_allclose(values, model.components_[model.components_ != 0], atol=1e-6)
    np.testing.assert_allclose(intercepts.reshape(400, -1), model.intercepts_, atol=1e-4)
    assert regimes.tolist() == model.regimes_.tolist()
    assert wild.tolist() == (6 * np.arange(7, 400, 45) + 2).tolist()
