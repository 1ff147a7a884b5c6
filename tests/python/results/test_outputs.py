"""Tables, graphs and matrices say what `networks_` does."""

import networkx
import numpy as np
import pandas as pd
import pytest
from awkward import KINDS, STRICT, chain, dated, least_squares, quick
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = STRICT
X = dated(chain(150) * [1, 10, 0.1])


@pytest.fixture(
    scope="module", params=[(kind, lags) for kind in KINDS for lags in (0, 1, 2)], ids=str
)
def model(request):
    kind, lags = request.param
    return quick(kind, lags=lags, changepoints=[70]).fit(X)


def standardized(model, row):
    spread = X.std(ddof=0).to_numpy()
    return model.networks_[row].reshape(3, -1, 3) * spread / spread[:, None, None]


def rebuilt(model, table, column):
    network = np.zeros(model.networks_.shape[1:])
    target, source = (X.columns.get_indexer(table[end]) for end in ("target", "source"))
    network[target, 3 * np.maximum(table["lag"] - 1, 0) + source] = table[column]
    return network


def test_tables_and_sparse_arrays(model):
    table = model.edge_table()
    assert len(table) == np.count_nonzero(model.networks_) > 0
    assert_allclose(
        rebuilt(model, table[table["time"] == X.index[9]], "weight"), model.networks_[9]
    )
    assert_array_equal(model.to_sparse(9).toarray(), model.networks_[9])
    assert_array_equal(model.to_sparse(-1).toarray(), model.networks_[149])
    if hasattr(model, "components_"):
        assert_allclose(rebuilt(model, model.component_table(), "weight"), model.components_[0])
        assert_array_equal(model.to_sparse(component=0).toarray(), model.components_[0])


def test_graphs_point_from_source_to_target(model, tmp_path):
    model.to_graphml(tmp_path / "g.graphml", 9)
    weights = model.networks_[9].reshape(3, -1, 3).sum(axis=1).T
    if model.lags_ == 0:
        weights = (standardized(model, 9)[:, 0] + standardized(model, 9)[:, 0].T) / 2
    for graph in (model.to_networkx(9), networkx.read_graphml(tmp_path / "g.graphml")):
        assert graph.is_directed() == (model.lags_ > 0)
        assert_allclose(networkx.to_numpy_array(graph, ["a", "b", "c"]), weights)


def test_node_strength(model):
    sizes = np.abs(standardized(model, 9)).sum(axis=1) * (1 - np.eye(3))
    into, out = sizes.sum(axis=1), sizes.sum(axis=0)
    expected = [into, out, into + out] if model.lags_ else [(into + out) / 2] * 3
    for direction, strength in zip(("in", "out", "total"), expected, strict=True):
        assert_allclose(model.node_strength(direction).loc[X.index[9]], strength)


def test_partial_correlations_are_the_precision_matrix_scaled():
    precision = np.linalg.inv(X.cov())
    root = np.sqrt(np.diagonal(precision))
    expected = 2 * np.eye(3) - precision / np.outer(root, root)
    assert_allclose(least_squares(lags=0).fit(X).partial_correlations(0), expected, atol=1e-7)
    with pytest.raises(ValueError, match="lags=0"):
        quick().fit(X).partial_correlations(0)


def test_names_stay_text(tmp_path):
    names = ["=1+1", "@SUM(A1)", '<é & "b">']
    model = quick(alpha=0).fit(X.set_axis(names, axis=1))
    model.export(tmp_path)
    assert set(pd.read_csv(tmp_path / "edges.csv")["source"]) == {"'=1+1", "'@SUM(A1)", names[2]}
    model.to_graphml(tmp_path / "g.graphml", 0)
    assert list(networkx.read_graphml(tmp_path / "g.graphml")) == names


@pytest.mark.parametrize("name", ["a\x00", "a\uffff"])
def test_a_name_that_graphml_cannot_hold_is_refused(name, tmp_path):
    with pytest.raises(ValueError, match="GraphML cannot hold"):
        quick().fit(X.rename(columns={"a": name})).to_graphml(tmp_path / "g.graphml", 0)
    assert not list(tmp_path.iterdir())


def test_rows_without_a_network_are_refused():
    model = quick(rows=[40, 9]).fit(X)
    assert_allclose(model.to_sparse(9).toarray(), quick().fit(X).networks_[9], atol=1e-2)
    for rows, message in [(10, "no network was fitted at row 10"), (150, "below 150")]:
        with pytest.raises(ValueError, match=message):
            model.edge_table(rows)
