"""Many subjects share eigennetworks, and nothing else."""

import numpy as np
import pandas as pd
import pytest
from cohorts import NODES, cohort, cosines

from eigennet import EigenNetworks, load
from eigennet._cli import main
from eigennet._core import _core

pytestmark = pytest.mark.usefixtures("undrawn_report")

LENGTHS = [70, 110, 90, 130]
TABLES, FEATURES, TRUTH = cohort(LENGTHS)
NAMES = ["ann", "bo", "cy", "di"]
FRAMES = {name: pd.DataFrame(t).add_prefix("x") for name, t in zip(NAMES, TABLES, strict=True)}
WHOSE = np.repeat(NAMES, LENGTHS)
CLOCK = np.concatenate([np.arange(rows) for rows in LENGTHS])
MIXED = np.argsort(CLOCK, kind="stable")


def fit(X, times=None, runs=None, subjects=None, **settings):
    model = EigenNetworks(**{"n_components": 2, "changepoints": None, "n_jobs": 1} | settings)
    return model.fit(X, times=times, runs=runs, subjects=subjects)


@pytest.fixture(scope="module")
def model():
    return fit(FRAMES)


def test_a_list_recovers_the_networks_and_who_has_which():
    model = EigenNetworks(n_jobs=1).fit(TABLES)
    assert model.n_components_ == 2 and not len(model.changepoints_)
    assert cosines(TRUTH, model.components_).min() > 0.9
    truth = np.tensordot(FEATURES, TRUTH, 1)
    assert np.linalg.norm(model.networks_ - truth) < 0.35 * np.linalg.norm(truth)
    assert model.subjects_.tolist() == np.repeat(range(4), LENGTHS).tolist()
    assert model.n_used_ == sum(LENGTHS) - 4


def test_columns_are_matched_by_name(model):
    other = fit(FRAMES | {"bo": FRAMES["bo"].iloc[:, ::-1]})
    np.testing.assert_allclose(other.components_, model.components_, atol=1e-10)
    assert other.feature_table()["subject"].tolist() == WHOSE.tolist()


@pytest.mark.parametrize("kind", ["array", "frame", "columns", "shuffled"])
def test_a_long_table_with_mixed_rows(model, kind):
    order = np.random.default_rng(0).permutation(len(CLOCK)) if kind == "shuffled" else MIXED
    X = np.vstack(TABLES)[order]
    if kind != "array":
        X = pd.DataFrame(X).add_prefix("x")
    times = CLOCK[order] if kind == "shuffled" else None
    long = fit(X.to_dict("list") if kind == "columns" else X, times, subjects=WHOSE[order])
    # Subjects come in another order once shuffled, and so do the held-out blocks.
    error = np.abs(np.asarray(long.networks_) - model.networks_[order]).max()
    assert error < (0.1 if kind == "shuffled" else 1e-8)
    assert long.subjects_.tolist() == WHOSE[order].tolist()
    assert long.index_.tolist() == list(range(len(order)) if times is None else times)
    np.testing.assert_array_equal(
        long.transform(X, subjects=WHOSE[order], times=times), long.features_
    )


def test_each_subject_has_its_own_times_and_runs():
    days = {name: pd.date_range("2020", periods=len(FRAMES[name])) for name in NAMES[::-1]}
    model = fit(FRAMES, days, [np.arange(rows) // 50 for rows in LENGTHS], bandwidth="30D")
    assert model.n_used_ == sum(LENGTHS) - 10
    assert model.index_[70] == pd.Timestamp("2020")
    assert cosines(TRUTH, model.components_).min() > 0.9


def test_changepoints_and_means_are_a_subjects_own():
    (first, second), _, _ = cohort([80, 80], seed=3)
    switching = np.vstack([first - first.mean(axis=0), second - second.mean(axis=0)]) + 2
    model = fit(FRAMES | {"ed": pd.DataFrame(switching).add_prefix("x")}, changepoints="auto")
    (point,) = model.changepoint_table().itertuples()
    assert point.subject == "ed" and abs(point.time - 80) <= 5
    predicted = model.predict(np.vstack([*TABLES, switching])).reshape(-1, NODES)
    np.testing.assert_allclose(predicted[1:70].mean(axis=0), TABLES[0][1:].mean(axis=0), atol=0.1)
    np.testing.assert_allclose(predicted[401:].mean(axis=0), 2, atol=0.1)


def test_transform_takes_new_subjects(model):
    tables, features, _ = cohort([150, 120], seed=7)
    both = model.transform(tables)
    np.testing.assert_allclose(both, np.vstack([model.transform(table) for table in tables]))
    truth = np.tensordot(features, TRUTH, 1)
    assert np.linalg.norm(model.inverse_transform(both) - truth) < 0.4 * np.linalg.norm(truth)


def test_the_fitted_rows_under_other_subjects_are_new(model):
    X, halves = np.vstack(TABLES), np.arange(400) // 200
    new = model.transform(X, subjects=halves)
    np.testing.assert_allclose(new, model.transform(np.split(X, 2)))
    # Subjects are searched together, so a shift in level may lie a row from where it does alone.
    apart = np.vstack([model.transform(half) for half in np.split(X, 2)])
    assert np.linalg.norm(new - apart) < 0.1 * np.linalg.norm(new - model.features_)


def test_saved_and_loaded(model, tmp_path):
    model.save(tmp_path / "model.npz")
    loaded = load(tmp_path / "model.npz")
    pd.testing.assert_frame_equal(loaded.feature_table(), model.feature_table())
    assert loaded.score(FRAMES) == model.score(FRAMES) > 0.2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": FRAMES | {"bo": FRAMES["bo"].drop(columns="x3")}}, "subject 'bo'.*'x3'"),
        ({"X": FRAMES | {"cy": FRAMES["cy"].assign(x1=np.inf)}}, "subject 'cy'.*'x1'"),
        ({"X": FRAMES, "times": [None, [1, 2], None, None]}, "subject 'bo': times"),
        ({"X": FRAMES, "times": dict.fromkeys("abcd")}, "each of X's 4 subjects"),
        ({"X": FRAMES, "runs": "scan"}, "each of X's 4 subjects"),
        ({"X": FRAMES, "subjects": WHOSE}, "X holds several"),
        ({"X": FRAMES, "changepoints": "sides"}, "one series"),
        ({"X": TABLES[0], "subjects": "id"}, "X.pop"),
        ({"X": TABLES[0], "subjects": WHOSE}, "X has 70 rows"),
        ({"X": TABLES[0], "subjects": ["a"] * 69 + [None]}, "no label at row 69"),
        ({"X": np.ones((3, 20, 2))}, r"list\(X\)"),
    ],
)
def test_errors_name_the_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(**arguments)


def test_a_new_subject_is_predicted_by_what_all_share(model):
    (table,), _, _ = cohort([300], seed=7)
    gains = table.std(axis=0) / np.exp(np.log([one.std(axis=0) for one in TABLES]).mean(axis=0))
    networks = model.inverse_transform(model.transform(table)) * gains[:, None] / gains
    centred = table[:-1] - table[:-1].mean(axis=0)
    expected = table[1:].mean(axis=0) + np.einsum("kij,kj->ki", networks[1:], centred)
    np.testing.assert_allclose(model.predict(table + 50)[1:] - 50, expected, atol=0.05)
    assert model.score(table) > 0.2
    with pytest.raises(ValueError, match="several subjects"):
        model.forecast()


@pytest.mark.parametrize("lags", [1, 0])
def test_a_sample_of_subjects_chooses_and_all_are_fitted(monkeypatch, lags):
    fits, fit_model = [], _core.fit_model
    monkeypatch.setattr(
        _core, "fit_model", lambda *given: fits.append(fit_model(*given)) or fits[0]
    )
    tables, _, truth = cohort(range(2040, 2120, 4), lags)
    tables = [t / t.std(axis=0) for t in tables]  # so that each is in the typical units
    model = fit(tables, lags=lags)
    assert len(fits[0]["sample"]["rows"]) < len(model.features_) / 2
    assert cosines(truth, model.components_).min() > 0.97
    x, y = (
        np.vstack([t[rows] - t[rows].mean(axis=0) for t in tables])
        for rows in (slice(-lags or None), slice(lags, None))
    )
    features = model.features_[model.index_ >= lags]
    terms, refit = features[:, :, None] * x[:, None], np.zeros_like(model.components_)
    for node in range(NODES):
        chosen = model.components_[:, node] != 0
        refit[:, node][chosen] = np.linalg.lstsq(terms[:, chosen], y[:, node], rcond=None)[0]
    assert np.linalg.norm(refit - model.components_) < 0.025 * np.linalg.norm(refit)
    assert model.component_table()["probability"].median() > 0.99


@pytest.fixture
def run(tmp_path):
    def run(table, flags):
        table.to_csv(tmp_path / "in.csv", index=False)
        flags = f"{flags} --n-components 2 --changepoints none --n-jobs 1 --quiet"
        return main(["fit", str(tmp_path / "in.csv"), "--out", str(tmp_path), *flags.split()])

    return run


LONG = pd.concat(FRAMES.values()).assign(id=WHOSE, site="north", scan=CLOCK).iloc[MIXED]


def test_the_flag(run, model, tmp_path):
    assert run(LONG, "--subject site,id --time scan") == 0
    written = pd.read_csv(tmp_path / "eigenfeatures.csv")
    assert written["subject"].tolist() == [f"north/{name}" for name in WHOSE[MIXED]]
    np.testing.assert_allclose(written.iloc[:, -2:], model.features_[MIXED], atol=1e-6)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG.assign(scan=-LONG["scan"]), "falls from"),
        (LONG.assign(id=[None, *LONG["id"][1:]]), "'id'"),
        (LONG.assign(site=["a/b", "a"] * 200, id=["c", "b/c"] * 200), "two subjects one name"),
    ],
)
def test_the_flag_refuses_what_it_would_misread(run, capsys, table, message):
    assert run(table, "--subject site,id --time scan") == 2
    assert message in capsys.readouterr().err
