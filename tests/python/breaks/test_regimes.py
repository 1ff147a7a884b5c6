"""Counts of breaks and regimes, and the figures that are reported for them."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import eigennet
from eigennet import EigenNetworks, plots

RING = np.roll(np.eye(5), 1, axis=1)
NETWORKS = [0.6 * RING, -0.6 * RING, 0.6 * RING.T]


def visiting(regimes, seed, stay=120):
    rng, states = np.random.default_rng(seed), np.repeat(regimes, stay)
    x = rng.normal(size=(len(states), 5))
    for k in range(1, len(x)):
        x[k] += NETWORKS[states[k]] @ x[k - 1]
    return x, states


@pytest.fixture(scope="module")
def fitted():
    x, states = visiting([0, 1, 0, 2, 1, 0], 0)
    return EigenNetworks().fit(x), x, states


def test_segments_that_are_alike_share_a_regime_and_its_network(fitted):
    model, _, states = fitted
    assert (model.regimes_ == states).mean() > 0.97
    np.testing.assert_allclose(model.regime_networks_, NETWORKS, atol=0.22)


def test_the_tables_count_stays_and_moves(fitted):
    model = fitted[0]
    table = model.regime_table()
    assert list(table["rows"]) == list(np.bincount(model.regimes_))
    assert list(table["visits"]) == [3, 2, 1]
    np.testing.assert_allclose(table["share"], [1 / 2, 1 / 3, 1 / 6], atol=0.02)
    np.testing.assert_allclose(table["mean_stay"], 120, atol=8)
    moves = [[0, 1, 1, 0.5], [0, 2, 1, 0.5], [1, 0, 2, 1], [2, 1, 1, 1]]
    assert model.transition_table().to_numpy().tolist() == moves


def test_counts_are_obeyed(fitted):
    model, x, _ = fitted
    fewer = EigenNetworks(1, n_breaks=2, n_regimes=2).fit(x)
    assert len(fewer.breaks_) == 2 and set(fewer.regimes_) == {0, 1}
    more = EigenNetworks(1, n_breaks=8).fit(x)
    assert len(more.breaks_) == 8
    assert all(np.abs(more.breaks_ - row).min() <= 3 for row in model.breaks_)
    with pytest.raises(ValueError, match="n_breaks"):
        EigenNetworks(n_breaks=500).fit(x)
    with pytest.raises(ValueError, match="n_regimes"):
        EigenNetworks(n_breaks=1, n_regimes=5).fit(x)


def test_subjects_share_the_numbering():
    model = EigenNetworks().fit({"a": visiting([0, 1], 1)[0], "b": visiting([1, 2, 0], 2)[0]})
    assert list(model.regimes_[60::120]) == [0, 1, 1, 2, 0]
    visits = model.regime_table().set_index(["subject", "regime"])["visits"]
    assert list(visits["a"]) == [1, 1, 0] and list(visits["b"]) == [1, 1, 1]
    assert len(model.transition_table()) == 3


def test_the_summary_leads_with_the_largest_break_and_all_is_saved(fitted, tmp_path):
    model = fitted[0]
    table = model.break_table()
    assert f"row {table['row'][table['size'].idxmax()]}." in model.summary().findings[2]
    model.save(tmp_path / "model.npz")
    loaded = eigennet.load(tmp_path / "model.npz")
    assert loaded.break_table().equals(table)
    np.testing.assert_array_equal(loaded.regime_networks_, model.regime_networks_)


def test_the_series_plot_shades_every_stay(fitted):
    ax = plots.series(fitted[0], ax=Figure().subplots())
    assert sum(patch.get_gid() == "regime" for patch in ax.patches) == 6


def test_a_series_that_is_not_cut_has_one_regime_for_any_rows(tmp_path):
    x = visiting([0], seed=0)[0]
    eigennet.TimeVaryingNetwork(changepoints=None).fit(x[:100]).save(tmp_path / "model.npz")
    model = eigennet.load(tmp_path / "model.npz")
    assert model.regime_probabilities_.tolist() == [[1]] * 100
    assert model.predict_regimes(x[100:]).tolist() == [0] * 20
    assert model.follow().update(x[100:]).regimes.tolist() == [0] * 20
