"""The command line gives what Python gives, and one line for bad input."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from eigennet import EigenNetworks, simulate
from eigennet._cli import main
from eigennet._cli.parser import make_parser
from eigennet._text.summary import summarize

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
def run(tmp_path, undrawn_report):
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
        ("--lags auto", {"lags": "auto"}),
        ("--changepoints auto --false-alarm 0.5", {"changepoints": "auto", "false_alarm": 0.5}),
        ("--difference", {"difference": True}),
        ("--difference auto", {"difference": "auto"}),
        ("--difference a:größe", {"difference": ["a", "b", "größe"]}),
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


def test_a_lone_date_column_labels_rows_and_a_duration_spaces_them(run, frame, tmp_path, capsys):
    days = np.cumsum(np.random.default_rng(0).integers(1, 4, 120))
    dated = frame.set_axis(pd.Timestamp("2020-01-01") + pd.to_timedelta(days, unit="D"))
    content = dated.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y", index_label="Tag")
    assert run(content.encode("utf-16"), "--bandwidth", "30D") == 0
    assert "note: the rows are labelled by 'Tag'" in capsys.readouterr().err
    model = EigenNetworks(**SETTINGS | {"bandwidth": "30D"}).fit(dated, times=dated.index)
    assert_written(tmp_path / "out", model)


def test_chosen_series_across_the_rows(run, frame, tmp_path):
    content = frame.T.to_csv(header=False).encode()
    assert run(content, "--transpose", "--columns", 'a:b,"d, e"') == 0
    assert_written(tmp_path / "out", EigenNetworks(**SETTINGS).fit(frame[["a", "b", "d, e"]]))


@pytest.mark.parametrize(
    ("flags", "starts"),
    [
        ("--runs group,subject --drop k", [30, 60, 90]),
        ("--step k --drop group,subject", [10, 50, 51, 100]),
        ("--runs group --step k --drop subject", [10, 50, 51, 60, 100]),
    ],
)
@pytest.mark.parametrize("shuffled", [False, True])
def test_runs_and_steps_break_the_lags(run, frame, tmp_path, flags, starts, shuffled):
    rows = np.arange(120)
    steps = np.ones(120, dtype=int)
    steps[[10, 50, 51, 100]] = 2, 0, -7, 3
    table = frame.assign(t=rows, group=rows // 60, subject=rows // 30 % 2, k=np.cumsum(steps))
    order = np.random.default_rng(0).permutation(rows) if shuffled else rows
    extra = ["--time", "t", "--changepoints", "none", *["--spaced"] * shuffled]
    assert run(table.iloc[order], *flags.split(), *extra) == 0
    runs = np.searchsorted(starts, rows, side="right")
    model = EigenNetworks(**SETTINGS | {"changepoints": None}).fit(frame, runs=runs)
    written = pd.read_csv(tmp_path / "out" / "eigenfeatures.csv").sort_values("time")
    np.testing.assert_allclose(written.filter(like="component"), model.features_, atol=1e-9)


def test_families_by_name(run, frame, tmp_path):
    frame["b"] = np.random.default_rng(0).poisson(np.exp(frame["a"].shift(fill_value=0) / 2))
    assert run(frame, "--family", "b=poisson") == 0
    model = EigenNetworks(family=["gaussian", "poisson", "gaussian", "gaussian"], **SETTINGS)
    assert_written(tmp_path / "out", model.fit(frame))


MASK = pd.DataFrame([[1, 1, 0], [0, 1, 0], [1, 0, 0]], *[["a", "b", "größe"]] * 2)


@pytest.mark.parametrize(
    "content",
    [
        "source,target\na,a\nb,a\nb,b\na,größe\n",
        "target;lag;source\na;1;a\na;1;b\nb;1;b\ngröße;1;a\n",
        MASK.iloc[::-1, [1, 2, 0]].to_csv(),
        MASK.astype(bool).to_csv(index=False),
        MASK.astype(float).to_csv(index=False, header=False, sep=" "),
    ],
)
def test_a_mask_is_a_list_of_edges_or_a_matrix(run, frame, tmp_path, content):
    (tmp_path / "mask").write_bytes(content.encode())
    assert run(frame, "--columns", "a:größe", "--mask", str(tmp_path / "mask")) == 0
    model = EigenNetworks(mask=MASK.to_numpy(), **SETTINGS).fit(frame.iloc[:, :3])
    assert_written(tmp_path / "out", model)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("source,target\na,z\n", "'z' at line 2"),
        ("source,target,lag\na,b,2\n", "--lags"),
        ("1,0\n2,1\n", "'2' at line 2"),
        ("1,0\n", "a row for each"),
    ],
)
def test_a_bad_mask_is_refused(run, frame, tmp_path, capsys, content, cause):
    (tmp_path / "mask").write_text(content)
    assert run(frame, "--columns", "a,b", "--mask", str(tmp_path / "mask")) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(("encoding", "name"), [("ascii", "größe"), ("cp1251", r"gr\xf6\xdfe")])
def test_names_are_printed_under_any_locale(run, frame, monkeypatch, encoding, name):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    assert run(frame) == 0
    assert name in sys.stdout.buffer.getvalue().decode()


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
        (b"0,1\n1,2\n3,4\n", "", "--header"),
        (b"a,b,\n0,2,7\n1,4,1\n5,3,2\n", "", "unnamed_2"),
        (b"date,who,a\n2020-01-01,me,2\n2020-01-02,me,4\n", "", "'date' (dates), 'who' (text)"),
        (b"date,a\n01/02/2020,2\n01/03/2020,4\n", "", "--date-format"),
        (b"a;b\n1.234;2\n3;4\n", "", "--decimal"),
        (b"year,a\n2002,2\n2001,4\n2000,3\n", "", "--spaced"),
        (b"\x1f\x8b\x08\x00", "", "damaged"),
        (b"a,b\n1,2\n3,oops\n", "", "'oops' at line 3"),
        (b"k,a\n1,2\n3,4\n", "--step k", "--step"),
        (b"k,a\n1,2\nx,4\n", "--step k", "'x'"),
        (None, "--bandwidth 30D", "--time"),
        (None, "--family a=poisson,gaussian", "NAME=FAMILY"),
        (None, "--difference z", "'z'"),
        (None, "--mask absent.csv", "absent.csv"),
        (None, "--sheet one", "--sheet"),
        (None, "--header 0", "--header"),
        (None, "--encoding klingon", "--encoding"),
        (b"a,b\n1,2\n3,inf\n5,6\n", "", "'b'"),
        (b"t,a\n1,2\nlater,4\n", "--time t --spaced", "'later'"),
        (b"r,a\nx,2\n,4\n", "--runs r", "line 3"),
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


def test_the_package_runs_as_a_module():
    command = [sys.executable, "-m", "eigennet", "--help"]
    assert "demo" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_the_demo_needs_no_settings(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path / "new" / "results")]) == 0
    assert "truth" in capsys.readouterr().out
    _, edges, features = (pd.read_csv(tmp_path / "new" / "results" / name) for name in FILES)
    assert len(features) == 600
    assert 'id="slider"' in (tmp_path / "new" / "results" / "report.html").read_text("utf-8")
    true = np.abs(simulate().components).sum(axis=0)
    for edge in edges.groupby("component").head(5).itertuples():
        assert true[int(edge.target[1:]), int(edge.source[1:])] > 0


def test_the_help_waits_for_no_large_library():
    script = "import sys, eigennet._cli; print(*{'pandas', 'sklearn', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).split() == []


@pytest.mark.usefixtures("undrawn_report")
def test_the_demo_of_real_rates_needs_its_extra(tmp_path, capsys, monkeypatch):
    command = ["demo", "--rates", "--out", str(tmp_path), "--n-components", "1", "--quiet"]
    assert main([*command, "--changepoints", "none"]) == 0
    assert "1999-01-05 to 2024-12-31; the network is undirected" in capsys.readouterr().out
    monkeypatch.setitem(sys.modules, "currency_converter", None)
    assert main(command) == 2 and ".[demo]" in capsys.readouterr().err


@pytest.mark.filterwarnings("default:Set aside as wild")
def test_one_summary_serves_the_terminal_and_the_report(frame, tmp_path, monkeypatch, capsys):
    made = []

    def counted(*arguments):
        made.append(summarize(*arguments))
        return made[-1]

    for module in ("eigennet._cli.commands", "eigennet._report.page"):
        monkeypatch.setattr(f"{module}.summarize", counted)
    monkeypatch.setattr("eigennet._report.figures.Figures.html", lambda *_: "")
    frame.loc[50, "a"] = 87654
    frame.to_csv(tmp_path / "in.csv", index=False)
    assert main(["fit", str(tmp_path / "in.csv"), "--out", str(tmp_path), "--no-series"]) == 0
    assert len(made) == 1
    assert "87654 in 'a'" in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Some wild values were set aside." in page
    assert "87654 in" not in page
