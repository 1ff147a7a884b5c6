"""Automatic settings, against the truth of simulated series."""

import numpy as np
import pytest
from scipy.signal import lfilter

from eigennet import EigenNetworks, TimeVaryingNetwork, simulate


def local(x, **settings):
    return TimeVaryingNetwork(changepoints=None, n_jobs=1, **settings).fit(x)


def error(model, case):
    return np.linalg.norm(np.asarray(model.networks_) - case.networks) / np.linalg.norm(
        case.networks
    )


@pytest.fixture(scope="module")
def drift():
    case = simulate("drift", n_nodes=10)
    return case, local(case.series)


def test_chosen_settings_come_near_the_best_on_the_truth(drift):
    case, model = drift
    grid = [
        error(local(case.series, alpha=alpha, bandwidth=bandwidth, slope_ridge=np.inf), case)
        for alpha in (0.025, 0.05, 0.1, 0.2)
        for bandwidth in (15, 30, 60, 120)
    ]
    assert error(model, case) < 1.1 * min(grid)


def test_what_was_tried_is_kept(drift):
    _, model = drift
    tried = model.tuning_
    chosen = tried.query("alpha == @model.alpha_ and bandwidth == @model.bandwidth_")
    chosen = chosen[chosen["slope_ridge"] == model.slope_ridge_]
    assert chosen["loss"].item() == pytest.approx(model.held_out_loss_["local"])
    assert tried["bandwidth"].nunique() >= 3
    assert model.held_out_loss_["local"] < model.held_out_loss_["static"]


def test_a_given_setting_is_kept_while_the_others_are_chosen(drift):
    case, _ = drift
    model = local(case.series, alpha=0.07)
    assert set(model.tuning_["alpha"]) == {model.alpha_} == {0.07}
    assert model.tuning_["bandwidth"].nunique() > 1


def test_faster_change_gets_a_narrower_kernel():
    slow, fast = (
        local(simulate("drift", n_nodes=10, n_components=rank).series).bandwidth_
        for rank in (2, 10)
    )
    assert fast < slow / 1.5 < np.inf


def test_serial_noise_does_not_pass_for_a_changing_network():
    x = simulate("constant", n_nodes=10, n_rows=1000, lags=0).series
    assert local(lfilter([1], [1, -0.8], x, axis=0), lags=0).bandwidth_ > 150


def test_alpha_follows_each_windows_size():
    x = simulate("constant").series
    automatic = local(x, bandwidth=20, slope_ridge=np.inf)
    # A one-sided window has half the rows, so its noise and its alpha are sqrt(2) times as large.
    fixed = local(x, bandwidth=20, slope_ridge=np.inf, alpha=automatic.alpha_)
    assert np.count_nonzero(automatic.networks_[-1]) < np.count_nonzero(fixed.networks_[-1])
    np.testing.assert_allclose(automatic.networks_[300], fixed.networks_[300], atol=1e-3)


@pytest.mark.parametrize("lags", [1, 2, 3])
def test_the_lags_are_chosen(lags):
    model = local(simulate("constant", n_nodes=8, lags=lags).series, lags="auto")
    assert model.lags_ == lags
    assert model.networks_.shape == (600, 8, 8 * lags)
    assert lags + 1 in model.tuning_["lags"].to_numpy()


def test_the_latent_penalty_is_chosen():
    case = simulate("constant", n_nodes=12, lags=0, strength=0.6)
    x = case.series + np.random.default_rng(1).standard_normal((600, 1))
    plain, latent = (local(x, lags=0, bandwidth=np.inf, latent=one) for one in (None, "auto"))
    assert latent.tuning_["latent"].nunique() > 2
    assert latent.held_out_loss_["local"] < plain.held_out_loss_["local"]
    assert error(latent, case) < 0.8 * error(plain, case)
    leading = np.linalg.svd(latent.latent_[0])[2][0]
    assert abs(leading.sum()) / np.sqrt(12) > 0.9  # the hidden cause moves all nodes alike


@pytest.mark.parametrize("rank", [2, 3, 4])
def test_the_number_of_components_is_chosen(rank):
    case = simulate(n_nodes=12, n_rows=200 * rank, n_components=rank, n_changepoints=rank - 1)
    model = EigenNetworks(changepoints=case.changepoints, n_jobs=1).fit(case.series)
    assert model.n_components_ == rank
    assert model.tuning_["n_components"].max() > rank
    losses = model.held_out_loss_
    assert losses["joint"] < losses["local"] < losses["static"]
