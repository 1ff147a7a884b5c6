"""What is reported must hold on other rows, other visits and other subjects."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from eigennet import EigenNetworks, load, simulate
from eigennet._breaks.breaks import Break, Breaks, Regimes

NODES = 8
SHARED = 0.3 * np.eye(NODES)
SHARED[[1, 3, 5, 7], [0, 2, 4, 6]] = 0.4


def drawn(networks, rng):
    x = rng.normal(size=networks.shape[:2])
    for k in range(1, len(x)):
        x[k] += networks[k] @ x[k - 1]
    return x


def constant(network, rows, rng):
    return drawn(np.tile(network, (rows, 1, 1)), rng)


def among_modes(labels, rng, nodes=40):
    """Three hidden sources behind many series; in regime 1 the first two go together."""
    sources = rng.normal(size=(len(labels), 3))
    sources[labels == 1, 1] = 0.8 * sources[labels == 1, 1] + 0.6 * sources[labels == 1, 0]
    loadings = np.random.default_rng(0).normal(size=(3, nodes))
    regimes = [np.eye(3), np.array([[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]])]
    precisions = [np.linalg.inv(loadings.T @ one @ loadings + np.eye(nodes)) for one in regimes]
    return sources @ loadings + rng.normal(size=(len(labels), nodes)), precisions


@pytest.mark.parametrize("lags", [0, 1])
def test_cuts_in_a_constant_persistent_series_invent_nothing(lags):
    invented = 0
    for rng in map(np.random.default_rng, range(8)):
        x = lfilter([1], [1, -0.8], rng.normal(size=(800, 20)) @ rng.normal(size=(20, 20)), axis=0)
        model = EigenNetworks(lags=lags, changepoints=range(100, 800, 100), n_jobs=1).fit(x)
        assert model.held_out_loss_["joint"] > 0.97 * model.held_out_loss_["static"]
        invented += model.n_components_ > 1
    assert invented <= 1  # by chance, about one series in thirty does


def test_replication_tells_true_eigennetworks_from_one_too_many():
    case = simulate(n_nodes=12, n_components=2, n_changepoints=3)
    assert EigenNetworks(n_jobs=1).fit(case.series).replication_ == pytest.approx([1, 1], abs=0.2)
    assert EigenNetworks(3, n_jobs=1).fit(case.series).replication_[2] < 0.4


def test_visits_to_a_regime_share_their_eigenfeatures():
    labels = np.arange(600) // 30 % 2
    networks, shared = np.array([SHARED, -SHARED.T])[labels] * (1 - np.eye(NODES)), 0
    for seed in range(6):
        x = drawn(networks, np.random.default_rng(seed))
        features = EigenNetworks(n_jobs=1).fit(x, regimes=labels).features_
        assert features.shape[1] == 2
        shared += all(np.ptp(features[labels == g], axis=0).max() < 1e-9 for g in range(2))
    assert shared >= 4  # chance makes visits differ now and then


@pytest.mark.filterwarnings("ignore:The level trends")
@pytest.mark.parametrize("size", [5, 20, 1000])
@pytest.mark.parametrize("shifts", [[200], [120, 280]])
def test_shifts_in_level_make_no_edges(size, shifts):
    rng = np.random.default_rng(0)
    x = constant(SHARED, 400, rng)
    for row in shifts:
        x[row:] += size * rng.choice([-1, 1], NODES)
    found = EigenNetworks(n_jobs=1).fit(x).components_.any(axis=0)
    assert found[SHARED == 0].sum() <= 3 and found[SHARED != 0].mean() > 0.9


@pytest.mark.filterwarnings("ignore:The level trends")
def test_the_level_leaves_a_long_memory_to_the_lags():
    rng = np.random.default_rng(0)
    slow = lfilter([0.25], [1, -0.97], rng.normal(size=(1500, 4)), axis=0)
    x = slow + rng.normal(size=(1500, 4))
    model = EigenNetworks(changepoints=None, n_jobs=1).fit(x)
    plain = [np.corrcoef(column[1:], column[:-1])[0, 1] for column in x.T]
    assert np.mean(model.networks_, axis=0).diagonal() == pytest.approx(plain, abs=0.12)


def test_a_change_among_the_leading_modes_shows_in_the_correlations():
    labels = np.arange(2400) // 400 % 2
    x, precisions = among_modes(labels, np.random.default_rng(1))
    found = EigenNetworks(lags=0, n_jobs=1).fit(x, regimes=labels).correlations_
    assert found.n_components_ == 1 and found.replication_[0] > 0.5
    covariances = np.linalg.inv(precisions)
    spreads = np.sqrt(np.einsum("gii->gi", covariances))
    before, after = covariances / spreads[:, None] / spreads[..., None]
    weights = [found.features_[labels == g, 0].mean() for g in range(2)]
    change = (weights[1] - weights[0]) * found.components_[0]
    assert np.linalg.norm(change - (after - before)) < 0.5 * np.linalg.norm(after - before)


def test_a_change_that_only_the_given_conditions_show_is_not_denied():
    labels = np.arange(1200) // 150 % 2
    model = EigenNetworks(lags=0, n_jobs=1)
    model.fit(among_modes(labels, np.random.default_rng(1))[0], regimes=labels)
    assert "No change" not in str(model.summary())
    assert model.contrast(0, 1)["p_adjusted"].min() < 0.001


@pytest.fixture(scope="module")
def people():
    rng = np.random.default_rng(0)
    own = SHARED + 0.08 * rng.normal(size=(24, NODES, NODES))
    tables = [3 * constant(network, 200, rng) + rng.normal(size=NODES) for network in own]
    return tables, own, EigenNetworks(n_jobs=1).fit(tables)


def test_subjects_keep_their_deviations_out_of_the_eigennetworks(people):
    tables, own, model = people
    assert model.n_components_ == 1
    apart = [
        np.linalg.lstsq(x[:-1] - x.mean(axis=0), x[1:] - x.mean(axis=0), rcond=None)[0].T
        for x in tables
    ]
    error = np.linalg.norm(model.subject_networks_ - own)
    assert error < 0.85 * min(np.linalg.norm(apart - own), np.linalg.norm(SHARED - own))


def test_a_fitted_subject_is_predicted_by_its_own_network(people, tmp_path):
    tables, _, model = people
    model.save(tmp_path / "model.npz")
    loaded = load(tmp_path / "model.npz")
    np.testing.assert_array_equal(loaded.subject_networks_, model.subject_networks_)
    predicted = loaded.predict(tables)[201:400]
    shared = model.networks_[201:400] - model.networks_[200:400].mean(axis=0)
    networks = shared + model.subject_networks_[1]
    expected = model.intercepts_[201:400] + np.einsum("kij,kj->ki", networks, tables[1][:-1])
    np.testing.assert_allclose(predicted, expected, atol=1e-9)
    np.testing.assert_allclose(predicted.mean(axis=0), tables[1][1:].mean(axis=0), atol=0.02)


def test_a_new_subject_is_not_scored_on_what_it_taught(people):
    noise = 3 * np.random.default_rng(1).normal(size=(200, NODES))
    errors = (noise - people[2].predict(noise))[1:]
    assert errors.var() > 0.99 * noise[1:].var(axis=0).mean()


def test_a_cohort_is_cut_at_every_switch_and_one_recording_at_its_changepoints():
    path = np.repeat([0, 1, 1, 0, 1], 50)
    found = (
        Break(50, 30, 70, gradual=True),
        Break(100, 100, 100, network=False, level=True),
        Break(200, 200, 200, network=False, noise=True),
    )
    regimes = Regimes(path, np.eye(2)[path], {})
    assert Breaks((150,), found, regimes=regimes).cuts == [50, 150, 200]
    assert Breaks((), found, regimes=regimes).cuts == []
    searched = tuple(replace(one, lagged=False) for one in found)
    assert Breaks((), searched, regimes=regimes).switches == [50, 200]
    assert Breaks((150,), searched, regimes=regimes).switches == []


def test_one_eigenfeature_is_never_worse_on_unseen_rows_than_a_constant_one():
    for seed in range(4):
        x = np.random.default_rng(seed).standard_t(3, (300, 5))
        for k in range(1, 300):
            x[k] += 0.5 * np.roll(x[k - 1], 1)
        model = EigenNetworks(1, changepoints=[100, 200], n_jobs=1).fit(x)
        assert np.ptp(model.features_) < 0.25 * model.features_.mean()
        assert model.held_out_loss_["joint"] < 1.01 * model.held_out_loss_["static"]
