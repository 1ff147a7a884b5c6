"""Each field's own files and containers, and tables that are laid out awkwardly."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import eigennet
from eigennet import TimeVaryingNetwork, read_table
from eigennet._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X = pd.DataFrame(
    np.random.default_rng(0).normal(size=(200, 3)).round(3), columns=["Fz", "Cz", "Pz"]
)


def fit(table, **extras):
    given = {"alpha": 0.01, "bandwidth": np.inf, "slope_ridge": np.inf, "changepoints": None}
    return TimeVaryingNetwork(**given).fit(table, **extras)


def test_edf(tmp_path, monkeypatch):
    import edfio

    signals = [edfio.EdfSignal(X[name].to_numpy(), 20, label=name) for name in X]
    edfio.Edf([*signals, edfio.EdfSignal(np.arange(10.0) % 3, 1, label="pulse")]).write(
        path := tmp_path / "a.edf"
    )
    with pytest.warns(UserWarning, match="left out 'pulse'"):
        frame = read_table(path)
    np.testing.assert_allclose(frame, X, atol=1e-3)
    assert list(frame) == list(X) and frame.index[30] == 1.5
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(ValueError, match="damaged"):
        read_table(path)
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(ValueError, match="pip install edfio"):
        read_table(path)


def test_spss_and_stata_missing_codes(tmp_path):
    import pyreadstat

    coded, expected = X.copy(), X.copy()
    coded.iloc[7, 1], expected.iloc[7, 1] = -9, np.nan
    pyreadstat.write_sav(coded, str(tmp_path / "a.sav"), missing_ranges={"Cz": [-9]})
    pyreadstat.write_dta(expected, str(tmp_path / "a.dta"))
    for name in ("a.sav", "a.dta"):
        pd.testing.assert_frame_equal(read_table(tmp_path / name), expected)


def test_mne():
    import mne

    info = mne.create_info([*X, "STI"], 20, ["eeg"] * 3 + ["stim"])
    raw = mne.io.RawArray(np.vstack([X.T, np.zeros(200)]), info, verbose=False)
    np.testing.assert_allclose(fit(raw).networks_[0], fit(X).networks_[0], atol=1e-9)
    epochs = fit(mne.make_fixed_length_epochs(raw, 1, preload=True, verbose=False))
    np.testing.assert_allclose(
        epochs.networks_[0], fit(X, runs=X.index // 20).networks_[0], atol=1e-9
    )
    raw.info["bads"] = ["Cz"]
    model = fit(raw.set_annotations(mne.Annotations([2], [1], ["bad blink"])))
    assert model.nodes_ == ["Fz", "Pz"] and model.index_[30] == 1.5
    np.testing.assert_allclose(model.missing_, 0.1)


def test_xarray_with_time_last_and_a_fill_value():
    import xarray

    days, coded = pd.date_range("2020-01-01", periods=200), X.copy()
    coded.iloc[7, 1] = -1
    model = fit(
        xarray.DataArray(
            coded.T, {"site": list(X), "day": days}, ("site", "day"), attrs={"_FillValue": -1}
        )
    )
    assert model.nodes_ == list(X) and list(model.index_) == list(days)
    assert list(model.missing_) == [0, 0.005, 0]


def test_a_folder_of_subjects(tmp_path, undrawn_report):
    (tmp_path / "study").mkdir()
    X[:120].to_csv(tmp_path / "study/ann.csv", index=False)
    X[120:][["Pz", "Fz", "Cz"]].to_csv(tmp_path / "study/bo.csv", index=False)
    assert main(["fit", str(tmp_path / "study"), "--out", str(tmp_path / "out"), "--quiet"]) == 0
    model = eigennet.load(tmp_path / "out/model.npz")
    assert list(model.subjects_) == ["ann"] * 120 + ["bo"] * 80
    np.testing.assert_array_equal(model._origin.values, X)


def test_a_reader_that_leaves_early_causes_no_error(tmp_path):
    X.to_csv(tmp_path / "a.csv", index=False)
    command = [
        sys.executable,
        "-m",
        "eigennet",
        "fit",
        tmp_path / "a.csv",
        "--out",
        tmp_path,
        "--quiet",
        "--no-series",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert 'alt="The series"' not in page and "eigennet.EigenNetworks().fit(X)" in page


@pytest.mark.parametrize("name", ["steps", "hours", "samples", "wave"])
def test_a_count_is_not_refused_for_its_name(name, tmp_path):
    X.assign(**{name: np.random.default_rng(1).integers(0, 900, 200)}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert list(read_table(tmp_path / "a.csv")) == [*X, name]


@pytest.mark.parametrize(
    ("form", "rule"), [("%m/%d/%Y", "MS"), ("%d/%m/%Y", "MS"), ("%m/%d/%Y", "QS")]
)
def test_months_say_which_number_is_the_day(form, rule, tmp_path):
    dates = pd.date_range("1975-01-01", periods=200, freq=rule)
    X.set_axis(dates.strftime(form)).to_csv(tmp_path / "a.csv", index_label="date")
    assert list(read_table(tmp_path / "a.csv").index) == list(dates)


def test_two_lines_of_names(tmp_path):
    columns = pd.MultiIndex.from_product([["Close", "Open"], ["A", "B"]], names=["Price", "Ticker"])
    frame = pd.DataFrame(
        np.tile(X.to_numpy()[:, :2], 2), pd.date_range("2020", periods=200, name="Date"), columns
    )
    frame.to_csv(tmp_path / "a.csv")
    found = read_table(tmp_path / "a.csv")
    assert list(found) == ["Close A", "Close B", "Open A", "Open B"] and found.index.name == "Date"
    np.testing.assert_array_equal(found, frame)


def test_several_tables_are_refused_until_one_is_picked(tmp_path):
    (tmp_path / "a.csv").write_text(
        X[:9].to_csv(index=False) + "\n" + X[9:][["Fz", "Pz"]].to_csv(index=False)
    )
    with pytest.raises(ValueError, match=r"2 tables.*line 12.*`header`"):
        read_table(tmp_path / "a.csv")
    np.testing.assert_array_equal(read_table(tmp_path / "a.csv", header=1), X[:9])
    np.testing.assert_array_equal(read_table(tmp_path / "a.csv", header=12), X[9:][["Fz", "Pz"]])


@pytest.mark.parametrize(
    "index",
    [
        range(2020, 1820, -1),
        np.linspace(9, 0, 200),
        [f"{2020 - k // 4}Q{4 - k % 4}" for k in range(200)],
    ],
)
def test_an_index_that_runs_backwards_gets_a_note(index):
    assert "runs backwards" in fit(X.set_axis(index)).notes_[0]


def test_what_cannot_be_known_is_named():
    table = X.copy()
    table.iloc[:100, 0], table.iloc[100:, 1], table.iloc[20:80, 2] = np.nan, np.nan, 0.5
    notes = " ".join(fit(table).notes_)
    for words in ("'Fz' in rows 0 to 99", "'Pz' in rows 20 to 79", "'Cz' to 'Fz'"):
        assert words in notes
