"""A cohort that is too large to fit at once: a sample gives the shared parts."""

import numpy as np
import pandas as pd
import pytest
from cohorts import study
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

from eigennet import EigenNetworks, load
from eigennet._cli import main
from eigennet._input import subject_files as cohort

TABLES, GROUPS = study(24, stay=3, edge=0.25)
TABLES["sub-05"][17, 2], TABLES["sub-09"][30:33, 1] = 5e4, np.nan

pytestmark = pytest.mark.filterwarnings("ignore:Set aside", "ignore:How much a subject's series")


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(cohort, "SAMPLE_CELLS", 10 * 240 * 4)


@pytest.fixture
def paths(tmp_path):
    (tmp_path / "study").mkdir()
    for name, table in TABLES.items():
        pd.DataFrame(table).add_prefix("x").to_csv(tmp_path / "study" / f"{name}.csv", index=False)
    return {name: tmp_path / "study" / f"{name}.csv" for name in TABLES}


def test_a_sample_gives_what_all_subjects_give(monkeypatch):
    model = EigenNetworks(n_regimes=2).fit(TABLES)
    assert "a sample of 10 of the 24" in model.notes_[0]
    assert model.set_aside_.to_numpy().tolist() == [[5 * 240 + 17, "x2", 5e4]]
    monkeypatch.undo()
    whole = EigenNetworks(n_regimes=2).fit(TABLES)
    assert adjusted_rand_score(model.regimes_, whole.regimes_) > 0.85
    assert np.abs(model.subject_networks_ - whole.subject_networks_).mean() < 0.03
    errors = [np.vstack([*TABLES.values()]) - one.predict(TABLES) for one in (model, whole)]
    assert_allclose(*np.nanmedian(np.abs(errors), axis=(1, 2)), rtol=0.02)
    assert model.n_used_ == whole.n_used_ and len(model.contemporaneous_) == 24 * 240
    assert model.compare(GROUPS).set_index("measure").loc["x0 -> x2", "p_adjusted"] < 0.01


def test_a_long_table_keeps_its_order():
    long = np.stack(list(TABLES.values()), axis=1).reshape(-1, 4)
    mixed = EigenNetworks().fit(long, subjects=list(TABLES) * 240)
    model, rows = EigenNetworks().fit(TABLES), np.arange(24 * 240).reshape(24, -1).T.ravel()
    assert_array_equal(mixed.regimes_, model.regimes_[rows])
    assert_array_equal(rows[mixed.breaks_], model.breaks_)
    assert_allclose(mixed.intercepts_, model.intercepts_[rows], atol=1e-9)


def test_files_are_read_one_by_one_and_no_row_is_kept(paths, tmp_path):
    held = EigenNetworks().fit(TABLES)
    assert main(["fit", str(tmp_path / "study"), "--out", str(tmp_path / "out"), "--quiet"]) == 0
    assert "Could not draw" not in (tmp_path / "out/report.html").read_text()
    held.save(tmp_path / "held.npz", series=False)  # or it would test partial correlations too
    expected = load(tmp_path / "held.npz").compare(GROUPS)
    for model in (EigenNetworks().fit(paths), load(tmp_path / "out/model.npz")):
        assert model.intercepts_ is None and model._origin.values is None
        pd.testing.assert_frame_equal(model.compare(GROUPS), expected, atol=1e-7)
    assert model.score(TABLES["sub-00"]) > 0.2
    with pytest.raises(ValueError, match="keeps no rows"):
        model.predict(TABLES, fitted=True)
    paths["sub-23"].write_text("x0,x1\n1,2\n3,4\n5,7\n")
    with pytest.raises(ValueError, match=r"subject 'sub-23'.*'x2'"):
        EigenNetworks().fit(paths)


def test_each_file_has_its_drivers(paths):
    rng = np.random.default_rng(0)
    motion = {name: rng.normal(size=240) for name in TABLES}
    for name, table in TABLES.items():
        moved = table + 2 * motion[name][:, None] * rng.normal(size=4)
        pd.DataFrame(moved).add_prefix("x").to_csv(paths[name], index=False)
    model, plain = EigenNetworks().fit(paths, exog=motion), EigenNetworks().fit(TABLES)
    assert adjusted_rand_score(model.regimes_, plain.regimes_) > 0.7


def test_a_few_files_are_fitted_whole(paths):
    few = dict(list(paths.items())[:3])
    model = EigenNetworks().fit(few)
    assert_allclose(
        model.features_, EigenNetworks().fit({s: TABLES[s] for s in few}).features_, atol=1e-7
    )
