"""Following a series as it arrives, and the bands of a forecast."""

import io
import pickle
import subprocess
import sys

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal

from eigennet import EigenNetworks, TimeVaryingNetwork, load, plots
from eigennet._cli import main

matplotlib.use("Agg")

A, B, C = (0.6 * np.roll(np.eye(6), shift, axis=0) for shift in (1, 2, 4))


def series(*stays, seed=0):
    """Each stay is a network and its rows."""
    networks = [network for network, rows in stays for _ in range(rows)]
    x = np.random.default_rng(seed).normal(size=(len(networks), 6))
    for k in range(1, len(x)):
        x[k] += networks[k] @ x[k - 1]
    return 10 + 2 * x


@pytest.fixture(scope="module")
def model():
    return EigenNetworks(n_jobs=1).fit(series((A, 300), (B, 300)))


def test_a_return_is_a_switch_and_a_new_network_an_alarm(model):
    x, follower = series((B, 100), (A, 100), (B, 100), (C, 100), seed=1), model.follow()
    update = follower.update(x)
    assert np.mean(update.regimes[:300] == np.repeat([1, 0, 1], 100)) > 0.9
    assert np.mean((update.predicted - x)[1:300] ** 2) < 4 * 1.12
    (alarm,) = update.alarm_table.itertuples()
    assert 300 <= alarm.row < 350 and abs(alarm.since - 300) < 12
    assert update.alarms.tolist() == [alarm.row]
    assert np.abs(follower.network_ - C).sum() < np.abs(B - C).sum()
    ax = plots.followed(update)
    assert [line.get_xdata()[0] for line in ax.lines if line.get_gid() == "alarm"] == [alarm.row]
    pyplot.close("all")


@pytest.mark.parametrize(
    ("change", "block", "words"),
    [(lambda x: x + 7, "level", "x3 up"), (lambda x: 10 + 2.5 * (x - 10), "noise", "x3 up")],
)
def test_an_alarm_says_what_changed(change, block, words):
    x = series((0 * A, 700))
    x[600:, 3] = change(x[600:, 3])
    alarm = EigenNetworks(1).fit(x[:500]).follow().update(x[500:]).alarm_table.iloc[0]
    assert 100 <= alarm["row"] < 140 and (alarm["block"], alarm["series"]) == (block, words)


def test_false_alarms_are_rare_also_with_gaps_and_a_wild_row(model):
    saved, raised = pickle.dumps(model.follow()), 0
    for seed in range(2, 32):
        x = series((B, 600), seed=seed)
        x[np.random.default_rng(seed).random(x.shape) < 0.05 * (seed % 2)] = np.nan
        x[200] = [-999, 25][seed % 3 > 0]
        update = pickle.loads(saved).update(x)
        raised += len(update.alarms) > 0
        assert np.nanmean((update.predicted - x)[203:] ** 2) < 4 * 1.2
    assert raised <= 4


def test_a_prediction_has_not_seen_its_row(model):
    x = series((B, 40), seed=1)
    other = np.vstack([x[:30], x[30:] + 3])
    first, second = (model.follow().update(rows).predicted for rows in (x, other))
    assert_array_equal(first[:31], second[:31])
    assert_allclose(first[0], model.predict(x[:1])[0], atol=0.5)


@pytest.mark.parametrize("kind", [EigenNetworks, TimeVaryingNetwork])
@pytest.mark.filterwarnings("ignore:Set aside")
def test_batches_single_rows_and_a_saved_follower_agree(kind, tmp_path):
    rng, days = np.random.default_rng(0), pd.bdate_range("2020-01-01", periods=440)
    heat = pd.DataFrame({"heat": rng.normal(size=440)}, days)
    x = series((A, 440))[:, :4] + 4 * heat.to_numpy() + 3 * np.array(days.day_of_week == 0)[:, None]
    frame = pd.DataFrame(x, days, list("abcd")).assign(
        a=lambda t: t["a"].cumsum(), b=lambda t: 5.0 * (t["b"] > 10), c=rng.poisson(3, 440)
    )
    frame.iloc[[50, 90, 410], 3], frame.iloc[415], frame.iloc[420, 0] = -999, np.nan, np.nan
    settings = {"family": {"c": "poisson"}, "difference": ["a"], "season": "7D", "lags": 2}
    model = kind(changepoints=None, **settings).fit(frame[:400], exog=heat)
    runs = np.arange(40) >= 30
    whole, follower, parts = (
        model.follow().update(frame[400:], exog=heat, runs=runs),
        model.follow(),
        [],
    )
    for k in range(40):
        if k == 25:
            follower.save(tmp_path / "follower.npz")
            follower = load(tmp_path / "follower.npz")
        row = frame.iloc[400 + k][::-1]
        parts.append(follower.update(row, exog=heat.iloc[400 + k], runs=runs[k]).predicted)
    assert_array_equal(pd.concat(parts), whole.predicted)
    errors = (whole.predicted - frame[400:].replace(-999, np.nan)).abs().median()
    assert (errors < 2.6).all() and whole.predicted["b"].between(0, 5).all()


def test_an_undirected_model_sees_its_network_change():
    x = np.random.default_rng(0).normal(size=(700, 5))
    x[:, 1] = np.where(np.arange(700) < 600, 0.7, -0.7) * x[:, 0] + 0.7 * x[:, 1]
    table = EigenNetworks(1, lags=0).fit(x[:500]).follow().update(x[500:]).alarm_table
    assert len(table) == 1 and 100 <= table["row"][0] < 130


def test_a_bad_row_is_refused_by_name_and_changes_nothing(model):
    x, follower = series((B, 20), seed=1), model.follow()
    bad = x.copy()
    bad[7, 2] = np.inf
    for rows, words in ((bad, "'x2' is inf at row 7"), (x[0, :5], "5 features")):
        with pytest.raises(ValueError, match=words):
            follower.update(rows)
    with pytest.raises(ValueError, match="goes back at row 1"):
        follower.update(x[:2], times=[2, 1])
    assert follower.n_rows_ == 0 and len(follower.update(x[:0]).regimes) == 0
    assert_array_equal(follower.update(x).predicted, model.follow().update(x).predicted)
    x[5] = 1e300
    assert np.isfinite(follower.update(x).predicted).all()


def test_a_follower_does_not_grow(model):
    follower, sizes = model.follow(), []
    for rows in (1000, 8000):
        follower.update(series((B, rows)))
        sizes.append(len(pickle.dumps(follower)))
    assert sizes[0] == sizes[1]


def test_the_command_follows_a_file_and_a_pipe_line_by_line(model, tmp_path, capsys, monkeypatch):
    frame = pd.DataFrame(series((B, 50), (C, 60), seed=1)).add_prefix("x")
    frame.insert(0, "day", pd.date_range("2024-01-01", periods=110))
    frame.to_csv(tmp_path / "new.csv", index=False)
    model.save(saved := tmp_path / "model.npz")
    assert main(["apply", str(saved), str(tmp_path / "new.csv")]) == 0
    printed, update = capsys.readouterr().out, model.follow().update(frame)
    table = pd.read_csv(io.StringIO(printed))
    assert_allclose(table.filter(like="predicted"), update.predicted, rtol=1e-8)
    assert table["alarm"].dropna().index.tolist() == update.alarms.tolist() != []

    header, *lines = (tmp_path / "new.csv").read_text().splitlines(keepends=True)
    monkeypatch.setattr(sys, "stdin", io.StringIO("".join([header, "2024,oops\n", *lines])))
    assert main(["apply", str(saved), "-", "--save", str(tmp_path / "later.npz")]) == 2
    said = capsys.readouterr()
    assert "line 2 is refused" in said.err and load(tmp_path / "later.npz").n_rows_ == 110
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(said.out)).drop(columns="time"), table.drop(columns="time")
    )

    command = [sys.executable, "-m", "eigennet", "apply", str(saved), "-"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as live:
        print(header + lines[0], end="", file=live.stdin, flush=True)
        assert [live.stdout.readline()[:4] for _ in range(2)] == ["row,", "0,20"]


@pytest.mark.parametrize("level", [0.5, 0.9])
@pytest.mark.parametrize("difference", [False, True])
def test_bands_cover_what_they_say(level, difference):
    x = series((A, 2000))
    x = (x - 10).cumsum(axis=0) if difference else x
    model = EigenNetworks(1, changepoints=None, difference=difference).fit(x[:500])
    inside = []
    for k in range(510, 1990, 15):
        low, high = model.forecast_bands(4, level, X=x[500:k])
        inside.append((low <= x[k : k + 4]) & (x[k : k + 4] <= high))
    assert_allclose(np.mean(inside, axis=(0, 2)), level, atol=0.05)


def test_bands_of_counts_are_counts_and_a_level_is_checked():
    x = np.random.default_rng(0).poisson(4, (300, 3))
    model = EigenNetworks(1, family="poisson", changepoints=None).fit(x)
    assert_allclose(model.forecast_bands(2), np.repeat([1, 7.5], 6).reshape(2, 2, 3), atol=1)
    with pytest.raises(ValueError, match="below 1"):
        model.forecast_bands(2, 90)


def test_a_season_keeps_to_the_fitted_time_zone_and_time_to_its_order(tmp_path):
    hours = pd.date_range("2024-01-01", periods=260, freq="h", tz="America/New_York")
    frame = pd.DataFrame(series((A, 260)) + 6 * np.array(hours.hour < 9)[:, None], hours)
    EigenNetworks(1, season="1D", changepoints=None).fit(frame[:240]).save(tmp_path / "m.npz")
    model, new = load(tmp_path / "m.npz"), frame[240:]
    for other in (new.tz_convert("UTC"), new.set_axis(new.index.astype(str))):
        assert_allclose(model.predict(other), model.predict(new))
        assert_allclose(
            model.follow().update(other).predicted, model.follow().update(new).predicted
        )
        with pytest.raises(ValueError, match="goes back"):
            model.follow().update(other[::-1])
    with pytest.warns(UserWarning, match="taken to follow the fitted"):
        model.follow().update(frame[100:103])
    assert len(model.follow().update(new.iloc[[5, 6, 1, 2]], runs=[1, 1, 2, 2]).regimes) == 4


def test_the_command_takes_drivers_times_and_files_without_names(tmp_path, capsys, monkeypatch):
    rng = np.random.default_rng(0)
    times, heat = np.cumsum(rng.integers(1, 3, 210)), pd.Series(rng.normal(size=210), name="heat")
    frame = pd.DataFrame({"a": rng.normal(size=210) + heat + 3 * np.sin(times * np.pi / 12)})
    model = EigenNetworks(1, season=24, changepoints=None)
    model.fit(frame[:200], times=times[:200], exog=heat[:200]).save(saved := tmp_path / "m.npz")
    expected = model.follow().update(frame[200:], times=times[200:], exog=heat[200:]).predicted
    first = model.follow().update(frame.iloc[200], times=times[200], exog=heat[200:201]).predicted
    assert_allclose(first, expected[:1])
    text = frame.assign(heat=heat, t=times)[200:].to_csv(index=False)
    (tmp_path / "new.csv").write_text(text)
    monkeypatch.setattr(sys, "stdin", io.StringIO(text))
    for file in (str(tmp_path / "new.csv"), "-"):
        assert main(["apply", str(saved), file, "--time", "t"]) == 0
        printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
        assert_allclose(printed["predicted_a"], expected["a"], atol=1e-7)

    EigenNetworks(1, lags=2).fit(frame[:5]).follow().save(saved)
    (tmp_path / "new.csv").write_text("0.5\n2.5\n")
    monkeypatch.setattr(sys, "stdin", io.StringIO("2021-04-01,0.5\n2021-04-02,2.5\n"))
    for file in (str(tmp_path / "new.csv"), "-"):
        assert main(["apply", str(saved), file]) == 0
        assert len(capsys.readouterr().out.splitlines()) == 3
