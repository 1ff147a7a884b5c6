"""EDF and BDF files."""

import gzip
import re
from pathlib import Path

import edfio
import numpy as np
import pytest

from eigennet import read_table
from eigennet._cli.folders import listed_files
from eigennet._files.edf import OLDEST_EDFIO

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X = np.random.default_rng(0).normal(size=(120, 3))


@pytest.fixture(params=["Edf", "Bdf"])
def write(request, tmp_path):
    def write(marks=(), seconds=1, names="abc", change=lambda content: content):
        signal = getattr(edfio, f"{request.param}Signal")
        signals = [signal(x, 20, label=name) for x, name in zip(X.T, names, strict=True)]
        marks = [edfio.EdfAnnotation(*mark) for mark in marks]
        recording = getattr(edfio, request.param)(
            signals, annotations=marks, data_record_duration=seconds
        )
        recording.write(path := tmp_path / f"a.{request.param.lower()}")
        path.write_bytes(change(path.read_bytes()))
        return path

    return write


@pytest.mark.parametrize("seconds", [0.05, 0.1, 0.3, 1])
def test_records_of_any_length(write, seconds):
    np.testing.assert_allclose(read_table(write(seconds=seconds)), X, atol=1e-3)


def test_found_in_a_folder_and_by_content(write):
    path = write(change=gzip.compress)
    assert listed_files([path.parent], None, []) == [path]
    assert read_table(path.rename(path.with_suffix(".csv"))).shape == X.shape


def test_pauses_and_damage_are_refused(write):
    with pytest.raises(ValueError, match=r"pauses.*after 5 s.*by 3 s; export"):
        read_table(write(change=lambda content: content.replace(b"+5\x14\x14", b"+8\x14\x14")))
    for size in (-30, 1280, 300, 20):
        with pytest.raises(ValueError, match="damaged"):
            read_table(write(change=lambda content, size=size: content[:size]))


def test_annotations(write):
    marks = [(1, 0.5, "BAD_blink"), (3, 0.1, "bad@@b"), (5.9, 9, "Artefact"), (2, 1, "eyes shut")]
    with pytest.warns(UserWarning) as caught:
        frame = read_table(write([*marks, (4, 0, "BAD boundary")], 0.1))
    expected = X.copy()
    expected[20:30] = expected[60:62, 1] = expected[118:] = np.nan
    np.testing.assert_allclose(frame, expected, atol=1e-3)
    notes = " ".join(str(one.message) for one in caught)
    assert re.search("14 of 120 rows.*BAD_blink.*boundary.*'4 s'.*'eyes shut' were not", notes)


@pytest.mark.parametrize("rate", [20, 20.0, np.int64(20), "20", "20.0", "20 Hz"])
def test_a_rate_may_be_a_number(write, rate):
    assert read_table(write(), sheet=rate).shape == X.shape


def test_encoding(write):
    def change(content):
        return content.replace(b"NAME", "пуск".encode("cp1251"))

    path = write([(1, 1, "NAME")], names=["NAME", "b", "c"], change=change)
    with pytest.warns(UserWarning, match="annotations 'пуск'"):
        assert read_table(path, encoding="cp1251").columns[0] == "пуск"
    with pytest.warns(UserWarning, match="Windows-1252.*`encoding`"):
        read_table(path)
    for wrong in ("utf-8", "utf-16", "klingon"):
        with pytest.raises(ValueError, match="`encoding`"):
            read_table(path, encoding=wrong)


def test_biosemi_triggers_are_a_series_only_if_named(write):
    path = write(names=["a", "b", "Status"])
    assert ("Status" in read_table(path)) == (path.suffix == ".edf")
    assert list(read_table(path, columns=["a", "Status"])) == ["a", "Status"]
    assert list(read_table(path, drop="Status")) == ["a", "b"]


def test_an_old_library_is_named(write, monkeypatch):
    path, oldest = write(), ".".join(map(str, OLDEST_EDFIO))
    assert f'"edfio>={oldest}"' in (Path(__file__).parents[3] / "pyproject.toml").read_text("utf-8")
    monkeypatch.setattr(edfio, "__version__", "0.4.9")
    with pytest.raises(ValueError, match=f"edfio {oldest} or later, but 0.4.9 .* --upgrade"):
        read_table(path)
