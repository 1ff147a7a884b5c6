"""`eigennet apply` as a service: pipes, restarts and signals."""

import io
import json
import signal
import subprocess
import sys
import time
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from eigennet import EigenNetworks, load
from eigennet._cli import main
from eigennet._files import pipe

HOURS = pd.date_range("2024-01-01", periods=420, freq="h", name="time")
TABLE = pd.DataFrame(20 + np.random.default_rng(0).normal(size=(420, 3)), HOURS, ["a", "é", "401"])
TABLE.iloc[350:354, 1] += 25
TABLE.iloc[330, 0] = np.nan
NEW = TABLE[300:].round(3)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("apply") / "model.npz"
    EigenNetworks(1, changepoints=None, n_jobs=1).fit(TABLE[:300]).save(path)
    return str(path)


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """With a seed, through a pipe whose bytes arrive in random pieces; else from a file."""

    def run(model, content, *flags, seed=None):
        content = content.encode() if isinstance(content, str) else content
        (file := tmp_path / "log.txt").write_bytes(content)
        cuts = np.random.default_rng(seed).integers(4, len(content), 8 * (seed or 0))
        pieces = [(content[a:b], False) for a, b in pairwise([0, *sorted(cuts), len(content)])]
        monkeypatch.setattr(pipe, "_chunks", lambda _: [*pieces, (b"", True)])
        status = main(["apply", str(model), str(file) if seed is None else "-", *map(str, flags)])
        said = capsys.readouterr()
        return status, said.out, said.err

    return run


def labelled(*forms, names=("time",)):
    parts = [NEW.index.strftime(form) for form in forms]
    return NEW.set_axis(pd.MultiIndex.from_arrays(parts, names=names))


HEADER, *LINES = NEW.to_csv(lineterminator="\n").splitlines(keepends=True)
SPELLINGS = {
    "plain": NEW.to_csv(),
    "no header": NEW.to_csv(header=False),
    "numbers alone": NEW.to_csv(header=False, index=False),
    "other order, more columns": NEW.iloc[:, ::-1].assign(note="ok, fine", spare=1.5).to_csv(),
    "decimal comma": NEW.to_csv(sep=";", decimal=","),
    "tabs and returns": NEW.to_csv(sep="\t", lineterminator="\r\n"),
    "spaces": labelled("%Y-%m-%dT%H:%M").to_csv(sep=" ", na_rep="NA"),
    "date and clock": labelled("%d.%m.%Y", "%H:%M", names=["date", "clock"]).to_csv(),
    "day first, shown late": NEW.set_axis(
        pd.date_range("2024-02-01", periods=120).strftime("%d/%m/%Y")
    ).to_csv(),
    "summer time": NEW.set_axis(
        pd.date_range("2024-03-29", periods=120, freq="h", tz="Europe/Berlin")
    ).to_csv(),
    "clocks go back": NEW.set_axis(
        pd.date_range(
            "2024-10-26 20:00", periods=120, freq="10min", tz="Europe/Berlin"
        ).tz_localize(None)
    ).to_csv(),
    "seconds": NEW.set_axis(pd.Index(np.arange(120) / 2, name="t")).to_csv(),
    "title, units and comments": f"Plant 7\n{HEADER}TS,degC,kPa,m\n{LINES[0]}# ok\n"
    + "".join(LINES[1:]),
    "utf-16": NEW.to_csv().encode("utf-16"),
    "windows": NEW.to_csv().encode("cp1252"),
}


@pytest.mark.filterwarnings("ignore:The rows start at")
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_file_and_its_pipe_give_the_same_lines(model, run, spelling):
    status, lines, _ = run(model, SPELLINGS[spelling])
    table, update = pd.read_csv(io.StringIO(lines)), load(model).follow().update(NEW)
    np.testing.assert_allclose(table.filter(like="predicted"), update.predicted, rtol=1e-9)
    assert status == 0 and table["series"].dropna().tolist() == ["é up"]
    for seed in (0, 1, 6):
        assert run(model, SPELLINGS[spelling], seed=seed)[:2] == (0, lines)


@pytest.mark.parametrize(
    "bad",
    [
        "boot\rok,1\n",
        "\0\0\0\n",
        'x,"1,2,3\n',
        "noon,1,2,3\n",
        "2024-01-14,1,2\n",
        LINES[20][:20] + "1,inf,2\n",
    ],
)
@pytest.mark.parametrize("seed", [0, 5])
def test_a_bad_line_costs_only_itself(model, run, bad, seed):
    status, lines, said = run(
        model, "".join([HEADER, *LINES[:20], bad, HEADER, *LINES[20:]]), seed=seed
    )
    assert (status, lines) == (2, run(model, NEW.to_csv())[1]) and "line 22 is refused" in said


def test_a_wrong_year_is_told_and_a_wrong_order_refused(model, run):
    wrong = [HEADER, *LINES[:9], LINES[9].replace("2024", "2042"), *LINES[10:]]
    status, lines, said = run(model, "".join(wrong), seed=1)
    assert (status, lines.count("\n")) == (0, 121) and "goes back at line 12" in said
    status, lines, said = run(model, NEW[::-1].to_csv())
    assert (status, lines.count("\n")) == (2, 1) and "goes back again" in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (NEW.rename(columns={"a": "b"}).to_csv(), "lacks the model's 'a'"),
        (NEW.iloc[:, :1].to_csv(header=False), "the model"),
        ("a;é;401\n1,234;2,345;3,456\n", "--decimal"),
    ],
)
@pytest.mark.parametrize("seed", [None, 0])
def test_a_log_that_cannot_be_followed_says_why_once(model, run, text, words, seed):
    status, _, said = run(model, text, seed=seed)
    assert status == 2 and words in said.splitlines()[-1] and len(said.splitlines()) <= 2


@pytest.mark.parametrize("seed", [None, 0, 3])
@pytest.mark.parametrize("dated", [True, False])
def test_a_restart_skips_its_own_log_and_no_other(model, run, tmp_path, dated, seed):
    saved, whole = tmp_path / "follower.npz", run(model, NEW.to_csv(index=dated))[1].splitlines()
    run(model, NEW[:52].to_csv(index=dated), "--save", saved, seed=seed)
    for part in (NEW, NEW[52:], *([NEW[9:], NEW.drop(NEW.index[5:25])] if dated else [])):
        assert run(saved, part.to_csv(index=dated), seed=seed)[1].splitlines()[1:] == whole[53:]
    if not dated:
        for more in (10, 68):
            other = pd.concat([NEW[:1], NEW[-more:]]).to_csv(index=False)
            assert run(saved, other, seed=seed)[1].count("\n") == 2 + more
    else:
        status, lines, said = run(saved, NEW[5:40].to_csv(), seed=seed)
        assert (status, lines.count("\n")) == (2, 1) and "goes back" in said
    bare = NEW.to_csv(index=dated, header=False)
    assert run(saved, bare, seed=seed)[1].splitlines()[1:] == whole[53:]


def test_a_file_that_was_cut_inside_a_number_is_not_followed_twice(model, run, tmp_path):
    saved, text = tmp_path / "follower.npz", NEW[:50].to_csv(index=False)
    assert "cut short" in run(model, text[:-3], "--save", saved)[2]
    assert pd.read_csv(io.StringIO(run(saved, NEW.to_csv(index=False))[1]))["row"].tolist() == [
        *range(50, 120)
    ]


def test_a_cut_last_line_waits_for_the_restart(model, run, tmp_path):
    saved, text = tmp_path / "follower.npz", NEW.to_csv()
    _, first, said = run(model, text[:-4], "--save", saved, seed=0)
    assert "cut short" in said
    assert first + run(saved, text, seed=0)[1].partition("\n")[2] == run(model, text)[1]


def test_json_lines_and_the_monitors_flags(model, run, tmp_path):
    lines = [json.loads(line) for line in run(model, NEW.to_csv(), "--json")[1].splitlines()]
    update = load(model).follow().update(NEW)
    assert [line["score"] for line in lines] == update.scores.tolist()
    assert lines[51]["contributions"] == pytest.approx(update.contributions.iloc[51].to_dict())
    assert lines[51]["alarm"]["since_time"] == lines[50]["time"] == "2024-01-15 14:00:00"
    strict = json.loads(
        run(model, NEW.to_csv(), "--json", "--false-alarm", 1e-6)[1].splitlines()[51]
    )
    assert strict["score"] < lines[51]["score"]

    shifted, saved = NEW.add([30, 0, 0]), tmp_path / "follower.npz"
    run(model, shifted[:20].to_csv(), "--save", saved)
    for flags, flagged in (([], 25), (["--accept"], 0)):
        table = pd.read_csv(io.StringIO(run(saved, shifted[20:45].to_csv(), *flags)[1]))
        assert table["abnormal"].sum() == flagged
    assert "needs a model" in run(saved, NEW.to_csv(), "--false-alarm", 0.1)[2]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_stopped_service_ends_as_an_unbroken_one(model, run, tmp_path, name):
    saved, unbroken = tmp_path / "follower.npz", tmp_path / "unbroken.npz"
    seconds = "0.1" if name == "SIGKILL" else "1000"
    command = [sys.executable, "-m", "eigennet", "apply", model, "-", "--save", saved]
    with subprocess.Popen(
        [*command, "--checkpoint", seconds],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as service:
        for part in ([HEADER, *LINES[:30]], LINES[30:53]):
            service.stdin.write("".join(part).encode())
            service.stdin.flush()
            assert all(service.stdout.readline() for _ in part)
        for _ in range(600 if name == "SIGKILL" else 0):
            if load(saved).n_rows_ == 53:
                break
            time.sleep(0.1)
        service.send_signal(getattr(signal, name))
        assert service.wait(60) == (-9 if name == "SIGKILL" else 0)
    rest = run(saved, NEW.to_csv(), "--save", saved, seed=2)[1].splitlines()[1:]
    assert rest == run(model, NEW.to_csv(), "--save", unbroken)[1].splitlines()[54:]
    ends = [load(path) for path in (saved, unbroken)]
    np.testing.assert_array_equal(*(one.__getstate__()["state_"] for one in ends))
    pd.testing.assert_frame_equal(*(one.episode_table() for one in ends))
