"""A follower's scores, incidents and blame, and a fit's episodes."""

import pickle
import threading

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eigennet import EigenNetworks, load

NETWORK = 0.5 * np.eye(5)
NETWORK[1, 0] = 0.8
QUICK = {"n_components": 1, "changepoints": None, "false_edge_rate": 0.03, "n_jobs": 1}


def series(rows, seed, later=NETWORK, switch=0):
    x = np.random.default_rng(seed).normal(size=(rows, 5))
    for k in range(1, rows):
        x[k] += (later if k >= switch else NETWORK) @ x[k - 1]
    return x


@pytest.fixture(scope="module")
def model():
    return EigenNetworks(**QUICK).fit(series(1000, 0))


@pytest.fixture(scope="module")
def fresh(model):
    saved = pickle.dumps(model.follow())
    return lambda: pickle.loads(saved)


def test_brief_incidents_each_have_an_alarm_an_end_and_a_culprit(fresh):
    x, follower = series(600, 1), fresh()
    starts, columns = [100, 140, 400], [2, 4, 2]
    for start, column in zip(starts, columns, strict=True):
        x[start : start + 3, column] -= 15
    frame = pd.DataFrame(x, pd.date_range("2024-01-01", periods=600, freq="min", tz="Asia/Tokyo"))
    update = follower.update(frame)
    table, episodes = update.alarm_table, follower.episode_table()
    assert table["row"].tolist() == [start + 1 for start in starts]
    assert table["series"].tolist() == [f"x{j} down" for j in columns]
    assert set(table["block"]) == {"level"}
    assert_allclose(table["since"], starts, atol=1)
    assert table["since_time"].tolist() == frame.index[table["since"]].tolist()
    assert episodes["start"].tolist() == table["since"].tolist()
    assert_allclose(episodes["end"], np.add(starts, 2), atol=1)
    assert episodes["end_time"].tolist() == frame.index[episodes["end"]].tolist()
    assert episodes["series"].tolist() == [f"x{j}" for j in columns]
    assert_allclose(update.contributions.sum(axis=1), update.scores)
    assert update.abnormal[update.scores > 1].all() and update.abnormal.sum() < 3 * 20


@pytest.mark.parametrize("difference", [False, True])
@pytest.mark.parametrize("lags", [1, 2])
@pytest.mark.parametrize("size", [12, 1e3, -1e9])
def test_one_stray_cell_is_no_incident_but_a_step_is(difference, lags, size):
    x = series(900, 2).cumsum(axis=0) if difference else series(900, 2)
    model = EigenNetworks(lags=lags, difference=difference, **QUICK).fit(x[:600])
    x[700, 0] += size
    x[800:, 3] += 10 * size
    assert model.follow().update(x[600:]).alarms.tolist() == [201]


@pytest.mark.parametrize(("size", "column"), [(1000, 3), (1000, 0), (-8, 4)])
def test_a_second_fault_has_its_own_alarm_and_a_recovery_none(fresh, size, column):
    x, follower = series(1000, 3), fresh()
    x[100:700, 0] += 5
    x[400:700, column] += size
    update = follower.update(x)
    first, second = update.alarm_table.itertuples()
    assert 100 <= first.row < 130 and 400 <= second.row < 410
    assert second.series.startswith(f"x{column} {'up' if size > 0 else 'down'}")
    assert update.abnormal[130:700].all() and not update.abnormal[900:].any()
    assert follower.episode_table()["end"][0] < follower.episode_table()["start"][1]


def test_a_slow_drift_hides_no_incident(fresh):
    x = series(2000, 4) + np.linspace(0, 4, 2000)[:, None]
    x[1800:1803, 2] += 20
    assert 1801 in fresh().update(x).alarms


@pytest.mark.parametrize("wait", [3, 200])
@pytest.mark.parametrize("change", ["level", "noise", "network"])
def test_an_accepted_state_is_normal_and_is_watched(fresh, change, wait):
    x, follower = series(1600, 5, -NETWORK if change == "network" else NETWORK, 100), fresh()
    x[100:, 2] = {"level": x[100:, 2] + 40, "noise": 6 * x[100:, 2], "network": x[100:, 2]}[change]
    x[1400:, 4] += 4
    cut = fresh().update(x).alarms[0] + wait
    assert follower.update(x[:cut]).abnormal[-1]
    follower.accept()
    update = follower.update(x[cut:])
    assert not update.abnormal[: 1400 - cut].any()
    assert update.alarm_table["series"].tolist() == ["x4 up"]


@pytest.mark.parametrize(("value", "block"), [(0.25, "frozen"), (np.nan, "missing")])
def test_a_dead_sensor_is_an_incident_until_it_is_accepted(fresh, value, block):
    x, follower = series(600, 6), fresh()
    x[50:, 3] = value
    alarm = follower.update(x[:100]).alarm_table.iloc[0]
    assert alarm[["row", "since", "block", "series"]].tolist() == [62, 50, block, "x3"]
    follower.accept()
    assert not follower.update(x[100:]).abnormal.any()


def test_only_a_declared_family_refuses_a_value():
    x = np.c_[series(500, 7), np.random.default_rng(0).random(500) < 0.3]
    x[450:, 5] = 30
    update = EigenNetworks(**QUICK).fit(x[:400]).follow().update(x[400:])
    assert update.alarm_table[["row", "block", "series"]].values.tolist() == [[50, "range", "x5"]]
    follower, often = EigenNetworks(**QUICK).fit(x[:400]).follow(), x[100:400].copy()
    often[::3, 5] = 2
    assert follower.update(often[:50]).alarms.tolist() == [0]
    follower.accept()
    assert not follower.update(often[50:]).abnormal.any()
    follower = EigenNetworks(family={"x5": "binomial"}, **QUICK).fit(x[:400]).follow()
    with pytest.raises(ValueError, match="'x5' is 30 at row 50, but the binomial"):
        follower.update(x[400:])
    assert follower.n_rows_ == 0


@pytest.mark.filterwarnings("ignore:Set aside")
def test_a_value_that_is_also_a_state_is_no_code():
    x = series(900, 8) + 50
    for start in range(10, 900, 30):
        x[start : start + (3 if start % 60 == 10 else 14), 2] = 0  # a pump that is off
    model = EigenNetworks(**QUICK).fit(x[:600])
    assert 0 < len(model.set_aside_) < np.sum(x[:600] == 0)
    assert not model.follow().update(x[600:]).abnormal.any()


@pytest.mark.filterwarnings("ignore:The value never changes")
@pytest.mark.parametrize("unit", [1e-3, 1e3])
def test_a_constant_series_is_blamed_when_it_moves_and_only_then(unit):
    x = np.c_[series(1500, 14), np.zeros((1500, 2))]
    x[900:1100, 2] += 2.5
    x[1400:1403, 6] = unit * np.arange(1, 4)
    update = EigenNetworks(**QUICK).fit(x[:800]).follow().update(x[800:])
    assert update.alarm_table["series"].tolist() == ["x2 up", "x6 up"]
    assert update.contributions[150:300].mean(axis=0).argmax() == 2


def test_a_broken_edge_is_named(fresh):
    broken = NETWORK.copy()
    broken[1, 0] = -0.4
    for seed in range(5):
        alarm = fresh().update(series(300, 10 + seed, broken, 100)).alarm_table.iloc[0]
        assert 100 <= alarm["row"] < 200
        assert alarm["edge"] == "x0 -> x1" or alarm["row"] - alarm["since"] < 8
    assert alarm["block"] == "lagged"


def test_the_false_alarm_rate_sets_the_limits_and_not_the_predictions(model):
    x = series(500, 9)
    loose, usual, strict = (model.follow(one).update(x) for one in (0.9, None, 1e-4))
    assert loose.scores.mean() > usual.scores.mean() > strict.scores.mean()
    assert_array_equal(loose.predicted, strict.predicted)
    for bad in (0, 1.5, "often"):
        with pytest.raises(ValueError, match="false_alarm"):
            model.follow(bad)


def test_rows_one_by_one_and_through_a_file_give_the_same_incidents(fresh, tmp_path):
    x, whole, single, scores = series(260, 11), fresh(), fresh(), []
    x[60:200, 1] += 9
    x[120:124, 3] -= 30
    expected = whole.update(x[:150]).scores.tolist()
    whole.accept()
    expected += whole.update(x[150:]).scores.tolist()
    for k, row in enumerate(x):
        if k == 150:
            single.accept()
        if k % 31 == 0:
            single.save(tmp_path / "follower.npz")
            single = load(tmp_path / "follower.npz")
        scores += single.update([row, list(row), pd.Series(row)][k % 3]).scores.tolist()
    assert scores == expected and len(whole.episode_table()) == 3
    rows = ["start", "end", "score", "series"]
    pd.testing.assert_frame_equal(single.episode_table()[rows], whole.episode_table()[rows])


def test_threads_take_turns(fresh):
    follower, frame = fresh(), pd.DataFrame(series(10, 12))
    threads = [
        threading.Thread(target=lambda: [follower.update(frame) for _ in range(30)]) for _ in "abc"
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert follower.n_rows_ == 900


def test_a_fit_lists_a_lesser_crisis_beside_a_great_one_and_none_in_a_constant_series(model):
    assert model.episode_table().empty
    x, rng = series(600, 13), np.random.default_rng(0)
    x[200:205, :2] += 9 * rng.choice([-1, 1], (5, 2))
    x[450:456] += 300 * rng.normal(size=(6, 5))
    months = pd.date_range("1970-01-01", periods=600, freq="MS")
    table = EigenNetworks(**QUICK).fit(pd.DataFrame(x, months, list("abcde"))).episode_table()
    assert_allclose(table[["start", "end"]], [[200, 204], [450, 455]], atol=2)
    assert table["start_time"].tolist() == months[table["start"]].tolist()
    assert set(table["series"][0].split(", ")) == {"a", "b"}


def test_a_cohorts_episodes_name_their_subjects():
    people = {name: series(200, seed) for seed, name in enumerate("abc")}
    people["b"][50:56, 4] += 12 * (-1.0) ** np.arange(6)
    table = EigenNetworks(**QUICK).fit(people).episode_table()
    assert table[["subject", "series"]].values.tolist() == [["b", "x4"]]
    assert abs(table["start"][0] - 250) <= 1
