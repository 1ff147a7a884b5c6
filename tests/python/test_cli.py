"""The command line gives what Python gives, and one line for bad input."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from eigennet import EigenNetworks, simulate
from eigennet._cli import main
from eigennet._cli.parser import make_parser

FILES = ("changepoints.csv", "eigennetworks.csv", "eigenfeatures.csv")
SETTINGS = {
    "method": "two_step",
    "n_components": 2,
    "alpha": 0.1,
    "bandwidth": 20,
    "slope_ridge": np.inf,
    "changepoints": [40, 80],
}
FLAGS = [
    *("--method", "two_step", "--n-components", "2", "--alpha", "0.1", "--bandwidth", "20"),
    *("--slope-ridge", "inf", "--changepoints", "40,80"),
]


@pytest.fixture
def frame():
    series = simulate(n_nodes=4, n_rows=120, n_changepoints=2, random_state=0).series
    return pd.DataFrame(series.round(6), columns=["a", "b", "größe", "d, e"])


@pytest.fixture
def run(tmp_path):
    """Runs `eigennet fit` on a frame or on a file's bytes, and returns the exit status."""

    def run(table, *flags):
        content = table if isinstance(table, bytes) else table.to_csv(index=False).encode()
        (tmp_path / "in.csv").write_bytes(content)
        paths = [str(tmp_path / "in.csv"), "--out", str(tmp_path / "out")]
        return main(["fit", *paths, *FLAGS, *flags])

    return run


def assert_written(folder, model):
    tables = model.changepoint_table(), model.component_table(), model.feature_table()
    for name, table in zip(FILES, tables, strict=True):
        assert (folder / name).read_bytes().decode() == table.to_csv(index=False)


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("", {}),
        (
            "--lags 0 --latent 0.15 --kernel tricube",
            {"lags": 0, "latent": 0.15, "kernel": "tricube"},
        ),
        ("--lags 2 --slope-ridge 1 --tol 1e-3", {"lags": 2, "slope_ridge": 1, "tol": 1e-3}),
        ("--no-standardize", {"standardize": False}),
        ("--no-fit-intercept", {"fit_intercept": False}),
        ("--changepoints sides --gamma 0.95", {"changepoints": "sides", "gamma": 0.95}),
        ("--changepoints none --n-jobs 1", {"changepoints": None}),
        ("--changepoints 60 --random-state 3", {"changepoints": [60], "random_state": 3}),
        ("--family auto,gaussian,auto,auto --alpha auto", {"alpha": "auto"}),
    ],
)
def test_the_files_are_the_estimators_tables(run, frame, tmp_path, capsys, flags, settings):
    assert run(frame, *flags.split()) == 0
    model = EigenNetworks(**SETTINGS | settings).fit(frame)
    assert_written(tmp_path / "out", model)
    assert str(model.summary()) in capsys.readouterr().out


def test_the_files_rebuild_the_networks(run, frame, tmp_path):
    assert run(frame, "--lags", "2") == 0
    edges, features = (pd.read_csv(tmp_path / "out" / name) for name in FILES[1:])
    networks, place = np.zeros((120, 4, 8)), frame.columns.get_loc
    for edge in edges.itertuples():
        weights = edge.weight * features[f"component_{edge.component}"].to_numpy()
        networks[:, place(edge.target), (edge.lag - 1) * 4 + place(edge.source)] += weights
    assert networks.any()
    expected = EigenNetworks(lags=2, **SETTINGS).fit(frame).networks_
    np.testing.assert_allclose(networks, expected, atol=1e-12)


def test_flags_not_given_are_not_passed():
    assert set(vars(make_parser().parse_args(["demo", "--out", "x"]))) == {"command", "out"}


@pytest.mark.parametrize("spaced", [False, True])
@pytest.mark.parametrize("dates", [False, True])
def test_a_time_column_labels_rows_and_spaces_them_only_if_asked(
    run, frame, tmp_path, dates, spaced
):
    days = np.cumsum(np.random.default_rng(0).integers(0, 4, 120))
    labels = (
        (np.datetime64("2020-01-01") + days).astype(str) if dates else [f"{d:03}" for d in days]
    )
    runs = np.repeat(["first", "NA", "last"], 40)
    table = frame.assign(when=labels, scan=runs, note="text", count=1)
    flags = ["--time", "when", "--runs", "scan", "--drop", "note,count", *["--spaced"] * spaced]
    assert run(table, *flags) == 0
    labelled = frame.set_axis(pd.Index(labels, name="when"))
    model = EigenNetworks(**SETTINGS).fit(labelled, times=days if spaced else None, runs=runs)
    written = pd.read_csv(tmp_path / "out" / "eigenfeatures.csv", dtype={"time": str})
    assert written["time"].tolist() == list(labels)
    np.testing.assert_allclose(written.filter(like="component"), model.features_, atol=1e-9)


def test_progress_goes_to_standard_error_unless_quiet(run, frame, capsys):
    run(frame)
    out, errors = capsys.readouterr()
    assert "100%" in errors
    run(frame, "--quiet")
    assert capsys.readouterr() == (out, "")


@pytest.mark.filterwarnings("default")
def test_a_fit_that_stops_short_says_so(run, frame, capsys):
    assert run(frame, "--quiet", "--max-iter", "1", "--tol", "1e-12") == 0
    lines = capsys.readouterr().err.splitlines()
    assert lines
    assert all(line.startswith("eigennet: warning:") for line in lines)


def test_names_and_labels_stay_text_in_a_spreadsheet(run, frame, tmp_path):
    frame.columns = ["=1+1", "@sum", "-x", "plain"]
    assert run(frame.assign(t=["+A1", "-3.5", "NA"] * 40), "--time", "t", "--alpha", "0.01") == 0
    edges, features = (pd.read_csv(tmp_path / "out" / name, na_filter=False) for name in FILES[1:])
    assert {*edges["source"], *edges["target"]} == {"'=1+1", "'@sum", "'-x", "plain"}
    assert set(features["time"]) == {"'+A1", "-3.5", "NA"}


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        (b"", "", "in.csv"),
        (b"a,b\n", "", "no rows"),
        (b"\x89PNG\r\n\x1a\n\xff\xfe", "", "in.csv"),
        (b"a,b\n1,2,3\n4,5,6\n", "", "line 2"),
        (b"a,b\n1,2\n4,5,6\n", "", "line 3"),
        (b"a,a\n1,2\n3,4\n", "", "'a'"),
        (b"0.5,1.5\n1,2\n3,4\n", "", "header"),
        (b",a\n0,2\n1,4\n", "", "unnamed_0"),
        (b"date,a\n2020-01-01,2\n2020-01-02,4\n", "", "'date'"),
        (b"a,b\n1,2\n3,oops\n", "", "'oops' at row 1"),
        (b"a,b\n1,2\n3,inf\n5,6\n", "", "'b'"),
        (b"t,a\n1,2\nlater,4\n", "--time t --spaced", "'later' at row 1"),
        (b"r,a\nx,2\n,4\n", "--runs r", "row 1"),
        (None, "--time when", "'when'"),
        (None, "--drop a,z", "'z'"),
        (None, "--spaced", "--time"),
        (None, "--alpha -1", "alpha"),
        (None, "--lags two", "lags"),
        (None, "--changepoints 4,x", "changepoints"),
        (None, "--tol small", "--tol"),
        (None, "--colour red", "--colour"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(run, frame, tmp_path, capsys, content, flags, cause):
    assert run(frame if content is None else content, *flags.split()) == 2
    out, errors = capsys.readouterr()
    assert out == ""
    assert len(errors.splitlines()) == 1
    assert cause in errors
    assert not (tmp_path / "out").exists()


def test_bad_paths_are_refused_before_the_fit(run, frame, tmp_path, capsys):
    assert main(["fit", str(tmp_path / "absent.csv"), "--out", str(tmp_path)]) == 2
    assert "absent.csv" in capsys.readouterr().err
    assert run(frame, "--out", str(tmp_path / "in.csv" / "results")) == 2
    assert capsys.readouterr().err.startswith("eigennet: error: --out")


@pytest.mark.parametrize(
    ("failure", "status"), [(OSError("disk full"), 2), (KeyboardInterrupt, 130)]
)
def test_a_failure_while_writing_keeps_earlier_results(
    run, frame, tmp_path, monkeypatch, failure, status
):
    run(frame)
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    to_csv = pd.DataFrame.to_csv

    def fail_on_the_last(table, path=None, **options):
        if path is not None and path.name == FILES[-1]:
            raise failure
        return to_csv(table, path, **options)

    monkeypatch.setattr(pd.DataFrame, "to_csv", fail_on_the_last)
    assert run(frame, "--changepoints", "60") == status
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_the_demo_runs_as_a_module_with_no_settings(tmp_path):
    command = [sys.executable, "-m", "eigennet", "demo", "--out", "new/results"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "truth" in done.stdout
    _, edges, features = (pd.read_csv(tmp_path / "new" / "results" / name) for name in FILES)
    assert len(features) == 600
    true = np.abs(simulate().components).sum(axis=0)
    for edge in edges.groupby("component").head(5).itertuples():
        assert true[int(edge.target[1:]), int(edge.source[1:])] > 0
