"""`min_probability`, and the edges that stand out where every edge is kept."""

import copy
import json
import re

import matplotlib
import networkx
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from eigennet import EigenNetworks, TimeVaryingNetwork, plots, simulate
from eigennet._cli import main
from eigennet._input import limits

matplotlib.use("Agg")

EDGE = ["source", "target", "lag"]
SERIES = simulate(n_nodes=8, n_rows=200, n_changepoints=1, random_state=1).series


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module", params=[0, 1])
def loose(request):
    """With edges of all probabilities."""
    truth = simulate(n_nodes=8, n_rows=200, n_changepoints=1, lags=request.param, random_state=1)
    settings = {"false_edge_rate": 0.5, "changepoints": truth.changepoints, "n_bootstrap": 4}
    return EigenNetworks(2, lags=request.param, n_jobs=1, **settings).fit(truth.series)


@pytest.fixture(scope="module")
def dense():
    rng = np.random.default_rng(0)
    truth, x = rng.normal(size=(15, 15)) / 12, rng.normal(size=(400, 15))
    for k in range(1, 400):
        x[k] += truth @ x[k - 1]
    model = EigenNetworks(1, n_jobs=1).fit(x)
    assert model.false_edge_rate_ is None
    return model


def above(table, least):
    return table[table["probability"] >= least].reset_index(drop=True)


def pairs(table):
    return set(zip(table["source"], table["target"], strict=True))


def with_probabilities(model, values):
    changed = copy.copy(model)
    changed._probabilities = np.broadcast_to(values, model._probabilities.shape).astype(float)
    return changed


def drawn(ax):
    return np.count_nonzero(ax.images[0].get_array())


def test_tables_keep_the_lines_that_are_at_least_so_likely(loose):
    for table in (loose.edge_table, loose.component_table):
        whole = table()
        least = np.sort(whole["probability"])[len(whole) // 3]  # which itself must be kept
        assert 0 < len(table(min_probability=least)) < len(whole)
        assert_frame_equal(table(min_probability=least), above(whole, least))
        assert_frame_equal(table(min_probability=0), whole)
    none = with_probabilities(loose, 0.5).edge_table(min_probability=1)
    assert none.empty and list(none) == list(loose.edge_table())
    assert loose.edge_table([], min_probability=0.5).empty


@pytest.mark.parametrize("which", [{"row": 20}, {"row": -1}, {"component": 1}])
def test_graphs_have_the_tables_edges(loose, which, tmp_path):
    table = loose.component_table().query("component == 1")
    table = above(loose.edge_table([which["row"]]) if "row" in which else table, 0.9)
    expected = np.zeros((8, 8))
    target, source = (pd.Index(loose.nodes_).get_indexer(table[e]) for e in ("target", "source"))
    expected[target, source] = table["weight"]
    assert_array_equal(loose.to_sparse(**which, min_probability=0.9).toarray(), expected)
    loose.to_graphml(tmp_path / "g.graphml", **which, min_probability=0.9)
    graph = networkx.read_graphml(tmp_path / "g.graphml")
    assert set(graph.to_directed().edges) == pairs(table)
    assert len(graph) == 8


def test_bands_keep_the_edges_that_are_likely_in_any_eigennetwork(loose):
    absent = (1 - loose.component_table().set_index(EDGE)["probability"]).groupby(EDGE).prod()
    kept = loose.edge_bands([5], min_probability=0.9)
    assert pairs(kept) == pairs(absent[absent <= 0.1].reset_index())
    assert len(kept) < len(loose.edge_bands([5]))


def test_a_change_owes_nothing_to_an_eigennetwork_that_stays(loose):
    table = loose.change_table(min_probability=0.9)
    assert 0 < len(table) <= len(loose.change_table())
    steady = copy.deepcopy(loose)
    steady.networks_._stack.features[:, 0] = steady.features_[:, 0] = 1
    second = loose.component_table(min_probability=0.9).query("component == 1")
    kept = pairs(steady.change_table(min_probability=0.9))
    assert kept == pairs(second) & pairs(table) and kept < pairs(table)


@pytest.mark.parametrize("bad", [-0.1, 1.5, np.nan, np.inf, "0.9", True, [0.5]])
def test_bad_values_are_refused(dense, bad):
    with pytest.raises((ValueError, TypeError), match=r"min_probability is .* but must be"):
        dense.edge_table([0], min_probability=bad)


def test_fits_without_probabilities_refuse(dense, tmp_path):
    fixed = {"alpha": 0.1, "bandwidth": 30, "slope_ridge": np.inf, "changepoints": None}
    for model in (TimeVaryingNetwork(**fixed), EigenNetworks(1, method="two_step", **fixed)):
        model.fit(SERIES)
        calls = {model.edge_table: (), model.change_table: (), model.to_sparse: (0,)}
        for method, arguments in (calls | {model.export: (tmp_path,)}).items():
            with pytest.raises(ValueError, match="only EigenNetworks with method='joint'"):
                method(*arguments, min_probability=0.5)
    assert not list(tmp_path.iterdir())
    with pytest.raises(ValueError, match="the contemporaneous network has none"):
        dense.edge_table([0], contemporaneous=True, min_probability=0.5)


@pytest.mark.usefixtures("undrawn_report")
def test_the_flag_thins_the_written_edges(tmp_path, capsys):
    np.save(tmp_path / "x.npy", SERIES)
    command = ["fit", str(tmp_path / "x.npy"), "--false-edge-rate=0.5", "--n-jobs=1", "--out"]
    assert main([*command, str(tmp_path / "all")]) == 0
    assert main([*command, str(tmp_path / "some"), "--min-probability=0.9"]) == 0
    whole, some = (pd.read_csv(tmp_path / name / "eigennetworks.csv") for name in ("all", "some"))
    assert len(some) < len(whole)
    assert_frame_equal(some, above(whole, 0.9))
    for flags in (["--min-probability=90"], ["--min-probability=0.9", "--method=two_step"]):
        capsys.readouterr()
        assert main([*command, str(tmp_path / "none"), *flags]) == 2
        assert re.match(r"eigennet: error: .*min.probability", capsys.readouterr().err)


def test_summary_pictures_and_report_agree_on_what_stands_out(dense, tmp_path):
    table = dense.component_table(min_probability=0.9)
    tally = f"{len(table)} of 225 edges stand out"
    assert 10 < len(table) < 120
    assert tally.replace("stand out", "are clear") in str(dense.summary())
    assert dense.summary().components["stand_out"].tolist() == [len(table)]
    for which in ({}, {"row": 7}, {"component": 0}):
        assert drawn(plots.heatmap(dense, **which)) == len(table)
    for plot in (plots.heatmap, plots.graph, plots.circle, plots.edges):
        assert tally in plot(dense).get_title()
    assert drawn(plots.heatmap(dense, min_probability=0)) == 225
    dense.report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    assert (set(data["standing"]), set(data["totals"])) == ({tally}, {len(table)})


def test_a_strong_but_doubtful_edge_is_not_shown(dense):
    weights = np.abs(dense.networks_._stack.components.data)
    turned = with_probabilities(dense, weights < np.median(weights))
    table = turned.component_table(min_probability=0.9)
    first = table.iloc[0]
    assert (
        turned.summary().components["strongest"][0].startswith(f"{first.source} -> {first.target}")
    )
    labels = [line.get_label() for line in plots.edges(turned).lines]
    shown = {tuple(label.split(" → ")) for label in labels if "→" in label}
    assert len(shown) == 8 and shown <= pairs(table)


def test_the_strongest_few_are_shown_where_none_stands_out(dense):
    none = with_probabilities(dense, 0.1)
    assert "None of 225 edges is clear" in str(none.summary())
    ax = plots.heatmap(none)
    assert drawn(ax) == 10 and "the strongest 10 are shown" in ax.get_title()
    ax = plots.heatmap(with_probabilities(dense, np.eye(15).ravel()))
    assert drawn(ax) == 25 and "15 of 225 edges stand out" in ax.get_title()


def test_a_sparse_fit_shows_all_its_edges(loose):
    assert "are clear" not in str(loose.summary())
    assert drawn(plots.heatmap(loose, 20)) == np.count_nonzero(loose.networks_[20])


def test_an_undirected_pair_is_drawn_once(loose):
    ends = 1 if loose.lags_ else 2
    assert len(plots.change(loose, top=100).get_yticks()) == len(loose.change_table()) // ends


@pytest.mark.parametrize("method", ["edge_table", "edge_bands"])
def test_a_table_past_the_memory_is_refused(loose, method, monkeypatch):
    table = getattr(loose, method)
    whole, likely = table(), table(min_probability=0.9)
    monkeypatch.setattr(limits, "available_memory", lambda: 200 * len(whole) - 1)
    with pytest.raises(ValueError, match=rf"{len(whole):,} lines.*fewer rows.*min_probability"):
        table()
    assert_frame_equal(table(min_probability=0.9), likely)
    assert_frame_equal(table(slice(100)), whole[whole["row"] < 100])
