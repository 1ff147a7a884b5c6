"""New rows and forecasts, where the table has gaps, a calendar, or is no longer there."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from switching import drawn, ring

from eigennet import EigenNetworks, load, simulate


def fit(X, **settings):
    return EigenNetworks(n_jobs=1, **settings).fit(X)


def table(rows, memory=0.3, seed=0):
    return pd.DataFrame(drawn(lambda row: memory * np.eye(3), rows, seed), columns=list("abc"))


def test_a_model_without_its_data_knows_its_table_from_any_other(tmp_path):
    x = stats.zscore(simulate(n_nodes=5, n_rows=300).series)
    model = fit(x)
    model.save(tmp_path / "model.npz", series=False)
    loaded = load(tmp_path / "model.npz")
    np.testing.assert_array_equal(loaded.transform(x), model.features_)
    for other in (x[::-1], stats.zscore(np.random.default_rng(0).normal(size=x.shape))):
        assert not np.allclose(loaded.transform(other), model.features_, atol=0.05)


@pytest.mark.parametrize("season", [24, "auto", "1D"])
def test_a_season_keeps_its_phase_after_a_gap(season):
    X = table(800) + 5 * np.cos(np.arange(800)[:, None] * np.pi / 12 + [0, 1, 2])
    X.index = pd.date_range("2023-05-01", periods=800, freq="h")
    assert fit(X[:600], season=season).score(X[611:]) > 0.85


def test_bands_widen_over_missing_last_rows():
    X = table(3000, memory=0.8)
    X.iloc[-3:] = np.nan
    low, high = fit(X).forecast_bands(1, 0.9)
    spread = np.sqrt((1 - 0.8**8) / (1 - 0.8**2))  # four steps ahead
    assert (high - low).to_numpy().mean() == pytest.approx(2 * 1.645 * spread, rel=0.1)


def test_a_late_differenced_series_is_forecast_over_its_missing_steps():
    X = (0.1 * table(300) + 2).cumsum()
    X.loc[296:, "b"] = np.nan
    assert fit(X, difference=True).forecast(1)["b"].item() == pytest.approx(X.b[295] + 10, abs=0.5)


@pytest.mark.parametrize(
    ("family", "law"), [("poisson", stats.nbinom(3, 0.1)), ("binomial", stats.beta(20, 30))]
)
def test_bands_have_the_spread_that_counts_and_proportions_show(family, law):
    low, high = fit(law.rvs((600, 3), random_state=0), family=family).forecast_bands(1, 0.9)
    assert law.cdf(high) - law.cdf(low) == pytest.approx(0.9, abs=0.05)


def test_working_days_continue_before_1970():
    days = pd.bdate_range("1955-03-01", periods=203)
    assert fit(table(200).set_axis(days[:-1].delete([30, 99]))).forecast(1).index[0] == days[-1]


def test_a_repeated_hour_is_forecast_although_a_row_is_absent():
    hours = pd.date_range(end="2023-11-05 06:00", periods=160, freq="h", tz="America/Chicago")
    model = fit(table(149).set_axis(hours[:150].delete(20)))
    assert list(model.forecast(10).index) == list(hours[150:])


def conditions():
    days = pd.date_range("2022-01-01", periods=300)
    X = pd.DataFrame(drawn(lambda row: 0.6 * ring(4) * (row >= 150), 300, 0), days)
    return X, pd.Series(np.repeat(["off", "on"], 150), days)


def test_dated_labels_are_matched_by_date():
    X, labels = conditions()
    shuffled = labels.sample(frac=1, random_state=0)
    model = EigenNetworks(n_jobs=1).fit(X, regimes=shuffled)
    assert model.regime_table()["regime"].tolist() == ["off", "on"]
    assert model.regimes_.tolist() == [0] * 150 + [1] * 150


@pytest.mark.parametrize("blank", ["", "  ", None])
def test_a_blank_label_is_missing(blank):
    X, labels = conditions()
    labels.iloc[200:240] = blank
    assert (EigenNetworks(n_jobs=1).fit(X, regimes=labels).regimes_[150:] == 1).all()


def test_a_stray_label_does_not_allow_visits_of_one_row():
    X, labels = conditions()
    labels.iloc[60] = "on"
    model = EigenNetworks(n_jobs=1).fit(X, regimes=labels)
    assert model.regimes_[59:62].tolist() == [0, 1, 0]
    assert model._regime_facts.model["shortest"] >= 16
