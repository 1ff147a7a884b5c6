"""The joint fit where edges are many and weak, and its probabilities."""

import numpy as np
import pytest

from eigennet import EigenNetworks, simulate


def autoregression(network, rows, seed, noise=None):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, len(network))) if noise is None else noise
    for k in range(1, rows):
        x[k] += network @ x[k - 1]
    return x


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
