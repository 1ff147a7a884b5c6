"""The opening sentences, descriptions, doubts and advice, where the right words are known."""

import base64
import html
import json
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import adjusted_rand_score
from switching import drawn, ring

from eigennet import EigenNetworks, load, plots
from eigennet._cli import main
from eigennet._text.phrases import pattern_words

pytestmark = pytest.mark.filterwarnings("error:Could not draw")
STATES = np.repeat(["calm", "storm", "calm"], 300)


def fit(x, regimes=None, **settings):
    return EigenNetworks(n_jobs=1, **settings).fit(x, regimes=regimes)


def noise(rows, columns="ABCDE", seed=0):
    values = np.random.default_rng(seed).normal(size=(rows, len(columns)))
    return pd.DataFrame(values, columns=list(columns))


@pytest.fixture(scope="module")
def table():
    x, storm = noise(900), STATES == "storm"
    x.loc[storm, "B"] = 0.9 * x["A"] + 0.45 * x["B"]
    x[storm] *= 3
    return x.set_axis(pd.Index(np.arange(900) * 30.0, name="seconds"))


@pytest.fixture(scope="module")
def model(table):
    return fit(table)


def test_a_regime_has_its_times_and_what_sets_it_apart(model):
    summary = model.summary()
    calm, storm = summary.regimes.to_dict("records")
    assert set(storm["description"].split("; ")) == {
        "all series louder",
        "A and B move more together",
    }
    first, last = 30 * np.flatnonzero(model.regimes_)[[0, -1]]
    assert storm["when"] == f"{first:,} to {last:,} s" and calm["when"].count(" to ") == 2
    assert summary.sections["Regimes"]["mean stay"].str.fullmatch(r"1[45]\d min|2.5 hours").all()
    assert len(summary.sections[""]) <= 7
    assert not re.search(r"slope_ridge|smoothness|stands? out|e\+\d|nan", str(summary))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x.assign(C=x["C"] + 2), "C higher"),
        (lambda x: x.assign(D=x["D"] / 3), "D quieter"),
        (lambda x: x.assign(E=0.6 * x["E"] - 0.8 * x["A"]), "A and E move more against each other"),
        (lambda x: x.assign(B=0.6 * x["B"] + 0.8 * x["C"].shift(fill_value=0)), "C -> B stronger"),
        (lambda x: x, "no single figure differs clearly"),
    ],
)
def test_each_kind_of_change_has_its_words(change, words):
    x = pd.concat([noise(400), change(noise(300, seed=1))], ignore_index=True)
    summary = fit(x, np.arange(700) >= 400).summary()
    assert summary.regimes["description"][1].split("; ")[0] == words


def test_a_rhythm_is_told_by_its_frequency():
    peak = 2 * 0.95 * np.cos(2 * np.pi * 0.1), -(0.95**2)
    x = noise(3000, "ABC").to_numpy().copy()
    for k in range(1500, 3000):
        x[k] += peak[0] * x[k - 1] + peak[1] * x[k - 2]
    frame = pd.DataFrame(x, pd.Index(np.arange(3000) / 100, name="seconds"))
    said = fit(frame, lags=2, changepoints=[1500]).summary().sections["Breaks"]["what changed"][0]
    assert float(re.search(r"power shifts towards (\S+) Hz", said)[1]) == pytest.approx(10, abs=0.5)


def test_a_crisis_that_decides_an_edge_is_named():
    x = noise(600).set_axis(pd.date_range("1970-01", periods=600, freq="MS"))
    x["E"] += 0.6 * x["D"].shift(fill_value=0)
    assert "decides" not in str(fit(x).summary())
    shock = 7 * np.random.default_rng(1).choice([-1, 1], 9)
    x.iloc[400:409, 0] += shock
    x.iloc[401:410, 1] += shock
    model = fit(x, changepoints=None, set_aside=False)
    (doubt,) = [one for one in model.summary().sections["What to distrust"] if "decides" in one]
    assert re.match(r"One episode, 2003-0. to 2004-.., decides A -> B", doubt)


def test_an_eigennetwork_that_does_not_replicate_is_named():
    model = fit(drawn(lambda row: 0.5 * ring(6), 600, 0), n_components=2)
    (poor,) = np.flatnonzero(model.replication_ < 0.5)
    assert f"Eigennetwork {poor} does not replicate" in str(model.summary())


def test_subjects_on_very_different_scales_are_named():
    tables = {name: noise(150, seed=seed) for seed, name in enumerate("abcd")}
    assert "scales" not in str(fit(tables).summary())
    tables["c"] *= 1000
    assert re.search(r"scales: c varies (9\d\d|1,\d\d\d) times", str(fit(tables).summary()))


def test_a_setting_that_suits_the_table_is_suggested():
    returns = noise(600) + noise(600, "M", 1).to_numpy()
    assert "lags=0" in str(fit(returns).summary())
    assert "What to try" not in str(fit(returns, lags=0).summary())
    assert "What to try" not in str(fit(noise(600)).summary())
    x = noise(600).to_numpy().copy()
    for k in range(2, 600):
        x[k] += 1.2 * x[k - 1] - 0.8 * x[k - 2]
    assert "lags='auto'" in str(fit(x).summary())
    assert "What to try" not in str(fit(x, lags=2).summary())


def test_labels_are_compared_with_the_regimes_and_drawn_above_them(model):
    labels = np.roll(STATES, 40).astype(object)
    labels[:50] = None
    summary = model.summary(labels=labels)
    assert f"is {adjusted_rand_score(labels[50:], model.regimes_[50:]):.2f}," in str(summary)
    assert summary.regimes["label"].str[:4].tolist() == ["calm", "stor"]
    ax = plots.series(model, labels=labels, ax=Figure((9, 4)).subplots())
    regimes, known = ax.collections
    assert known.get_paths()[0].vertices[0, 1] > regimes.get_paths()[0].vertices[0, 1]
    np.testing.assert_array_equal(known.get_facecolor(), regimes.get_facecolor())
    for bad, words in (labels[1:], "labels has shape"), (np.arange(900), "a few states"):
        with pytest.raises(ValueError, match=words):
            model.summary(labels=bad)


def test_the_command_takes_labels_and_groups(table, tmp_path, capsys):
    table.assign(state=STATES).to_csv(tmp_path / "x.csv")
    (tmp_path / "g.csv").write_text(
        "note;name;group\n;D;=east\n;A;west\n;B;=east\nx;C;west\n;Z;no\n"
    )
    command = ["fit", str(tmp_path / "x.csv"), "--out", str(tmp_path / "out"), "--quiet"]
    command += ["--lags", "0", "--time", "seconds", "--labels", "state"]
    command += ["--groups", str(tmp_path / "g.csv")]
    assert main(command) == 0
    said = capsys.readouterr()
    assert "match the known labels closely" in said.out and "no group for 'E'" in said.err
    sums = pd.read_csv(tmp_path / "out/group_edges.csv").set_index(["regime", "source", "target"])
    model = load(tmp_path / "out/model.npz")
    weights = model.regime_networks_[1] * table.std().to_numpy() / table.std().to_numpy()[:, None]
    expected = weights[np.ix_([1, 3], [0, 2])].sum()
    assert sums["sum"][1, "west", "'=east"] == pytest.approx(expected, rel=0.02) and expected > 0.5
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert 'alt="Edges by group"' in page and '"order": [1, 3, 0, 2, 4]' in page
    for text, words in ("a,b\nx,y\n", "the series' names"), ("A,x\nA,y\n", "more than one group"):
        (tmp_path / "g.csv").write_text(text)
        assert main(command) == 2 and words in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["sleep/1", "bee_dance/1", "currency_pegs/czech_floor"])
def test_the_summary_the_tables_and_the_pictures_agree(name, data_folder, tmp_path):
    model = fit(pd.read_csv(data_folder / name / "series.csv.gz"))
    model.export(tmp_path)
    summary, page = model.summary(), (tmp_path / "report.html").read_text("utf-8")
    breaks, regimes = (pd.read_csv(tmp_path / f"{one}.csv") for one in ("breaks", "regimes"))
    opening = " ".join(summary.sections[""])
    assert f"{len(breaks)} break" in opening and f"{len(regimes)} regimes" in opening
    assert f"row {breaks['row'][breaks['size'].idxmax()]}" in opening
    assert all(html.escape(one) in page for one in summary.findings[1:])
    (listed,) = (part for title, part in summary.sections.items() if title.startswith("Breaks"))
    assert listed["when"].tolist() == [f"row {row}" for row in breaks["row"][listed.index]]
    assert summary.regimes["rows"].tolist() == regimes["rows"].tolist()

    features = pd.read_csv(tmp_path / "eigenfeatures.csv").filter(like="component")
    moves = bool((features.std() > 1e-6 * features.abs().max()).any())
    assert moves == bool(re.search("network change|network's edges stay", summary.findings[1]))
    assert moves == bool(re.search(r'alt="Eigennetwork \d: its weight"', page))
    moves = (tmp_path / "correlation_eigenfeatures.csv").exists()
    assert moves == bool(re.match("Both|The correlations change", summary.findings[1]))
    assert moves == ('alt="Correlation eigennetwork 0: its weight"' in page)

    # The opening picture's stretches end where the table has the switches.
    first = base64.b64decode(re.search(r'<img src="[^,]*,(.*?)"', page)[1])
    groups = ElementTree.fromstring(first).findall(".//{*}g[@id='regime']/{*}path")
    corners = [list(map(float, re.findall(r"[\d.]+", one.get("d"))))[::2] for one in groups]
    lefts = (np.min(corners, axis=1) - np.min(corners)) / np.ptp(corners) * (len(features) - 1)
    switches = np.flatnonzero(np.diff(model.regimes_)) + 1
    np.testing.assert_allclose(lefts[1:], switches, atol=0.1)
    assert set(switches) <= set(breaks["row"])
    marks = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["changepoints"]
    assert [one["label"] for one in marks] == [f"row {row}" for row in model.changepoints_]


def test_series_that_change_blocs_are_not_said_to_part():
    movers, blocs = np.arange(60) < 6, np.r_[np.zeros(6), np.resize([1, -1], 54)]
    names, pattern = [f"s{j}" for j in range(60)], np.outer(movers, blocs)
    assert pattern_words(pattern + pattern.T, names).endswith("and less with others")
    assert pattern_words(-abs(pattern + pattern.T), names).endswith(
        ("less together", "other series")
    )
    group = np.outer(*[np.arange(60) < 20] * 2) * (1 - np.eye(60))
    assert pattern_words(-group, names).endswith("and their like move less together")
