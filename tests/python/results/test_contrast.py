"""What differs between two sides, against NumPy, statsmodels and known processes."""

import numpy as np
import pandas as pd
import pytest
from cases import FILTERS
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests
from switching import CHEAP, drawn, ring, searched

from eigennet import EigenNetworks, load

LABELS = np.repeat(["rest", "task"], [500, 700])


def between(x, labels, **settings):
    return searched(x, {"regimes": labels}, changepoints=None, **settings)


def cohort(x, labels, subjects):
    model = EigenNetworks(1, changepoints=None, **CHEAP)
    return model.fit(x, regimes=labels, subjects=subjects)


def matrix(table, kind, column):
    lines = table[table["kind"] == kind]
    return lines.pivot(index="target", columns="source", values=column).to_numpy()


@pytest.fixture(scope="module")
def series():
    x = drawn(lambda row: (0.5 if row < 500 else -0.2) * ring(4), 1200, 0)
    x[:, 1] += 0.8 * x[:, 0] * (LABELS == "task")
    return (x + [0, 0, 2, 0] * (LABELS == "task")[:, None]) * [1, 10, 100, 0.1]


@pytest.fixture(scope="module")
def table(series):
    return between(series, LABELS).contrast("rest", "task")


@pytest.mark.parametrize(("column", "label"), [("first", "rest"), ("second", "task")])
def test_each_side_has_the_plain_estimates_of_its_own_rows(series, table, column, label):
    x, below = series[label == LABELS], np.tril_indices(3)
    assert_allclose(matrix(table, "mean", column).diagonal(), x.mean(axis=0))
    assert_allclose(matrix(table, "sd", column).diagonal(), x.std(axis=0, ddof=1))
    assert_allclose(matrix(table, "correlation", column)[below], np.corrcoef(x.T)[1:, :-1][below])
    z, y = (part - part.mean(axis=0) for part in (x[:-1], x[1:]))
    slopes, scale = np.linalg.lstsq(z, y, rcond=None)[0], x.std(axis=0) / x.std(axis=0)[:, None]
    assert_allclose(matrix(table, "lagged", column) * scale, slopes.T * scale, atol=0.01)
    precision = np.linalg.inv(np.cov((y - z @ slopes).T))
    partial = -precision / np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
    found = matrix(table, "partial_correlation", column)
    assert_allclose(found[below], partial[1:, :-1][below], atol=0.01)


def test_the_columns_agree_and_the_clearest_comes_first(table):
    assert table["p_value"].is_monotonic_increasing and not table.attrs
    assert_allclose(table["difference"], table["second"] - table["first"])
    assert_allclose(table["p_adjusted"], multipletests(table["p_value"], method="holm")[1])
    assert ((table["low"] > 0) | (table["high"] < 0)).equals(table["p_value"] < 0.05)


def test_the_errors_of_independent_rows_are_the_textbooks():
    x, labels = np.random.default_rng(0).normal(size=(1200, 8)), LABELS
    table = between(x, labels, lags=0).contrast("rest", "task")
    widths = ((table["high"] - table["low"]) / 2).groupby(table["kind"]).median()
    plain = 1.96 * np.sqrt(1 / 500 + 1 / 700)
    for kind, factor in {"mean": 1, "sd": 0.5**0.5, "correlation": 1}.items():
        assert 0.95 < widths[kind] / (factor * plain) < 1.2


@pytest.mark.parametrize("noise", ["white", *FILTERS])
@pytest.mark.parametrize("rows", [(200, 200), (60, 500)])
def test_the_level_holds(noise, rows):
    labels, tables = np.repeat([0, 1], rows), []
    for rng in map(np.random.default_rng, range(20)):
        x = FILTERS.get(noise, np.copy)(rng.normal(size=(len(labels) + 100, 6)))[50:-50]
        tables.append(between(x + x[:, :1] / 2, labels).contrast(0, 1))
    lines = pd.concat(tables)
    assert (lines["p_value"] < 0.05).groupby(lines["kind"]).mean().max() < 0.1
    assert sum(one["p_adjusted"].min() < 0.05 for one in tables) <= 3


def test_intervals_cover_a_true_difference():
    truth = {"mean": 1, "sd": 2**0.5 - 1, "correlation": 0.5**0.5, "partial_correlation": 0.5**0.5}
    labels, covered = np.repeat([0, 1], [150, 400]), []
    for rng in map(np.random.default_rng, range(40)):
        x = FILTERS["autoregressive"](rng.normal(size=(600, 3)))[50:] * (1 - 0.7**2) ** 0.5
        x[150:, 1] += x[150:, 0] + 1
        lines = between(x, labels, lags=0).contrast(0, 1).query("target == 'x1'")
        wanted = lines["kind"].map(truth)
        covered += list((lines["low"] <= wanted) & (wanted <= lines["high"]))
    assert len(covered) == 160 and 0.9 < np.mean(covered) < 1


@pytest.mark.filterwarnings("ignore:Other columns determine")
@pytest.mark.parametrize("noise", ["white", "autoregressive"])
def test_nearly_collinear_series_do_not_differ_between_unequal_sides(noise):
    for rng in map(np.random.default_rng, range(4)):
        x = FILTERS.get(noise, np.copy)(rng.normal(size=(300, 20)))
        x[:, 0] = x[:, 1:].sum(axis=1) + x[:, 0] / 100
        table = between(x, np.repeat([0, 1], [100, 200]), lags=0).contrast(0, 1)
        assert table["p_adjusted"].min() > 0.01


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_edges_from_a_few_smooth_rows_stay_of_a_sane_size():
    for rng in map(np.random.default_rng, range(10)):
        x = FILTERS["band-pass"](rng.normal(size=(200, 12)))[50:-50]
        table = between(x, np.repeat([0, 1], [12, 88])).contrast(0, 1)
        assert table[["first", "second"]].abs().max(axis=None) < 100


def test_a_cohort_is_paired_within_people():
    rng = np.random.default_rng(0)
    labels, subjects = np.tile(np.repeat([0, 1], 60), 9), np.repeat(range(9), 120)
    x = rng.normal(size=(1080, 3)) + 20 * rng.normal(size=(9, 3))[subjects]
    x[:, 0] += 0.5 * labels
    labels[-120:] = 0  # who says nothing of the difference
    table = cohort(x, labels, subjects).contrast(0, 1)
    own = x[:, 0].reshape(9, 120)
    unit = stats.gmean(own.std(axis=1))  # each person counts in a typical person's units
    means = (unit * stats.zscore(own, axis=1))[:8].reshape(8, 2, 60).mean(axis=2)
    test, line = stats.ttest_rel(means[:, 1], means[:, 0]), table.iloc[0]
    assert (line["kind"], line["source"]) == ("mean", "x0")
    assert line["p_value"] == pytest.approx(test.pvalue, rel=1e-4)
    assert_allclose([line["low"], line["high"]], test.confidence_interval())


def test_the_bias_of_a_shorter_side_does_not_add_up_over_people():
    rng, labels = np.random.default_rng(0), np.repeat([0, 1], [50, 200])
    x = np.vstack([FILTERS["band-pass"](rng.normal(size=(350, 3)))[50:-50] for _ in range(60)])
    table = cohort(x, np.tile(labels, 60), np.repeat(range(60), 250)).contrast(0, 1)
    assert table["p_adjusted"].min() > 0.05


def test_a_breaks_tables_come_from_its_contrast(series, tmp_path):
    model = searched(series)
    (row,) = model.breaks_
    with pytest.warns(UserWarning, match="The same rows chose"):
        lines = model.contrast(at=row)
    changes = model.change_table()
    assert len(changes) > 4 and {0, 1} == set(changes["lag"])
    edges = lines[lines["kind"].isin(["lagged", "partial_correlation"])]
    both = changes.merge(edges, on=["source", "target", "lag"])
    assert len(both) == len(changes) - (changes["lag"] == 0).sum() // 2
    assert_allclose(both["change"], both["difference"])
    assert "level: x2 up" in model.break_table()["series"][0]
    model.save(tmp_path / "model.npz", series=False)
    assert load(tmp_path / "model.npz").change_table().equals(changes)
    with pytest.raises(ValueError, match="does not hold its series"):
        load(tmp_path / "model.npz").contrast(at=row)


def test_a_given_changepoint_is_a_test_and_found_regimes_are_not(series, table):
    assert searched(series, changepoints=[500]).contrast(at=500).equals(table)
    with pytest.warns(UserWarning, match="chose these regimes"):
        assert "note" in searched(series).contrast(0, 1).attrs


def test_each_persons_break_names_their_own_series():
    tables = [drawn(lambda row: 0.3 * np.eye(4), 300, seed) for seed in range(3)]
    for person, x in enumerate(tables):
        x[150:, 0] += 3
        x[150:, person + 1] -= 6
    told = EigenNetworks(1, **CHEAP).fit(tables).break_table()["series"]
    assert [words.split(",")[0] for words in told] == [f"level: x{j} down" for j in (1, 2, 3)]


def test_a_slight_change_in_many_edges_is_a_change_of_network():
    rng = np.random.default_rng(0)
    loadings, sources = rng.normal(size=(2, 6, 80)), rng.normal(size=(240, 6))
    loadings[1] = 0.85 * loadings[0] + 0.53 * loadings[1]
    x = np.einsum("kr,krj->kj", sources, np.repeat(loadings, 120, axis=0))
    model = searched(x + 3 * rng.normal(size=x.shape), lags=0, changepoints=[120], alpha=1)
    assert model.contrast(at=120)["p_adjusted"].min() > 0.01  # no single edge shows it
    assert model.break_table()["series"][0].startswith("network")


def test_rows_without_a_label_are_on_neither_side(series):
    labels = np.where(np.arange(1200) % 100 < 20, None, LABELS)
    means = matrix(between(series, labels).contrast("rest", "task"), "mean", "first").diagonal()
    assert_allclose(means, series[labels == "rest"].mean(axis=0))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "give either"),
        ({"first": "rest"}, "give either"),
        ({"first": "rest", "second": "task", "at": 500}, "give either"),
        ({"first": "rest", "second": "sleep"}, "no regime 'sleep'"),
        ({"first": "rest", "second": 0}, "must differ"),
        ({"at": 0}, "first row"),
        ({"at": 2}, "fewer than 4 rows"),
        ({"at": 1200}, "1200 rows"),
    ],
)
def test_bad_requests_are_refused(series, given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        between(series, LABELS).contrast(**given)
