"""Known drivers, cycles and wild values."""

import numpy as np
import pandas as pd
import pytest

import eigennet
from eigennet import EigenNetworks, TimeVaryingNetwork
from eigennet._cli import main

TRUTH = 0.3 * np.eye(6) + 0.4 * np.eye(6, k=-1) * (np.arange(6) % 2 == 0)
EXACT = {"alpha": 0, "bandwidth": np.inf, "slope_ridge": np.inf, "changepoints": None, "tol": 1e-10}
ROWS = np.arange(420)
TASK = pd.DataFrame({"task": (ROWS // 15 % 2).astype(float)})


def series(push=0, seed=0, tails=None):
    rng = np.random.default_rng(seed)
    x = (rng.standard_t(tails, (420, 6)) if tails else rng.normal(size=(420, 6))) + push
    for k in range(1, 420):
        x[k] += TRUTH @ x[k - 1]
    return x


def assert_right_edges(model):
    found = model.components_.any(axis=0)
    assert found[TRUTH != 0].all() and found[TRUTH == 0].sum() <= 2


def test_exog_is_an_unpenalised_regressor_through_predict_and_forecast(tmp_path):
    x, u = series(2 * TASK.to_numpy()), TASK.to_numpy()
    TimeVaryingNetwork(**EXACT).fit(x[:400], exog=TASK[:400]).save(tmp_path / "model.npz")
    model = eigennet.load(tmp_path / "model.npz")
    terms = np.c_[x[:-1], u[1:], u[:-1], np.ones(419)]
    coefs = np.linalg.lstsq(terms[:399], x[1:400], rcond=None)[0]
    np.testing.assert_allclose(model.networks_[9], coefs[:6].T, atol=1e-6)
    np.testing.assert_allclose(model.predict(x[:400])[1:], terms[:399] @ coefs, atol=1e-6)
    np.testing.assert_allclose(
        model.predict(x[400:], exog=TASK[400:]), terms[399:] @ coefs, atol=1e-6
    )
    ahead = model.forecast(2, x[400:404], exog=TASK[400:406])
    np.testing.assert_allclose(ahead[0], terms[403] @ coefs, atol=1e-6)
    np.testing.assert_allclose(ahead[1], np.r_[ahead[0], terms[404, 6:]] @ coefs, atol=1e-6)
    with pytest.raises(ValueError, match="need exog"):
        model.forecast(2)
    with pytest.raises(ValueError, match="exog has 420 rows"):
        model.predict(x[400:], exog=TASK)


def test_a_task_makes_no_edges_or_breaks(tmp_path, undrawn_report):
    frame = pd.DataFrame(series(3 * TASK.to_numpy())).add_prefix("x").join(TASK)
    frame.to_csv(tmp_path / "table.csv", index=False)
    assert (
        main(
            [
                "fit",
                str(tmp_path / "table.csv"),
                "--exog",
                "task",
                "--out",
                str(tmp_path),
                "--quiet",
            ]
        )
        == 0
    )
    model = eigennet.load(tmp_path / "model.npz")
    assert_right_edges(model)
    assert list(model.breaks_) == []
    features = model.transform(series(3 * TASK.to_numpy(), 1), exog=TASK)
    np.testing.assert_allclose(features.mean(), model.features_.mean(), rtol=0.25)


@pytest.mark.parametrize("season", [7, "7D", [7, 30.5], "auto"])
def test_a_cycle_is_taken_out_and_forecast(season):
    wave = 2 * np.sin(2 * np.pi * np.arange(434)[:, None] / 7 + np.arange(6))
    frame = pd.DataFrame(series() + wave[:420], pd.date_range("2020-01-01", periods=420))
    model = EigenNetworks(season=season).fit(frame)
    assert_right_edges(model)
    assert np.sqrt(((model.forecast(14) - wave[420:]) ** 2).to_numpy()[5:].mean()) < 0.5


def test_counts_take_a_cycle_as_an_offset():
    rates = np.exp(1 + np.sin(2 * np.pi * ROWS[:, None] / 12 + np.arange(6)))
    x = np.random.default_rng(0).poisson(rates)
    model = EigenNetworks(family="poisson", season=12).fit(x)
    assert np.count_nonzero(model.components_) <= 2
    assert np.abs(np.log(model.predict(x) / rates)).mean() < 0.15
    local = TimeVaryingNetwork(family="poisson", season=12, **EXACT | {"alpha": 9}).fit(x)
    np.testing.assert_allclose(local.predict(x)[1:].mean(axis=0), x[1:].mean(axis=0), rtol=1e-6)


@pytest.mark.parametrize("period", [7, 12, 23.5])
def test_an_undeclared_cycle_is_named(period):
    with pytest.warns(UserWarning, match=f"period of {period:g}"):
        EigenNetworks(1).fit(series() + np.sin(2 * np.pi * ROWS[:, None] / period + np.arange(6)))


@pytest.mark.parametrize(
    ("cells", "value"),
    [(np.s_[150, 0], 5e4), (np.s_[5::20, 2], -99), (np.s_[:4], 40), (np.s_[-1, 3], -300)],
)
def test_wild_values_are_set_aside_and_listed(cells, value):
    x, wild = series(), np.zeros((420, 6), bool)
    x[cells], wild[cells] = value, True
    with pytest.warns(UserWarning, match="Set aside"):
        model = EigenNetworks().fit(x)
    assert_right_edges(model)
    assert list(model.set_aside_["row"]) == list(np.nonzero(wild)[0])
    assert np.abs(model.forecast(1)).max() < 5
    assert TimeVaryingNetwork(**EXACT).fit(x).set_aside_.empty


@pytest.mark.parametrize("seed", range(5))
def test_heavy_tails_are_not_wild(seed):
    model = TimeVaryingNetwork(bandwidth=np.inf, changepoints=None).fit(series(seed=seed, tails=3))
    assert model.set_aside_.empty


@pytest.mark.parametrize("digits", [2, 4, 6])
def test_rounding_does_not_hide_a_sum(digits):
    x = series()
    with pytest.warns(UserWarning, match="determine column 'x5'"):
        TimeVaryingNetwork(**EXACT | {"alpha": 0.1}).fit(
            (x - x.mean(axis=1, keepdims=True)).round(digits)
        )


def test_a_dict_of_drivers_is_matched_to_the_subjects_by_name():
    rng = np.random.default_rng(1)
    drivers = {name: pd.DataFrame({"dose": rng.normal(size=420)}) for name in "ab"}
    x = {name: series(drivers[name].to_numpy(), seed) for seed, name in enumerate("ab")}
    turned = {name: drivers[name] for name in "ba"}

    def fitted(X, exog, **more):
        return EigenNetworks(1, changepoints=None).fit(X, exog=exog, **more)

    right = fitted(x, list(drivers.values()))
    np.testing.assert_allclose(fitted(x, turned).components_, right.components_, atol=1e-9)
    interleaved = np.stack(list(x.values()), axis=1).reshape(840, 6)
    long = fitted(interleaved, turned, subjects=["a", "b"] * 420)
    np.testing.assert_allclose(long.components_, right.components_, atol=1e-9)
    new = {name: table[::-1] for name, table in x.items()}
    np.testing.assert_allclose(
        right.transform(new, exog=turned), right.transform(new, exog=list(drivers.values()))
    )
    with pytest.raises(ValueError, match=r"exog has the subjects \['a', 'c'\]"):
        fitted(x, {"a": drivers["a"], "c": drivers["b"]})
    with pytest.raises(ValueError, match="419 rows for 'a'"):
        fitted(x, {"a": drivers["a"][1:], "b": drivers["b"]})


def network(X, exog, **settings):
    return TimeVaryingNetwork(**EXACT | settings).fit(X, exog=exog).networks_[9]


@pytest.mark.parametrize(
    "labels",
    [
        pd.date_range("2020-01-01", periods=430),
        pd.date_range("2020-01-01", periods=430, freq="h", tz="Asia/Tokyo"),
        pd.period_range("1980-01", periods=430, freq="M"),
        pd.date_range("2020-01-01", periods=430).strftime("%Y-%m-%d"),
        pd.Index(np.arange(1500, 1930), name="year"),
    ],
)
def test_drivers_are_matched_by_their_labels(labels):
    heat = pd.Series(np.random.default_rng(1).normal(size=430), labels, name="heat")
    frame = pd.DataFrame(series(heat.to_numpy()[:420, None]), labels[:420])
    right = network(frame, heat.to_numpy()[:420])
    for exog in (heat, heat[::-1], heat[:420].sample(frac=1, random_state=0)):
        np.testing.assert_allclose(network(frame, exog), right, atol=1e-9)


def test_dates_that_do_not_match_are_told_of():
    days = pd.date_range("2020-01-01", periods=420)
    frame, task = pd.DataFrame(series(), days), TASK.set_axis(days)
    with pytest.warns(UserWarning) as caught:
        network(frame, task.shift(3, "D"))
        network(frame, task.shift(900, "D"))
    notes = " ".join(str(one.message) for one in caught)
    assert "no row for 3 of its dates" in notes and "matched to X by position" in notes
    with pytest.raises(ValueError, match="lacks most of X's dates"):
        network(frame, task[::7])


def test_a_forecast_takes_its_dates_from_its_drivers():
    days = pd.bdate_range("2020-01-01", periods=420)
    task = TASK.set_axis(days)
    model = TimeVaryingNetwork(**EXACT).fit(pd.DataFrame(series(), days)[:400], exog=task)
    assert model.forecast(3, exog=task.iloc[[402, 400, 405]]).index.equals(days[[400, 402, 405]])
    np.testing.assert_allclose(model.forecast(9, exog=task), model.forecast(9, exog=TASK[400:409]))


def test_a_driver_of_differenced_series_may_be_a_level_or_a_change():
    moves = np.random.default_rng(1).normal(size=(420, 1))
    prices, index = (series() + 2 * moves).cumsum(axis=0), moves.cumsum(axis=0)
    for exog in (moves, index):
        assert np.abs(network(prices, exog, difference=True) - TRUTH).max() < 0.15
    model = TimeVaryingNetwork(**EXACT, difference=True).fit(prices[:400], exog=index[:400])
    assert np.std(model.predict(prices[400:], exog=index[400:]) - prices[400:]) < 1.2


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_each_subject_may_have_its_own_effects(family, tmp_path):
    rng = np.random.default_rng(2)
    motions = list(np.repeat(rng.normal(size=(4, 42)), 10, axis=1))
    parts = [motion[:, None] * rng.normal(size=6) for motion in motions]
    if family == "poisson":
        X, truth = [rng.poisson(np.exp(1 + part / 2)) for part in parts], 0
    else:
        X, truth = [series(seed=s) + 2 * part for s, part in enumerate(parts)], TRUTH
    EigenNetworks(1, changepoints=None, family=family).fit(X, exog=motions).save(tmp_path / "m.npz")
    model = eigennet.load(tmp_path / "m.npz")
    assert np.abs(model.networks_[9] - truth).sum() < 0.5
    errors = (model.predict(X) - np.vstack(X)) ** 2
    assert np.mean(errors / (model.predict(X) if family == "poisson" else 1)) < 1.1


def test_subjects_share_an_effect_unless_they_differ():
    X = [series(TASK.to_numpy(), seed) for seed in range(4)]
    model = EigenNetworks(1, changepoints=None).fit(X, exog=[TASK["task"]] * 4)
    assert model._origin.effects.on_predictor.ndim == 2
