"""What Windows and macOS lack or do differently, simulated."""

import errno
import io
import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from eigennet import EigenNetworks
from eigennet._cli import commands, folders, main, output, service
from eigennet._core import blas, cgroups
from eigennet._files import atomic

X = np.random.default_rng(0).normal(size=(120, 3))


class Windows:
    platform = "win32"

    def __getattr__(self, name):
        return getattr(sys, name)


@pytest.fixture
def windows(monkeypatch):
    for module in (atomic, folders, output):
        monkeypatch.setattr(module, "sys", Windows())


def quick():
    return EigenNetworks(1, changepoints=None, n_jobs=1)


def test_wildcards_are_expanded(windows, tmp_path):
    folder = tmp_path / "study [1]"
    folder.mkdir()
    for name in ("b.csv", "a.csv", "c.txt"):
        (folder / name).touch()
    found = folders.listed_files([folder / "*.csv", folder / "c.txt"], None, [])
    assert [path.name for path in found] == ["a.csv", "b.csv", "c.txt"]
    with pytest.raises(ValueError, match="no file matches"):
        folders.listed_files([folder / "?.tsv"], None, [])


@pytest.mark.parametrize("asked", ["", "cp1252"])
def test_redirected_output_is_utf8_unless_asked_otherwise(windows, monkeypatch, asked):
    monkeypatch.setenv("PYTHONIOENCODING", asked)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    output.set_encoding()
    output.send("Київ é")
    assert sys.stdout.buffer.getvalue() == "Київ é".encode(asked or "utf-8", "backslashreplace")


@pytest.mark.parametrize(("number", "status"), [(errno.EINVAL, 0), (errno.ENOSPC, 2)])
def test_a_reader_that_has_left_is_no_error(windows, monkeypatch, tmp_path, number, status):
    def refuse(_):
        raise OSError(number, os.strerror(number))

    quick().fit(X).save(model := tmp_path / "model.npz")
    np.savetxt(rows := tmp_path / "rows.csv", X, delimiter=",")
    with (tmp_path / "out").open("w") as file:
        monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=refuse, fileno=file.fileno))
        assert main(["apply", str(model), str(rows)]) == status


def test_a_file_that_is_open_for_a_moment_is_replaced(windows, monkeypatch, tmp_path):
    refusals = [PermissionError(), PermissionError()]

    def replace(file, target, replace=Path.replace):
        if refusals:
            raise refusals.pop()
        return replace(file, target)

    monkeypatch.setattr(Path, "replace", replace)
    with atomic.replacing(tmp_path / "file") as temporary:
        temporary.write_bytes(b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_results_are_not_made_in_a_private_folder(windows, tmp_path):
    (usual := tmp_path / "usual").mkdir()
    with atomic.staging(tmp_path) as stage:
        assert stage.parent.stat().st_mode == usual.stat().st_mode


def test_a_drive_that_does_not_exist_is_named(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ValueError, match="not a folder"):
        for name in ("exists", "is_dir"):
            patch.setattr(Path, name, lambda _: False)
        commands.check_folder(Path("results"))


def test_ctrl_break_stops_a_follower_in_order(monkeypatch):
    number = getattr(signal, "SIGBREAK", None) or signal.SIGUSR1
    monkeypatch.setattr(signal, "SIGBREAK", number, raising=False)
    monkeypatch.delattr(signal, "SIGHUP", raising=False)
    with service.stop_requests() as stops:
        assert callable(signal.getsignal(number))
        signal.raise_signal(number)
    assert stops == [number]


def test_a_fit_needs_no_control_groups_and_no_known_blas(monkeypatch, tmp_path):
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(blas, "_libraries", list)  # threadpoolctl does not see Apple's Accelerate
    assert len(quick().set_params(n_jobs=None).fit(X).nodes_) == 3
