"""Time stamps and runs."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from awkward import (
    KINDS,
    STRICT,
    assert_same_networks,
    chain,
    changed,
    dated,
    least_squares,
    quick,
    regression,
)
from numpy.testing import assert_allclose, assert_array_equal

import eigennet
from eigennet import TimeVaryingNetwork

pytestmark = STRICT
X = chain()
DAYS = np.cumsum(np.random.default_rng(0).integers(1, 4, 80))
DATES = pd.Timestamp("2024-01-01") + pd.to_timedelta(DAYS, "D")
RUNS = np.repeat(list("pqrs"), 20)


@pytest.mark.parametrize("times", [DAYS, DAYS // 4], ids=["uneven", "repeated"])
def test_rows_are_weighted_by_their_distance_in_time(times):
    network = least_squares(bandwidth=9).fit(X, times=times).networks_[40]
    root = np.exp(-(((times[1:] - times[40]) / 9) ** 2) / 4)[:, None]
    weights = np.linalg.lstsq(root * np.c_[np.ones(79), X[:-1]], root * X[1:], rcond=None)[0]
    assert_allclose(network, weights[1:].T, atol=5e-3)


SPELLINGS = {
    "dates": DATES,
    "zoned": DATES.tz_localize("Asia/Tokyo"),
    "periods": DATES.to_period("D"),
    "durations": pd.to_timedelta(DAYS, "D"),
    "text": list(DATES.strftime("%Y-%m-%d")),
    "date objects": list(DATES.date),
    "object array": np.array(DATES.to_pydatetime(), dtype=object),
    "datetime64[D]": DATES.to_numpy().astype("M8[D]"),
    "categorical": pd.Categorical(DATES),
    "float16": DAYS.astype(np.float16),
    "big-endian": DAYS.astype(">i4"),
    "nullable": pd.array(DAYS, "Float64"),
    "numbers as text": DAYS.astype(str),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_dates_count_in_days_however_they_are_spelt(spelling):
    assert_same_networks(quick().fit(X, times=SPELLINGS[spelling]), quick().fit(X, times=DAYS))


def test_dates_as_text_gain_no_zone():
    assert list(quick().fit(X, times=SPELLINGS["text"]).index_) == list(DATES)


@pytest.mark.parametrize(
    "bandwidth", ["20D", "480h", datetime.timedelta(20), np.timedelta64(20, "D")]
)
def test_a_bandwidth_may_be_a_duration(bandwidth):
    model = quick(bandwidth=bandwidth).fit(dated(X).set_axis(DATES))
    assert_same_networks(model, quick().fit(X, times=DAYS))
    with pytest.raises(ValueError, match="duration"):
        quick(bandwidth=bandwidth).fit(X)


@pytest.mark.parametrize("kind", KINDS)
def test_unsorted_rows_give_results_in_their_own_order(kind):
    order = np.random.default_rng(1).permutation(80)
    model = quick(kind).fit(X[order], times=DAYS[order], runs=RUNS[order])
    tidy = quick(kind).fit(X, times=DAYS, runs=RUNS)
    assert_allclose(model.networks_, tidy.networks_[order], atol=1e-9)
    assert_allclose(model.predict(X[order]), tidy.predict(X)[order], atol=1e-9)


@pytest.mark.parametrize("spelling", ["dates", "periods", "text", "date objects", "durations"])
@pytest.mark.parametrize("runs", [None, RUNS], ids=["whole", "runs"])
def test_a_table_with_the_newest_row_first_is_not_fitted_backwards(spelling, runs):
    frame = dated(X).set_axis(SPELLINGS[spelling])[::-1]
    with pytest.raises(ValueError, match="go back at row 1"):
        quick().fit(frame, runs=runs)
    model = quick().fit(frame, times=frame.index)
    assert_allclose(model.predict(frame)[::-1], quick().fit(X, times=DAYS).predict(X))


@pytest.mark.parametrize("bad", [np.nan, np.inf, None, pd.NaT, "soon"])
def test_a_bad_stamp_is_named(bad):
    with pytest.raises(ValueError, match=r"times is .* at row 7"):
        quick().fit(X, times=changed(DAYS.astype(object), 7, bad))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": np.ma.array(DAYS, mask=np.arange(80) == 7)}, "times is .* at row 7"),
        ({"times": pd.array(changed(DAYS * 1.0, 7, np.nan), "Float64")}, "times is .* at row 7"),
        ({"times": ["03/04/2024"] * 80}, "'03/04/2024' at row 0"),
        ({"times": DAYS[1:]}, "times has shape"),
        ({"times": "day"}, "times=X.pop"),
        ({"runs": "day"}, "runs=X.pop"),
        ({"runs": changed(RUNS.astype(object), 3, None)}, "no label at row 3"),
    ],
)
def test_bad_times_and_runs_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        quick().fit(X, **options)


@pytest.mark.parametrize(
    "runs",
    [RUNS, np.repeat([0, 1, 0, 1], 20), np.repeat([["a", 1], ["a", 2], ["b", 2], ["b", 1]], 20, 0)],
)
def test_no_lag_crosses_runs(runs):
    model = least_squares(lags=2).fit(X, runs=runs)
    rows = np.flatnonzero(np.arange(80) % 20 >= 2)
    assert model.n_used_ == 72
    _, weights = regression(np.hstack([X[rows - 1], X[rows - 2]]), X[rows])
    assert_allclose(model.networks_[0], weights, atol=1e-7)


def test_runs_with_their_own_clocks_follow_one_another():
    clock, tidy = np.arange(80) % 20, quick().fit(X, runs=RUNS)
    for runs in (RUNS, np.repeat([0, 1, 0, 1], 20)):
        assert_same_networks(quick().fit(X, times=clock, runs=runs), tidy)
    by_time = np.argsort(clock, kind="stable")
    mixed = quick().fit(X[by_time], times=clock[by_time], runs=RUNS[by_time])
    assert_allclose(mixed.networks_, tidy.networks_[by_time], atol=1e-9)


def test_mixed_runs_without_times_get_a_warning():
    with pytest.warns(UserWarning, match="sort X by run"):
        quick().fit(X, runs=np.random.default_rng(0).integers(5, size=80))


@pytest.mark.parametrize("options", [{"runs": RUNS}, {"runs": RUNS, "times": DAYS // 4}])
def test_the_fitted_table_is_recognised_with_its_times_and_runs(options):
    model = quick("joint").fit(X, **options)
    assert_array_equal(model.predict(X, **options), model.predict(X))
    assert_array_equal(model.transform(X, **options), model.features_)


def test_times_label_the_rows_of_a_filtered_frame():
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((60, 3))).drop([3, 9])
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(frame.index, "D")
    model = TimeVaryingNetwork(alpha=0.1, bandwidth=9, slope_ridge=1, changepoints=None, n_jobs=1)
    assert model.fit(frame, times=days).index_.equals(days)
    assert model.fit(frame.rename_axis("trial"), times=days).index_.equals(frame.index)


@pytest.mark.parametrize(("length", "size"), [(50, 8), (50, 2), (20, 8), (20, 0)])
def test_runs_with_levels_of_their_own_make_no_edges(length, size):
    warnings.filterwarnings("ignore", "The level trends")  # pytest undoes this after each test
    rng = np.random.default_rng(length + size)
    x, runs = rng.normal(size=(600, 6)), np.arange(600) // length
    for k in range(1, 600):
        x[k] += 0.4 * np.roll(x[k - 1], 1)
    model = eigennet.EigenNetworks(n_jobs=1).fit(
        x + size * rng.normal(size=(30, 6))[runs], runs=runs
    )
    truth = 0.4 * np.roll(np.eye(6), 1, axis=0)
    assert np.abs(np.asarray(model.networks_).mean(axis=0) - truth).sum() < 0.8
    assert size or np.ptp(model.intercepts_, axis=0).max() < 1e-9
