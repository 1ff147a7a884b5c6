"""Files that leave cells out, and text that must neither be lost nor get out."""

import csv

import numpy as np
import pandas as pd
import pytest

from eigennet import EigenNetworks, load, read_table
from eigennet._cli import main

X = np.random.default_rng(0).normal(size=(120, 3))


def test_a_line_may_leave_off_its_empty_cells(tmp_path):
    lines = [",".join(f"{x:.3f}" for x in row[: 1 if k % 5 == 2 else 3]) for k, row in enumerate(X)]
    (tmp_path / "short.csv").write_text("\n".join(["a,b,c", *lines]))
    read = read_table(tmp_path / "short.csv", separator=",", header=1)
    assert read.isna().sum().tolist() == [0, 24, 24]


def test_a_mark_on_one_channel_leaves_the_others():
    mne = pytest.importorskip("mne")
    raw = mne.io.RawArray(X.T, mne.create_info(list("abc"), 10, "eeg"), verbose=False)
    raw.set_annotations(mne.Annotations([3], [3], ["bad_lead"], ch_names=[["b"]]))
    assert list(EigenNetworks(n_jobs=1).fit(raw).missing_) == pytest.approx([0, 0.25, 0], abs=0.01)


@pytest.mark.usefixtures("undrawn_report")
def test_a_carriage_return_stays_in_its_cell(tmp_path):
    EigenNetworks(n_jobs=1).fit({"one\rtwo": X[:60], "three": X[60:]}).export(tmp_path)
    with (tmp_path / "subject_table.csv").open(newline="") as file:
        assert [line[0] for line in csv.reader(file)] == ["subject", "one\rtwo", "three"]


def test_no_data_leaves_out_a_skipped_title(tmp_path):
    text = "Ward 9, bed 12\n\n" + pd.DataFrame(X, columns=list("abc")).to_csv(index=False)
    (tmp_path / "in.csv").write_text(text)
    out = tmp_path / "out"
    assert main(["fit", str(tmp_path / "in.csv"), "--out", str(out), "--no-data", "--quiet"]) == 0
    assert "bed 12" not in (out / "report.html").read_text() + str(load(out / "model.npz").notes_)
