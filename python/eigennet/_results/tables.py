"""A fit's networks as tables, graphs and matrices."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arguments import choice, integer
from .._core.arrays import Bools, Floats, Ints
from .._data.limits import check_lines
from .._files.atomic import replacing
from .components import component_names
from .edges import edge_rows
from .graphs import make_graph, write_graphml
from .probabilities import features_at, has_probabilities, in_any, probable
from .result import Result


def positions_of(result: Result, rows: Any) -> Ints:
    """Of input rows, in `networks_`. None is all of them."""
    if rows is None:
        return np.arange(len(result.rows))
    try:
        chosen = np.atleast_1d(np.arange(len(result.index))[rows])
    except IndexError:
        raise ValueError(
            f"rows is {rows!r} but must be row numbers below {len(result.index)}; "
            "model.index_.get_loc(label) finds a label's row"
        ) from None
    positions = result.nearest(chosen)
    for row in chosen[result.rows[positions] != chosen][:1]:
        raise ValueError(f"no network was fitted at row {row}; see rows_")
    return positions


def one_network(result: Result, row: int | None, component: int | None) -> sparse.csr_array:
    """One flattened network or eigennetwork, on the fit's scale."""
    if (row is None) == (component is None):
        raise TypeError("give either a row or a component")
    if row is not None:
        return result.networks.flat(positions_of(result, integer("row", row, -(2**31))))
    components = result.factored()[1].components
    if integer("component", component, 0) >= components.shape[0]:
        raise ValueError(f"component is {component} but there are {components.shape[0]}")
    return components[[component]]


def made_of(result: Result, row: int | None, component: int | None) -> Bools:
    """Flags the eigennetworks in that network or, given neither, in any network."""
    if component is not None:
        return np.eye(result.factored()[0].n_components, dtype=bool)[[component]]
    return np.asarray(features_at(result, positions_of(result, row)).any(axis=0, keepdims=True))


def _one_probable(
    result: Result, row: int | None, component: int | None, min_probability: float | None
) -> sparse.csr_array:
    flat = one_network(result, row, component)
    return probable(result, flat, made_of(result, row, component), min_probability)


def _labelled(
    result: Result,
    flat: sparse.csr_array,
    rows: Ints,
    probability: Callable[[Ints, Ints], Floats] | None = None,
) -> pd.DataFrame:
    table = edge_rows(flat, result.layout, result.nodes, probability)
    labels = pd.DataFrame(result.row_labels(rows[table.index]))
    return labels.join(table.reset_index(drop=True))


def edge_table(
    result: Result, rows: Any = None, *, min_probability: float | None = None
) -> pd.DataFrame:
    positions, networks = positions_of(result, rows), result.networks
    present = features_at(result, positions) != 0
    remedy = "ask for fewer rows" + ", or raise min_probability" * has_probabilities(result)
    pieces, lines = [], 0
    for some in networks.chunks(max(len(positions), 1)):  # all at once may not fit in memory
        piece = probable(result, networks.flat(positions[some]), present[some], min_probability)
        pieces.append(piece)
        check_lines(lines := lines + piece.nnz, remedy)
    flat = sparse.csr_array(sparse.vstack(pieces))
    return _labelled(result, flat, result.rows[positions], in_any(result, present))


def to_sparse(
    result: Result,
    row: int | None = None,
    *,
    component: int | None = None,
    min_probability: float | None = None,
) -> sparse.csr_array:
    flat, layout = _one_probable(result, row, component, min_probability), result.layout
    flat.data = flat.data * layout.units(flat.indices)
    return flat.reshape(layout.shape).tocsr()


def to_networkx(
    result: Result,
    row: int | None = None,
    *,
    component: int | None = None,
    min_probability: float | None = None,
) -> Any:
    flat, layout = _one_probable(result, row, component, min_probability), result.layout
    return make_graph(edge_rows(flat, layout, result.nodes), result.nodes, layout.lags)


def to_graphml(
    result: Result,
    path: str | Path,
    row: int | None = None,
    *,
    component: int | None = None,
    min_probability: float | None = None,
) -> None:
    graph = to_networkx(result, row, component=component, min_probability=min_probability)
    with replacing(path) as temporary:
        write_graphml(graph, temporary)


def node_strength(result: Result, direction: str = "total") -> pd.DataFrame:
    choice("direction", direction, ("in", "out", "total"))
    positions, layout = positions_of(result, None), result.layout
    nodes, columns = layout.shape
    strength = np.zeros((len(positions), nodes))
    for chunk in result.networks.chunks(len(positions)):
        edges = result.networks.flat(positions[chunk]).tocoo()
        ends = {"in": edges.col // columns, "out": edges.col % nodes}
        sizes = np.abs(layout.standardized(edges.data, edges.col)) * (ends["in"] != ends["out"])
        for name, end in ends.items():
            if layout.lags == 0 or direction in (name, "total"):
                np.add.at(strength[chunk], (edges.row, end), sizes / (1 if layout.lags else 2))
    return pd.DataFrame(strength, result.index[result.rows], result.nodes)


def partial_correlations(result: Result, row: int) -> pd.DataFrame:
    flat, layout = one_network(result, row, None), result.layout
    if layout.lags > 0 or set(result.families) != {"gaussian"}:
        raise ValueError("partial correlations need a fit with lags=0 and family='gaussian'")
    network = flat.toarray().reshape(layout.shape)
    correlations = np.sign(network) * np.sqrt(np.clip(network * network.T, 0, 1))
    return pd.DataFrame(correlations + np.eye(len(network)), result.nodes, result.nodes)


def component_table(result: Result, *, min_probability: float | None = None) -> pd.DataFrame:
    components = result.factored()[1].components
    each = np.eye(components.shape[0], dtype=bool)
    flat = probable(result, components, each, min_probability)
    table = edge_rows(flat, result.layout, result.nodes, in_any(result, each))
    return table.rename_axis("component").reset_index()


def feature_table(result: Result) -> pd.DataFrame:
    features = result.factored()[0].features
    columns = dict(zip(component_names(features.shape[1]), features.T, strict=True))
    return pd.DataFrame(result.row_labels(np.arange(len(result.index))) | columns)
