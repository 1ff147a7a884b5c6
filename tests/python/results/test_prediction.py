"""predict, score, forecast, transform and inverse_transform."""

import numpy as np
import pandas as pd
import pytest
from awkward import (
    FAMILIES,
    KINDS,
    STRICT,
    automatic,
    chain,
    changed,
    dated,
    draw,
    least_squares,
    quick,
    regression,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from eigennet import simulate

pytestmark = STRICT
X = chain(100) * [1, 10, 0.1] + [5, -20, 0]
MEANS = {"gaussian": lambda theta: theta, "binomial": expit, "poisson": np.exp}


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", KINDS)
def test_predictions_follow_from_the_networks_on_the_responses_scale(kind, family, lags):
    Y = draw(family, 130)
    model = quick(kind, family=family, lags=lags, alpha=0.03).fit(Y[:120])
    rows = np.minimum(np.arange(130), 119)
    sources = np.roll(Y, lags, axis=0)
    theta = model.intercepts_[rows] + np.einsum("kij,kj->ki", model.networks_[rows], sources)
    expected = MEANS[family](theta)
    assert np.any(model.networks_)
    assert_allclose(model.predict(Y[:120])[1:], expected[1:120], atol=1e-9)
    for count in (1, 10):
        assert_allclose(model.predict(Y[120:][:count]), expected[120:][:count], atol=1e-9)


def test_the_score_is_r_squared():
    model = least_squares().fit(X[:80])
    level, weights = regression(X[:79], X[1:80])
    errors, plain = X[80:] - level - X[79:-1] @ weights.T, X[80:] - X[:80].mean(axis=0)
    scale = ((X[1:80] - X[:80].mean(axis=0)) ** 2).mean(axis=0)
    expected = 1 - (errors**2 / scale).sum() / (plain**2 / scale).sum()
    assert model.score(X[80:]) == pytest.approx(expected, abs=1e-7)


def test_times_choose_the_network():
    model = quick().fit(X, times=2 * np.arange(100))
    part = model.predict(X[30:40], times=2 * np.arange(30, 40) + 0.4)
    assert_allclose(part[1:], model.predict(X)[31:40])


def test_new_columns_are_matched_by_name():
    frame = dated(X)
    model, new = quick().fit(frame[:80]), frame[80:]
    pd.testing.assert_frame_equal(model.predict(new[["c", "a", "b"]]), model.predict(new))
    for bad, message in [
        (new[["a", "b"]], "lacks.*'c'"),
        (new.assign(z=1), "'z'"),
        (X[:, :2], "2"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.predict(bad)


@pytest.mark.parametrize("difference", [False, True])
def test_a_forecast_iterates_the_regression(difference):
    model = least_squares(lags=2, difference=difference)
    Y = np.diff(X, axis=0, prepend=np.nan) if difference else X
    model.fit(X)
    rows = list(Y[-2:])
    for _ in range(4):
        rows.append(model.intercepts_[-1] + model.networks_[-1] @ np.r_[rows[-1], rows[-2]])
    expected = X[-1] + np.cumsum(rows[2:], axis=0) if difference else rows[2:]
    assert_allclose(model.forecast(4), expected, atol=1e-9)
    assert_allclose(model.forecast(4, X), expected, atol=1e-9)
    assert_allclose(model.forecast(1, X[:5]), model.predict(X[:6])[5:], atol=1e-9)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-31", periods=103, freq=pd.offsets.MonthEnd()),
        pd.period_range("2020Q1", periods=103, freq="Q"),
        pd.Index(np.arange(1900, 2106, 2, dtype=np.uint16)),
    ],
)
def test_a_forecast_continues_the_index(index):
    model = quick().fit(dated(X).set_axis(index[:100]))
    assert list(model.forecast(3).index) == list(index[100:])
    assert list(model.forecast(2, dated(X[:1]).set_axis(index[100:101])).index) == list(index[101:])


def test_a_forecast_keeps_dates_without_names_and_invents_no_labels():
    frame = pd.DataFrame(X, dated(X).index)
    assert quick().fit(frame).forecast().index[0] == pd.Timestamp("2024-04-10")
    for index in (
        np.zeros(100, int),
        pd.array([*range(99), None], "Int64"),
        frame.index.astype(str),
    ):
        assert list(quick().fit(dated(X).set_axis(index)).forecast(2).index) == [1, 2]


def test_forecasts_that_cannot_be_made_are_refused():
    with pytest.raises(ValueError, match="undirected"):
        quick(lags=0).fit(X).forecast()
    with pytest.warns(UserWarning, match="trends"):
        model = least_squares().fit(1.1 ** np.arange(100.0)[:, None])
    with pytest.raises(ValueError, match="unstable"):
        model.forecast(5000)


def test_a_differenced_column_without_a_level_gives_no_nan():
    runs = np.arange(100) // 50
    Y = changed(X, np.s_[:50, 1], np.nan)
    assert np.isfinite(quick(difference=True).fit(Y, runs=runs).predict(Y)).all()
    ended = Y[::-1]
    shifted = ended + np.eye(ended.shape[1])[1] * 100
    low, high = (quick(difference=True).fit(one).forecast()[0, 1] for one in (ended, shifted))
    assert high - low == pytest.approx(100)  # it goes on from the column's last value
    with pytest.raises(ValueError, match=r"no recent level.*'x1'"):
        quick(difference=True).fit(ended, runs=runs).forecast()


@pytest.mark.parametrize("kind", ["joint", "two_step"])
def test_eigenfeatures_of_new_rows_feed_a_classifier(kind):
    truth = simulate(n_nodes=10, n_rows=1200, n_components=2, n_changepoints=3, random_state=0)
    labels = truth.features.argmax(axis=1)
    model = automatic(kind, n_components=2).fit(truth.series[:700])
    assert len(set(labels[:700])) == len(set(labels[700:])) == 2
    classifier = LogisticRegression().fit(model.features_, labels[:700])
    assert classifier.score(model.transform(truth.series[700:]), labels[700:]) > 0.9
    assert_allclose(model.inverse_transform(model.features_), model.networks_, atol=1e-12)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("rows", [1, 2, 5, 17])
def test_transform_takes_any_length(family, rows):
    model = quick("joint", family=family).fit(draw(family, 150))
    features = model.transform(draw(family, rows, seed=1))
    assert features.shape == (rows, 1)
    assert np.isfinite(features).all()
    if rows == 1:  # it has no lag, and says nothing
        assert_array_equal(features[0], model.features_.mean(axis=0))


def test_inverse_transform_refuses_what_is_no_eigenfeature():
    model = quick("joint").fit(X)
    for features, message in [(np.ones((4, 2)), "shape"), ([[1.0], [np.nan]], "nan at row 1")]:
        with pytest.raises(ValueError, match=message):
            model.inverse_transform(features)


@pytest.mark.parametrize("rounded", [lambda Y: Y.astype(np.float32), lambda Y: Y.round(3)])
def test_a_rounded_copy_counts_as_the_fitted_table(rounded):
    Y = np.c_[simulate(n_nodes=5, n_rows=200).series, np.arange(200) % 3 // 2 * 0.2 + 0.1]
    Y[3, 1] = np.nan
    model = quick("joint", n_components=2, changepoints=[100]).fit(Y)
    assert model.score(rounded(Y)) == model.score(Y) > model.score(Y, fitted=False) + 0.02
    assert_array_equal(model.transform(rounded(Y)), model.features_)


def test_the_fitted_rows_can_be_asked_for():
    model, edited = quick("joint", changepoints=[50]).fit(X), changed(X, (70, 0), 9.0)
    assert_allclose(model.predict(edited, fitted=True)[:71], model.predict(X)[:71])
    assert_array_equal(model.predict(edited), model.predict(edited, fitted=False))
    assert not np.allclose(model.predict(edited)[:50], model.predict(X)[:50])
    assert_array_equal(model.transform(edited, fitted=True), model.features_)
    with pytest.raises(ValueError, match="fitted is True, but X has 99 rows, not 100"):
        model.score(X[1:], fitted=True)
    with pytest.raises(TypeError, match="fitted is 'yes'"):
        model.score(X, fitted="yes")
