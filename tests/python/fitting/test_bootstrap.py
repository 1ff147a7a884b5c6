"""Bands and selection frequencies."""

from itertools import count

import numpy as np
import pandas as pd
import pytest
from cohorts import cohort
from scipy import sparse

from eigennet import EigenNetworks, load, simulate
from eigennet._cli import main
from eigennet._core.stacks import FactoredStack
from eigennet._fit import bootstrap
from eigennet._results.networks import stack_of
from eigennet._results.replicates import Bootstrap

pytestmark = pytest.mark.usefixtures("undrawn_report")

CASE = simulate(n_nodes=8, n_rows=300, n_components=2, n_changepoints=1, random_state=0)
KNOWN = {"n_components": 2, "changepoints": CASE.changepoints, "n_jobs": 1}


def fit(X=CASE.series, **settings):
    return EigenNetworks(**KNOWN | {"n_bootstrap": 10} | settings).fit(X)


@pytest.fixture(scope="module")
def model():
    return fit(n_bootstrap=60)


def test_bands_hold_the_truth_most_of_the_time(model):
    bands = model.edge_bands()
    cells = (
        bands["row"],
        *(pd.Index(model.nodes_).get_indexer(bands[e]) for e in ("target", "source")),
    )
    truth = CASE.networks[cells]
    np.testing.assert_allclose(bands["weight"], np.asarray(model.networks_)[cells], atol=1e-12)
    assert 0.7 < ((bands["lower"] <= truth) & (truth <= bands["upper"]))[truth != 0].mean() < 1
    lower, upper = model.feature_bands()
    assert ((lower <= model.features_) & (model.features_ <= upper)).mean() > 0.95
    inner = model.feature_bands(level=0.5)
    assert (lower <= inner[0]).all() and (inner[1] <= upper).all() and (inner[1] < upper).any()


def test_a_constant_edge_gets_the_width_that_least_squares_gives():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((500, 3))
    X[1:, 1] += 0.8 * X[:-1, 0]
    X *= [1, 50, 1]
    band = fit(X, n_components=1, changepoints=None, n_bootstrap=200).edge_band("x0", "x1")
    _, covariance = np.polyfit(X[:-1, 0], X[1:, 1], 1, cov=True)
    width = (band["upper"] - band["lower"]).median()
    assert 0.8 < width / (2 * 1.645 * np.sqrt(covariance[0, 0])) < 1.5


def test_few_replicates_still_enclose_the_stated_share():
    draws = np.random.default_rng(0).uniform(size=(30, 5000, 1))
    lower, upper = Bootstrap(30, sparse.csr_array((30, 1)), draws).band(draws, 0.9)
    assert (upper - lower).mean() == pytest.approx(0.9, abs=0.005)


def test_true_edges_are_chosen_often_and_others_seldom(model):
    table = model.selection_table()
    ends = tuple(pd.Index(model.nodes_).get_indexer(table[e]) for e in ("target", "source"))
    true = CASE.components.any(axis=0)[ends]
    assert table["frequency"][true & (table["weight"] != 0)].mean() > 0.85
    assert table["frequency"][~true].mean() < 0.3
    np.testing.assert_allclose(table["weight"], model.components_[(table["component"], *ends)])


def test_matching_undoes_order_sign_and_scale(model):
    fitted = stack_of(model.networks_)
    components = sparse.csr_array(fitted.components[[1, 0]].toarray() * [[-1], [1]])
    other = FactoredStack(fitted.layout, 2 * components, fitted.features[:, ::-1] * [-0.5, 0.5])
    matched = bootstrap._matched(other, fitted)
    np.testing.assert_allclose(matched.components.toarray(), fitted.components.toarray())
    np.testing.assert_allclose(matched.features, fitted.features)
    lost = sparse.csr_array(components.toarray() * [[1], [0]])
    assert bootstrap._matched(FactoredStack(fitted.layout, lost, other.features), fitted) is None


@pytest.mark.parametrize("every", [2, 1])
def test_degenerate_replicates_are_counted_and_never_fatal(monkeypatch, tmp_path, every):
    calls, refit = count(), bootstrap.Refit._fit

    def failing(*arguments):
        if next(calls) % every == 0:
            raise RuntimeError("singular")
        return refit(*arguments)

    monkeypatch.setattr(bootstrap.Refit, "_fit", failing)
    with pytest.warns(UserWarning, match=f"{10 // every} of 10 bootstrap replicates"):
        model = fit()
    model.export(tmp_path)
    assert load(tmp_path / "model.npz").bootstrap_.n_degenerate == 10 // every
    assert f"{10 // every} that were degenerate" in " ".join(str(model.summary()).split())
    assert (tmp_path / "edge_bands.csv").exists() == (every == 2)
    if every == 1:
        with pytest.raises(ValueError, match="every bootstrap replicate"):
            model.edge_bands()


@pytest.mark.parametrize("method", ["joint", "two_step"])
def test_the_seed_decides_and_the_thread_count_does_not(method):
    one, three, other = (
        fit(method=method, n_bootstrap=6, **settings).edge_bands([20, 280])
        for settings in ({}, {"n_jobs": 3}, {"random_state": 5})
    )
    pd.testing.assert_frame_equal(one, three)
    assert not one.equals(other)
    assert (one["upper"] > one["lower"]).mean() > 0.4


def test_bands_follow_the_input_rows(model):
    order = np.random.default_rng(0).permutation(300)
    cuts = np.argsort(order)[CASE.changepoints]
    mixed = EigenNetworks(**KNOWN | {"changepoints": cuts, "n_bootstrap": 60})
    mixed.fit(CASE.series[order], times=order)
    np.testing.assert_allclose(mixed.feature_bands()[0], model.feature_bands()[0][order], atol=1e-8)


def test_undirected_subjects_have_bands():
    tables, _, _ = cohort([80] * 4, lags=0)
    bands = fit(tables, lags=0, changepoints=None).edge_bands([0, 100])
    assert set(bands["subject"]) == {0, 1} and set(bands["lag"]) == {0}
    assert (bands["upper"] > bands["lower"]).any()


def test_saved_and_loaded(model, tmp_path):
    model.save(tmp_path / "model.npz")
    loaded = load(tmp_path / "model.npz")
    pd.testing.assert_frame_equal(loaded.edge_bands(level=0.8), model.edge_bands(level=0.8))
    pd.testing.assert_frame_equal(loaded.selection_table(), model.selection_table())


def test_bad_requests(model):
    for call, message in [
        (lambda: fit(n_bootstrap=0).edge_bands(), "n_bootstrap=200"),
        (lambda: fit(n_bootstrap=-1), "n_bootstrap"),
        (lambda: fit(n_bootstrap=2**31 - 1), "GB"),
        (lambda: model.feature_bands(level=90), "level is 90"),
        (lambda: model.edge_band("x0", "y"), "'y' is not one"),
        (lambda: model.edge_band("x0", "x1", 2), "lag is 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_the_flag_writes_bands_and_shows_progress(tmp_path, capsys):
    frame = pd.DataFrame(CASE.series).add_prefix("x")
    frame.to_csv(tmp_path / "in.csv", index=False)
    flags = f"--n-bootstrap 10 --n-components 2 --changepoints {CASE.changepoints[0]} --n-jobs 1"
    assert main(["fit", str(tmp_path / "in.csv"), "--out", str(tmp_path), *flags.split()]) == 0
    assert "bootstrap: 100%" in capsys.readouterr().err
    written, expected = pd.read_csv(tmp_path / "edge_bands.csv"), fit(frame).edge_bands()
    np.testing.assert_allclose(written["lower"], expected["lower"], atol=1e-6)
    assert len(pd.read_csv(tmp_path / "eigenfeature_bands.csv")) == 300
    assert pd.read_csv(tmp_path / "selection.csv")["frequency"].max() == 1
