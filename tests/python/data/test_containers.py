"""MNE's and xarray's containers."""

import mne
import numpy as np
import pytest
import xarray
from numpy.testing import assert_array_equal

from eigennet import EigenNetworks
from eigennet._input.subjects import read_series

NAMES = ["Fz", "Cz", "Pz", "Oz"]


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("ERROR"):
        yield


def raw(seed=0, bads=(), kinds="eeg", first=0, dated=False):
    info = mne.create_info(NAMES, 128, kinds)
    info["bads"] = list(bads)
    made = mne.io.RawArray(np.random.default_rng(seed).normal(size=(4, 60)), info, first)
    return made.set_meas_date(1e9 if dated else None)


def read(X, times=None, runs=None, **options):
    return read_series(X, times, runs, None, **options)


def starts(series):
    return list(np.flatnonzero(np.diff(series.runs)) + 1)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("first", [0, 777])
def test_a_join_starts_a_run(first, dated, tmp_path):
    joined = mne.concatenate_raws([raw(s, first=first + 5 * s, dated=dated) for s in range(3)])
    assert starts(read(joined)) == [60, 120] and "boundary" in read(joined).notes[0]
    assert starts(read(joined, runs=["a"] * 30 + ["b"] * 150)) == [30, 60, 120]
    assert starts(read(joined.crop(13 / 128))) == [47, 107]
    joined.save(tmp_path / "a_raw.fif")
    assert starts(read(mne.io.read_raw(tmp_path / "a_raw.fif"))) == [47, 107]
    assert starts(read(joined.crop(47 / 128))) == [60]
    with pytest.raises(ValueError, match="runs has shape"):
        read(joined, runs=[1, 2])


def test_eeglab_marks_a_join_between_rows():
    marks = mne.Annotations(np.array([10.5, 21.5]) / 128, 0, "boundary")
    assert starts(read(raw().set_annotations(marks))) == [11, 22]


def test_subjects_take_runs_and_times():
    epochs = mne.EpochsArray(raw().get_data().reshape(4, 3, 20).swapaxes(0, 1), raw().info)
    halves, times = np.arange(60) // 30, np.arange(60) * 2
    series = read([raw(), epochs], [times, times], [halves, halves])
    assert starts(series) == [30, 60, 80, 90, 100] and series.times[1] == 2
    assert starts(read({"a": raw(), "b": raw(1)}, runs={"b": halves, "a": None})) == [60, 90]
    assert starts(read(epochs[[0, 0, 1]])) == [20, 40]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_bad_channel_is_missing_for_its_subject():
    raws = [raw(0, ["Oz", "Fz"]), raw(1, ["Oz", "Cz"]), raw(2, ["Oz"])]
    series = read(raws)
    assert series.nodes == NAMES[:3] and not np.isnan(raws[0].get_data()).any()
    assert_array_equal(np.isnan(series.values), np.diag([1, 1, 0]).repeat(60, axis=0))
    assert "every subject: channel 'Oz'" in series.notes[0]
    assert "'Cz' of subject 1" in series.notes[1]
    assert read(raws[0], fitted=NAMES[:3]).nodes == NAMES[:3]
    model = EigenNetworks(n_jobs=1).fit(raws)
    assert np.isfinite(model.networks_).all() and set(series.notes) <= set(model.notes_)
    with pytest.raises(ValueError, match=r"subject 1: .* marked bad"):
        read([raw(), raw(1, NAMES)])


def test_channels_that_are_not_of_the_brain_are_named():
    (note,) = read(raw(kinds=["eeg", "eog", "ecg", "misc"])).notes
    assert "drop_channels(['Cz', 'Pz', 'Oz'])" in note
    assert "['VEOG']" in read(raw().rename_channels({"Oz": "VEOG"})).notes[0]
    assert read(raw(kinds="misc")).notes == read(raw(kinds="emg")).notes == read(raw()).notes == ()


@pytest.mark.parametrize("trials", [list("xyx"), [1, 1, 1], [np.nan] * 3, ["x", "x", "x [0]"]])
def test_repeated_labels_lose_nothing(trials):
    values = np.random.default_rng(0).normal(size=(3, 10, 3))
    labels = {"trial": trials, "time": np.arange(10) // 2, "site": list("aab")}
    series = read(xarray.DataArray(values, labels, list(labels), attrs={"_FillValue": -9}))
    assert_array_equal(series.values, values.reshape(30, 3))
    assert series.nodes == ["a [0]", "a [1]", "b"] and series.subjects.nunique() == 3
    assert len(series.notes) == 2 and "'trial'" in series.notes[0]
