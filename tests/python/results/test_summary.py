"""What `summary()` says, on series for which the right words are known."""

from copy import copy

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

from eigennet import EigenNetworks, TimeVaryingNetwork, simulate

WORSE, ALIKE = "worse than a separate network for each row", "can't be told apart"


def fit(x, **settings):
    return EigenNetworks(n_jobs=1, **settings).fit(x)


@pytest.fixture(scope="module")
def regimes():
    case = simulate(n_nodes=10, n_rows=400, n_components=2, n_changepoints=1)
    frame = pd.DataFrame(case.series, pd.date_range("2020-01-01", periods=400))
    return fit(frame.add_prefix("<b>"))


def test_the_tables_agree_with_the_fit(regimes):
    summary = regimes.summary()
    assert summary.changepoints["row"].tolist() == regimes.changepoints_.tolist()
    assert summary.components["edges"].tolist() == (regimes.components_ != 0).sum((1, 2)).tolist()
    assert sum(int(share[:-1]) for share in summary.components["share"]) == pytest.approx(
        100, abs=1
    )
    first = regimes.component_table().iloc[0]
    assert summary.components["strongest"][0].startswith(f"{first.source} -> {first.target} (")
    assert summary.held_out.set_index("fit")["loss"].to_dict() == regimes.held_out_loss_
    assert set(regimes.held_out_loss_) == {"static", "local", "joint"}
    assert summary.settings["n_components"] == "2 (chosen)"
    assert summary.settings["lags"] == "1"


def test_a_good_fit_is_told_without_warnings(regimes):
    text = str(regimes.summary())
    assert "1 break cuts the recording" in text and "is significant at 5%" in text
    assert f"{regimes.index_[regimes.changepoints_[0]].date()} " in text
    assert WORSE not in text
    assert ALIKE not in text


def test_names_stay_text_in_a_notebook(regimes):
    page = regimes.summary()._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


@pytest.mark.parametrize("lags", [0, 1])
def test_a_still_network_has_one_component_and_says_so(lags):
    model = fit(simulate("constant", n_nodes=10, lags=lags).series, lags=lags)
    assert model.n_components_ == 1
    np.testing.assert_allclose(model.networks_[0], model.networks_[-1], atol=1e-9)
    assert "No change in the network over time was found" in str(model.summary())
    model.constancy_p_value_ = 0.01
    assert "No change" not in str(model.summary())


def test_a_network_that_only_weakens_is_not_called_still():
    model = fit(simulate(n_nodes=15, n_components=1, n_changepoints=1).series)
    assert model.n_components_ == 1
    assert "only their strength varies" in str(model.summary())


def test_noise_has_no_edges():
    model = fit(np.random.default_rng(0).standard_normal((300, 8)))
    assert "No single edge is clear above the noise." in model.summary().findings


def test_too_few_components_are_called_worse_than_the_local_fit():
    case = simulate(n_nodes=10)
    model = fit(case.series, n_components=1, changepoints=case.changepoints)
    assert model.held_out_loss_["local"] < model.held_out_loss_["joint"]
    assert WORSE in str(model.summary())


def test_components_with_proportional_weights_cannot_be_told_apart(regimes):
    model = copy(regimes)
    model.features_ = regimes.features_[:, [0]] * [1, -0.5]
    assert f"Eigennetworks 0 and 1 {ALIKE}: their weights" in str(model.summary())


def test_a_very_short_series_says_that_nothing_was_held_out():
    summary = fit(np.random.default_rng(0).standard_normal((4, 3))).summary()
    assert "too few rows to hold any out" in str(summary)
    assert summary.held_out.empty


@pytest.mark.parametrize("method", ["joint", "two_step"])
def test_a_fit_that_stops_short_says_so_at_the_callers_line(method):
    with pytest.warns(ConvergenceWarning) as caught:
        model = fit(simulate(n_nodes=6, n_rows=200).series, method=method, max_iter=1, tol=1e-12)
    assert {warning.filename for warning in caught} == {__file__}
    assert {str(warning.message) for warning in caught} <= set(model.summary().findings)


def test_the_local_estimator_has_a_summary_too():
    case = simulate("drift", n_nodes=6, n_rows=200)
    summary = (
        TimeVaryingNetwork(bandwidth=30, changepoints=None, n_jobs=1).fit(case.series).summary()
    )
    assert summary.components.empty
    assert summary.held_out["fit"].tolist() == ["static", "local"]
    assert summary.settings["bandwidth"] == "30"
    assert summary.settings["alpha"].endswith("(chosen)")


def test_the_latent_part_is_described():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((200, 8)) + rng.standard_normal((200, 1))
    settings = {"lags": 0, "alpha": 0.5, "bandwidth": np.inf, "changepoints": None}
    assert "A latent part of rank 1 " in str(fit(x, latent=1.0, **settings).summary())
    assert "The latent part is empty" in str(fit(x, latent=100.0, **settings).summary())
