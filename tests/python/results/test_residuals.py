"""The contemporaneous network and spillovers."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import eigennet
from eigennet import EigenNetworks, TimeVaryingNetwork, plots

STATIC = {
    "alpha": 0,
    "bandwidth": np.inf,
    "slope_ridge": np.inf,
    "changepoints": None,
    "tol": 1e-10,
}
LAGGED = 0.5 * np.roll(np.eye(6), 1, axis=1)


@pytest.fixture(scope="module")
def switching():
    """The pair (0, 1) is tied within a row in the first half, and (2, 3) in the second."""
    x = np.random.default_rng(0).normal(size=(800, 6))
    x[:400, 1] = 0.6 * x[:400, 0] + 0.8 * x[:400, 1]
    x[400:, 3] = -0.6 * x[400:, 2] + 0.8 * x[400:, 3]
    for k in range(1, 800):
        x[k] += LAGGED @ x[k - 1]
    return x, EigenNetworks().fit(x * np.arange(1, 7))


def test_it_varies_in_time_and_makes_no_lagged_edge(switching, tmp_path):
    model = switching[1]
    for row, (i, j), size in ((200, (0, 1), 0.6), (600, (2, 3), -0.6)):
        expected = np.zeros((6, 6))
        expected[[i, j], [j, i]] = size
        np.testing.assert_allclose(model.contemporaneous_[row], expected, atol=0.13)
        assert model.to_networkx(row, contemporaneous=True).has_edge(f"x{j}", f"x{i}")
    assert model.components_.any(axis=0)[LAGGED == 0].sum() <= 1
    assert set(model.edge_table([200], contemporaneous=True)["source"][:2]) == {"x0", "x1"}
    model.save(tmp_path / "model.npz")
    np.testing.assert_array_equal(
        eigennet.load(tmp_path / "model.npz").contemporaneous_, model.contemporaneous_
    )
    for plot in (plots.heatmap, plots.graph, plots.circle):
        assert (
            "contemporaneous"
            in plot(model, contemporaneous=True, ax=Figure().subplots()).get_title()
        )


def test_an_undirected_fit_has_none(switching):
    model = TimeVaryingNetwork(lags=0, **STATIC).fit(switching[0])
    assert model.contemporaneous_ is None
    with pytest.raises(ValueError, match="directed"):
        model.spillovers(0)


def test_spillovers_are_the_generalised_decomposition(switching):
    x = switching[0] * np.logspace(-3, 3, 6)
    terms = np.c_[x[1:-1], x[:-2], np.ones(798)]
    coefs = np.linalg.lstsq(terms, x[2:], rcond=None)[0]
    noise = np.cov((x[2:] - terms @ coefs).T)
    companion = np.vstack([coefs[:12].T, np.eye(6, 12)])
    responses = [np.linalg.matrix_power(companion, h)[:6, :6] for h in range(7)]
    shares = sum((one @ noise) ** 2 for one in responses) / np.diag(noise)
    shares /= shares.sum(axis=1, keepdims=True)
    model = TimeVaryingNetwork(lags=2, **STATIC).fit(x)
    np.testing.assert_allclose(model.spillovers(5, horizon=7), shares, atol=1e-6)
    line = model.connectedness(7).iloc[5]
    np.testing.assert_allclose(line["total"], 1 - np.trace(shares) / 6, atol=1e-6)
    np.testing.assert_allclose(line["net"], shares.sum(axis=0) - 1, atol=1e-6)


def test_spillovers_follow_the_noise(switching):
    model = switching[1]
    early, late = (model.spillovers(row, 1).loc["x1", "x0"] for row in (200, 600))
    assert early > 0.18 and late < 0.03
    drawn = plots.connectedness(model, ax=Figure().subplots()).lines[1].get_ydata()
    np.testing.assert_allclose(drawn, 100 * model.connectedness()["total"])


def test_connectedness_mostly_follows_a_brief_rise_of_the_correlations():
    """In white noise with equal correlations r, a series' own share is 1 / (1 + 5 r^2)."""
    r = 0.2 + 0.45 * np.exp(-(((np.arange(1500) - 1000) / 80) ** 2))[:, None]
    truth, seen = 1 - 1 / (1 + 5 * r[:, 0] ** 2), 0
    for rng in map(np.random.default_rng, range(4)):
        x = np.sqrt(r) * rng.normal(size=(1500, 1)) + np.sqrt(1 - r) * rng.normal(size=(1500, 6))
        model = EigenNetworks(n_jobs=1).fit(x)
        total = model.connectedness()["total"]
        seen += abs(total.idxmax() - 1000) < 60 and total.max() > 0.7 * truth.max()
        assert total[:800].mean() == pytest.approx(truth[0], abs=0.08)
        assert np.isfinite(model.impulse_responses(1000, shocks="cholesky")).all()
    assert seen >= 3


def test_diebold_and_yilmaz_total(data_folder):
    frame = pd.read_csv(data_folder / "diebold_yilmaz/2/series.csv.gz")
    total = TimeVaryingNetwork(lags=4, **STATIC).fit(frame).connectedness()["total"]
    np.testing.assert_allclose(total, 0.1259, atol=5e-5)


def test_the_first_series_share_is_that_of_statsmodels(switching):
    """A generalised shock to the first series is the first shock of a Cholesky ordering."""
    from statsmodels.tsa.api import VAR

    theirs = VAR(switching[0]).fit(2)
    squares = ((theirs.ma_rep(9) @ theirs.sigma_u) ** 2).sum(axis=0) / np.diag(theirs.sigma_u)
    ours = TimeVaryingNetwork(lags=2, **STATIC).fit(switching[0]).spillovers(9)
    unscaled = ours.to_numpy()[:, 0] * squares.sum(axis=1) / np.diag(theirs.mse(10)[-1])
    np.testing.assert_allclose(unscaled, theirs.fevd(10).decomp[:, -1, 0], atol=1e-6)
