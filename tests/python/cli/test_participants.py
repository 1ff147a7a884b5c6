"""Matching and screening what is known of the subjects, and a study's folder."""

import numpy as np
import pandas as pd
import pytest

from eigennet import load
from eigennet._analysis.covariates import match_subjects
from eigennet._cli import main
from eigennet._cli.participants import read_participants
from eigennet._files.source import Source
from eigennet._input.people import match_ids


@pytest.mark.parametrize(
    ("ids", "subjects", "places"),
    [
        ([11, 5200001], ["5200001", "0000011"], [1, 0]),
        (
            ["01", "sub-02"],
            ["sub-02_task-rest", "sub-01_ses-1", "sub-01_ses-2", "sub-3"],
            [1, 0, 0, -1],
        ),
        ([70001, 70000], ["North_0070000_rois", "South_0070001_rois"], [1, 0]),
        (["North_7", "South_7"], ["South_7_rois"], [1]),
        ([1, 2], ["sub-9_run-1"], [-1]),
        ([1, 2], ["sub-study/sub-02/ses-1/ts.tsv"], [1]),
        (["1", 1], [1, "1"], [1, 0]),
    ],
)
def test_ids_are_matched(ids, subjects, places):
    assert match_ids("it", ids, subjects).tolist() == places


@pytest.mark.parametrize(
    ("ids", "subjects", "words"),
    [
        ([1, 2, 17], ["site_2_017"], "'site_2_017' could be any of the ids 2, 17"),
        (["07", "007"], [7], "could be any"),
        ([1], ["anna_1", "bert_1"], "fits the subjects 'anna_1', 'bert_1'"),
    ],
)
def test_a_match_in_doubt_is_refused_by_name(ids, subjects, words):
    with pytest.raises(ValueError, match=words):
        match_ids("it", ids, subjects)


def test_row_numbers_are_no_ids():
    values = pd.Series(np.arange(9.0))
    for given in (values, values.drop(4)):
        with pytest.raises(ValueError, match="row numbers 0, 1"):
            match_subjects(given, None, pd.RangeIndex(1, 10), {})
    assert len(match_subjects(values.rename_axis("id"), None, pd.RangeIndex(1, 10), {}).rows) == 8


@pytest.mark.parametrize(
    ("cells", "read", "words"),
    [
        ([70, 71, 72, 73, 74, "89+"], [70, 71, 72, 73, 74, 89], "'89+' was read as 89"),
        ([20, -999, 30, 40, 999], [20, 30, 40], "999 was taken for a missing value"),
        ([100, 999, 1500, 700], [100, 999, 1500, 700], ""),
        ([1, 2, 3, 4, 5, 777], [1, 2, 3, 4, 5, 777], "777 is far from all"),
        (["M", "F", "male", "f", "M", "F"], list("MFMFMF"), "taken for one group"),
        (
            ["Patient", "patients ", "Patient", "HC"],
            ["Patient"] * 3 + ["HC"],
            "taken for one group",
        ),
        ([*"xy" * 3, -999, "NULL"], [*"xy" * 3], "'-999' was taken for a missing value"),
        (["NA", "EU"] * 3, ["NA", "EU"] * 3, ""),
        (["AA", "Aa", "AA", "Aa"], ["AA", "Aa", "AA", "Aa"], "kept apart"),
        ([True, False, None, True], ["True", "False", "True"], "for lack of a value"),
    ],
)
def test_a_column_is_screened(cells, read, words):
    found = match_subjects(pd.Series(cells, name="it"), None, pd.RangeIndex(len(cells)), {})
    assert found.values.tolist() == read and words in " ".join(found.notes)
    assert bool(words) == bool(found.notes)


def test_the_column_of_ids_is_found_or_the_doubt_told(tmp_path):
    people, path = (
        pd.DataFrame({"PID": [3, 1, 2], "iq": [90, -1, 110]}, [1, 2, 3]),
        tmp_path / "p.csv",
    )
    for options in ({}, {"index_label": False}):
        people.to_csv(path, **options)
        values, _ = read_participants(Source(path, missing=["-1"]), "iq", [], [1, 2, 3], [])
        assert values.dropna().to_dict() == {"3": 90, "2": 110}
    people.to_csv(path, index_label="line")
    assert read_participants(Source(path), "iq", [], [1, 2, 3], ["PID"])[0].index[0] == "3"
    with pytest.raises(ValueError, match="any of the columns 'line', 'PID'"):
        read_participants(Source(path), "iq", [], [1, 2, 3], [])


def test_a_title_is_skipped_and_none_may_be_a_dose(tmp_path):
    (path := tmp_path / "p.csv").write_text("# arms\nid,dose\n1,None\n2,10mg\n3,20mg\n")
    assert read_participants(Source(path), "dose", [], [1, 2, 3], [])[0].tolist() == [
        "None",
        "10mg",
        "20mg",
    ]
    path.write_text(",\n,\n")
    with pytest.raises(ValueError, match="is empty"):
        read_participants(Source(path), "dose", [], [1, 2, 3], [])


@pytest.mark.parametrize(("measure", "kind"), [("nominal", "O"), ("ordinal", "f")])
def test_labelled_codes_are_groups_unless_they_are_ordered(measure, kind, tmp_path):
    pyreadstat, path = pytest.importorskip("pyreadstat"), tmp_path / "people.sav"
    about = {
        "variable_value_labels": {"dx": {1: "none", 2: "mood"}},
        "variable_measure": {"dx": measure},
    }
    pyreadstat.write_sav(pd.DataFrame({"id": [1, 2, 3], "dx": [2.0, 1, 2]}), str(path), **about)
    values, _ = read_participants(Source(path), "dx", [], [1, 2, 3], [])
    assert values.dtype.kind == kind and values.iloc[0] == ("mood" if kind == "O" else 2)


def test_a_bids_folder_with_sessions_is_a_trial(tmp_path, capsys, undrawn_report):
    rng, names = np.random.default_rng(0), [f"sub-{s:02}" for s in range(12)]
    for s, name in enumerate(names):
        for session in ("pre", "post"):
            (folder := tmp_path / name / f"ses-{session}" / "func").mkdir(parents=True)
            table = pd.DataFrame(rng.normal(size=(60, 3)), columns=list("abc"))
            table["a"] += 3 * (session == "post") * (s % 2)
            stem = f"{name}_ses-{session}_task-rest"
            table.assign(phase=session).to_csv(
                folder / f"{stem}_timeseries.tsv", sep="\t", index=False
            )
            for other in ("stat-r_relmat.tsv", "desc-confounds_timeseries.tsv", "bold.nii.gz"):
                table.corr().to_csv(folder / f"{stem}_{other}", sep="\t")
    people = pd.DataFrame({"participant_id": names, "arm": ["control", "drug"] * 6})
    people.to_csv(tmp_path / "participants.tsv", sep="\t", index=False)
    flags = ["fit", str(tmp_path), "--out", str(tmp_path / "out"), "--quiet", "--regimes", "phase"]
    flags += ["--participants", str(tmp_path / "participants.tsv"), "--compare", "arm"]
    assert main([*flags, "--contrast", "pre,later"]) == 2 and not (tmp_path / "out").exists()
    assert main([*flags, "--contrast", "pre,post"]) == 0
    said = capsys.readouterr()
    assert "24 files are of 12 people" in said.err and "left out" in said.err
    assert (
        "mean of a: its change differs by +" in said.out and "changes from pre to post" in said.out
    )
    model = load(tmp_path / "out/model.npz")
    assert model.subjects_.unique().tolist() == names and model.n_used_ == 24 * 59
