"""Impulse responses, spectra and drivers' effects, against statsmodels and SciPy."""

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import signal
from statsmodels.tsa.api import VAR

from eigennet import EigenNetworks, plots

matplotlib.use("Agg")

FIRST = np.array([[1.2, 0, 0], [0.4, 0.3, 0], [0, -0.4, 0.2]])
SECOND = np.diag([-0.7, 0, 0])  # the first series has a rhythm
UNITS = np.array([1, 30, 0.1])


def process(rows, effects=None):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, 3)) @ np.array([[1, 0.5, 0], [0, 1, 0], [0, 0, 1]])
    x += 0 if effects is None else effects
    for k in range(2, rows):
        x[k] += FIRST @ x[k - 1] + SECOND @ x[k - 2]
    return pd.DataFrame(x * UNITS, pd.Index(np.arange(rows) / 200, name="time (s)"), list("abc"))


@pytest.fixture(scope="module")
def table():
    return process(20000)


@pytest.fixture(scope="module")
def model(table):
    return EigenNetworks(1, lags=2, changepoints=None, bandwidth=np.inf, n_jobs=1).fit(table)


def test_impulse_responses_are_statsmodels(model, table):
    fit = VAR(table.to_numpy()).fit(2)
    theirs, scales = fit.irf(8), UNITS[:, None]
    generalized = theirs.irfs @ (fit.sigma_u / np.sqrt(np.diag(fit.sigma_u)))
    for shocks, expected in (("cholesky", theirs.orth_irfs), ("generalized", generalized)):
        assert_allclose(
            model.impulse_responses(-1, 8, shocks) / scales, expected / scales, atol=0.04
        )
    unit = model.impulse_responses(0, 8, "unit")
    assert_allclose(unit * UNITS / scales, theirs.irfs * UNITS / scales, atol=0.04)
    with pytest.raises(ValueError, match="shocks"):
        model.impulse_responses(0, shocks="big")


def test_spectra_are_welchs_and_the_direction_is_right(model, table):
    ours = model.spectra().set_index(["source", "target"]).sort_index()
    for name in "abc":
        hertz, power = signal.welch(table[name].to_numpy(), 200, nperseg=256, detrend=False)
        assert_allclose(ours.loc[(name, name), "frequency"], hertz)
        ratios = np.log(ours.loc[(name, name), "power"].to_numpy() / power)[1:-1]
        assert abs(ratios.mean()) < 0.03 and ratios.std() < 0.12
    coherence = signal.coherence(*table[["a", "b"]].to_numpy().T, nperseg=256, detrend=False)[1]
    assert np.abs(ours.loc[("a", "b"), "coherence"] - coherence).mean() < 0.04
    assert ours.loc[("a", "b"), "pdc"].max() > 0.8 > 0.05 > ours.loc[("b", "a"), "pdc"].max()
    assert_allclose((ours.loc["a", "pdc"] ** 2).sum(), len(hertz))


def test_drivers_effects_are_those_of_a_var_with_exog():
    heat = pd.Series(5 * np.random.default_rng(1).normal(size=3000), name="heat")
    table = process(3000, np.outer(heat, [0.1, 0, -0.2])).reset_index(drop=True)
    ours = EigenNetworks(1, lags=2, changepoints=None).fit(table, exog=heat).driver_table()
    lagged = np.column_stack([heat.shift(lag).bfill() for lag in range(3)])
    fit = VAR(table.to_numpy(), exog=lagged).fit(2)
    effects, errors = fit.params[1:4].T.ravel(), fit.stderr[1:4].T.ravel()
    assert (np.abs(ours["effect"] - effects) < 0.05 * errors).all()
    assert_allclose(ours["high"] - ours["effect"], 1.96 * errors, rtol=0.15)
    assert ours.query("p_value < 0.001")["target"].tolist() == ["a", "c"]


def test_each_has_its_picture_and_its_file(tmp_path):
    heat = pd.DataFrame({"heat": np.random.default_rng(1).normal(size=400)})
    table = process(400, np.outer(heat, [1, 0, 0]))
    model = EigenNetworks(1, lags=2, n_bootstrap=20).fit(table, exog=heat.to_numpy())
    model.export(tmp_path)
    lines = pd.read_csv(tmp_path / "impulse_responses.csv")
    assert_allclose(lines["response"], model.impulse_responses(lines["row"][0]).ravel())
    assert lines["response"].between(lines["lower"] - 1e-9, lines["upper"] + 1e-9).mean() > 0.8
    assert (lines["upper"] - lines["lower"]).max() > 0
    total = pd.read_csv(tmp_path / "connectedness.csv")["total"]
    assert_allclose(total, model.connectedness()["total"])
    assert len(pd.read_csv(tmp_path / "drivers.csv")) == 9
    page = (tmp_path / "report.html").read_text()
    assert all(title in page for title in ("Connectedness", "Spectra")) and "Could not" not in page
    (line,) = plots.spectra(model, "pdc", source="a", target="b").lines
    expected = pd.read_csv(tmp_path / "spectra.csv").query("source == 'a' and target == 'b'")
    assert_allclose(line.get_xydata(), expected[["frequency", "pdc"]])
    assert len(plots.impulse_responses(model, "a").collections) == 3
    pyplot.close("all")


def test_what_a_model_lacks_is_named(table, model):
    undirected = EigenNetworks(1, lags=0, changepoints=None).fit(table[:200])
    for call in (undirected.spectra, lambda: undirected.impulse_responses(0, shocks="unit")):
        with pytest.raises(ValueError, match="need a directed fit"):
            call()
    with pytest.raises(ValueError, match="fitted with exog"):
        model.driver_table()
