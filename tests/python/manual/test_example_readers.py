"""Each example reads made-up files that are laid out as its public source's are."""

import bz2
import runpy
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

SOURCES = {
    "senate": ("S111_votes.csv", "voteview.com"),
    "drosophila": ("drosophila.rda", "cran/ARTIVA"),
    "fmri_states": ("sbj06.csv", "nimh-sfim/manifold_learning_fmri"),
    "mood_diary": ("symptom_data.RData", "cran/mgm"),
    "market_spillovers": ("dy2012.rda", "cran/ConnectednessApproach"),
}


def example(name):
    path = Path(__file__).resolve().parents[3] / "examples" / f"{name}.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


def complaint(name, path, capsys):
    out = path.parent / "out"
    with pytest.raises(SystemExit, match="2"):
        example(name).main([str(path), "--out", str(out)])
    assert not out.exists()
    return capsys.readouterr().err


# R's serialisation, since rdata cannot write on Python 3.10. An object starts with its type's code.
def words(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


NULL = words(254)


def r_string(text):
    return words(9, len(text)) + text.encode()


def r_pairs(pairs):
    cells = (words(0x402, 1) + r_string(name) + value for name, value in pairs.items())
    return b"".join(cells) + NULL


def r_vector(values, kind=None, **attributes):
    """Integers, floats, strings, or a list of R objects, of the R class `kind`."""
    code, encode = {
        int: (13, words),
        float: (14, struct.Struct(">d").pack),
        str: (16, r_string),
        bytes: (19, bytes),
    }[type(values[0])]
    if kind:
        attributes["class"] = r_vector(kind.split())
    flags = code + 0x100 * bool(kind) + 0x200 * bool(attributes)
    tail = r_pairs(attributes) if attributes else b""
    return words(flags, len(values)) + b"".join(map(encode, values)) + tail


def r_list(items, **attributes):
    return r_vector(list(items.values()), names=r_vector(list(items)), **attributes)


def r_matrix(values, rows, columns, **attributes):
    names = r_vector([r_vector(rows) if rows else NULL, r_vector(columns)])
    shape = r_vector(values.shape)
    return r_vector(values.ravel("F").tolist(), dim=shape, dimnames=names, **attributes)


def save_r(file, **objects):
    file.write_bytes(bz2.compress(b"RDX2\nX\n" + words(2, 0x40202, 0x20300) + r_pairs(objects)))
    return file


# Number, state, party, name, and first and last (Congress, roll call).
START, END = (111, 1), (112, 999)
MEMBERS = [
    (1, "VT", 100, "ASH, A", START, END),
    (2, "VT", 328, "BIRCH, B", START, END),
    (3, "AK", 200, "YEW, C", START, END),
    (4, "AK", 100, "ELM, D", START, (111, 696)),
    (5, "AK", 200, "ZELKOVA, E", (112, 1), END),
    (6, "AL", 200, "OAK, F", START, END),
    (7, "AL", 200, "ALDER, G", START, (111, 432)),
    (8, "AL", 100, "PINE, H", (111, 433), (111, 500)),
    (9, "AL", 200, "FIR, I", (111, 511), END),
    (99, "USA", 100, "LARCH, J", START, END),
]


def save_voteview(folder, ending=".csv", last=240):
    """Returns the cast code of each member, Congress and roll call."""
    codes = np.random.default_rng(0).choice([1, 6, 7, 9], (100, 113, 697))
    for congress, rolls in ((111, range(430, 697)), (112, range(1, last))):
        votes, members = [], []
        for icpsr, state, party, name, first, final in MEMBERS:
            key = {"congress": congress, "chamber": "Senate", "icpsr": icpsr}
            if served := [roll for roll in rolls if first <= (congress, roll) <= final]:
                office = {"chamber": "President"} if state == "USA" else {}
                about = {"state_abbrev": state, "party_code": party, "bioname": name}
                members.append(key | office | about)
            votes += [
                key | {"rollnumber": roll, "cast_code": codes[icpsr, congress, roll], "prob": 99.5}
                for roll in served
            ]
        for kind, lines in (("votes", votes), ("members", members)):
            pd.DataFrame(lines).to_csv(folder / f"S{congress}_{kind}{ending}", index=False)
    return codes


@pytest.mark.parametrize("ending", [".csv", ".csv.gz"])
def test_voteviews_senators_become_seats(ending, tmp_path):
    codes = save_voteview(tmp_path, ending)
    casts = np.hstack([codes[:, 111, 434:], codes[:, 112, 1:238]])
    casts = (casts == 1).astype(int) - (casts == 6)
    expected = {
        "AL-1": casts[6],
        "AL-2": np.r_[casts[8, :67], [0] * 10, casts[9, 77:]],
        "AK-1": np.r_[casts[4, :263], casts[5, 263:]],
        "AK-2": casts[3],
        "VT-1": casts[2],
        "VT-2": casts[1],
    }
    votes, parties = example("senate").read(tmp_path)
    assert_frame_equal(votes, pd.DataFrame(expected, pd.RangeIndex(1, 501, name="vote")))
    assert parties.loc[votes.columns].sum(axis=1).tolist() == ["RR", "RR", "DR", "RR", "II", "DD"]


def test_an_incomplete_download_of_votes_is_refused(tmp_path, capsys):
    save_voteview(tmp_path, last=101)
    assert "only 363 of the 500 votes" in complaint("senate", tmp_path, capsys)
    (tmp_path / "S112_members.csv").unlink()
    assert f"{tmp_path / 'S112_members.csv'}" in complaint("senate", tmp_path, capsys)


def test_artivas_matrix_becomes_series(tmp_path):
    study = example("drosophila")
    names = ["none", *reversed(study.GENES), "none", "CG1"]
    samples = ["E01hunfertilized", "E01h", "L24h", "M0h", "Am024h"]
    values = np.random.default_rng(0).normal(size=(len(names), len(samples)))
    file = save_r(tmp_path / "drosophila.rda", drosophila=r_matrix(values, names, samples))
    for path in (file, tmp_path):
        genes, genome, stages = study.read(path)
        assert stages.to_dict() == {1: "embryo", 2: "larva", 3: "pupa", 4: "adult"}
        assert list(genes.index) == list(genome.index) == [1, 2, 3, 4]
        assert list(genes)[:5] == ["kay", "hpo", "caps", "srp", "spir"]
        assert_array_equal(genes, values[25:0:-1, 1:].T)
        assert_array_equal(genome, values[:, 1:].T)
        assert genome.columns.is_unique


def test_the_scans_clock_becomes_seconds(tmp_path):
    values = np.random.default_rng(0).normal(size=(50, 3)).round(6)
    seconds = 1.5 * np.arange(50)
    clock = [str(time) for time in pd.to_timedelta(seconds, unit="s")]
    pd.DataFrame(values, clock, ["ROI000", "ROI001", "ROI002"]).to_csv(tmp_path / "scan.csv")
    with pytest.warns(UserWarning, match="the rows are labelled"):
        scan = example("fmri_states").read(tmp_path / "scan.csv")
    assert_array_equal(scan, values)
    assert_array_equal(scan.index, seconds)


def test_mgms_list_and_a_table_give_the_same_diary(tmp_path):
    days, beeps = [365, 365, 365, 366, 366, 1], [1, 2, 4, 5, 6, 7]
    answers = np.random.default_rng(0).integers(1, 8, (6, 14)).astype(float)
    labels = list("abcdefghijklmn")
    columns = [f"mood_{label}" for label in labels[:12]] + ["pat_m", "pat_n"]
    clock = {"dayno": r_vector(days), "beepno": r_vector(beeps)}
    study = {
        "data": r_matrix(answers, None, columns),
        "colnames": r_vector(labels),
        "data_time": r_list(clock, kind="data.frame", **{"row.names": r_vector(range(3, 9))}),
    }
    file = save_r(tmp_path / "symptom_data.RData", symptom_data=r_list(study))
    pd.DataFrame(answers, columns=columns).assign(d=days, b=beeps).to_csv(tmp_path / "diary.csv")
    read = example("mood_diary").read
    for items, runs in (read(file), read(tmp_path / "diary.csv", "d", "b")):
        assert_frame_equal(items, pd.DataFrame(answers[:, :12], columns=labels[:12]))
        assert runs.to_dict() == dict(enumerate([1, 1, 2, 3, 3, 4]))


@pytest.mark.parametrize(("kind", "unit"), [("Date", 1.0), ("POSIXct POSIXt", 86400.0)])
def test_a_zoo_matrix_keeps_its_dates(kind, unit, tmp_path):
    values = np.random.default_rng(0).normal(size=(3, 2))
    index = r_vector([day * unit for day in (10619, 10620, 10623)], kind)
    zoo = r_matrix(values, None, ["stocks", "bonds"], kind="zoo", index=index)
    markets = example("market_spillovers").read(save_r(tmp_path / "dy2012.rda", dy2012=zoo))
    assert_array_equal(markets[["stocks", "bonds"]], values)
    assert list(markets.index.astype(str)) == ["1999-01-28", "1999-01-29", "1999-02-01"]


@pytest.mark.parametrize("name", SOURCES)
def test_the_help_and_a_missing_file_say_where_to_get_it(name, tmp_path, capsys):
    file, source = SOURCES[name]
    message = complaint(name, tmp_path if name == "senate" else tmp_path / file, capsys)
    assert str(tmp_path / file) in message
    assert source in message
    with pytest.raises(SystemExit, match="0"):
        example(name).main(["--help"])
    assert source in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["drosophila", "mood_diary", "market_spillovers"])
def test_a_saved_web_page_or_a_missing_reader_is_explained(name, tmp_path, monkeypatch, capsys):
    file = tmp_path / SOURCES[name][0]
    file.write_text("<!DOCTYPE html>")
    assert f"cannot read {file}" in complaint(name, file, capsys)
    monkeypatch.setitem(sys.modules, "rdata", None)
    assert "pip install rdata" in complaint(name, file, capsys)
