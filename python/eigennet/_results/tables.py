"""A fit's networks as tables and matrices."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arguments import choice, integer
from .._core.arrays import Bools, Floats, Ints
from .._core.stacks import Layout
from .._input.limits import check_lines
from .edges import edge_rows, one_per_pair
from .probabilities import edge_probabilities, features_at, has_probabilities, probable
from .result import Correlations, Model, Result, result_of


def select_network(model: Model, contemporaneous: bool) -> Result:
    """The model's result, or its contemporaneous network as if that were an undirected fit."""
    result = result_of(model)
    if not contemporaneous:
        return result
    if (stack := result.contemporaneous.get()) is None:
        raise ValueError(
            "only a directed fit with Gaussian columns, that holds its series, has a "
            "contemporaneous network"
        )
    every = np.arange(len(stack))
    return replace(result, networks=stack, lags=0, factors=None, latent=None, rows=every)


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


def one_network(
    result: Result, row: int | None, component: int | None, min_probability: float | None = None
) -> sparse.csr_array:
    """One flattened network or eigennetwork, on the fit's scale."""
    if (row is None) == (component is None):
        raise TypeError("give either a row or a component")
    if row is not None:
        flat = result.networks.flat(positions_of(result, integer("row", row, -(2**31))))
    else:
        components = result.factored()[1].components
        if integer("component", component, 0) >= components.shape[0]:
            raise ValueError(f"component is {component} but there are {components.shape[0]}")
        flat = components[[component]]
    return probable(result, flat, components_in(result, row, component), min_probability)


def components_in(result: Result, row: int | None, component: int | None) -> Bools:
    """Flags the eigennetworks in that network or, given neither, in any network."""
    if component is not None:
        return np.eye(result.factored()[0].n_components, dtype=bool)[[component]]
    return np.asarray(features_at(result, positions_of(result, row)).any(axis=0, keepdims=True))


def _with_probabilities(result: Result, flat: sparse.csr_array, present: Bools) -> pd.DataFrame:
    entries, probabilities = flat.tocoo(), None
    if has_probabilities(result):
        probabilities = edge_probabilities(result, present, entries.row, entries.col)
    return edge_rows(flat, result.layout, result.nodes, probabilities)


def edge_table(result: Result, rows: Any, min_probability: float | None) -> pd.DataFrame:
    positions, networks = positions_of(result, rows), result.networks
    present = features_at(result, positions) != 0
    remedy = "ask for fewer rows" + ", or raise min_probability" * has_probabilities(result)
    pieces, lines = [], 0
    for some in networks.chunks(max(len(positions), 1)):  # all at once may not fit in memory
        piece = probable(result, networks.flat(positions[some]), present[some], min_probability)
        pieces.append(piece)
        check_lines(lines := lines + piece.nnz, remedy)
    table = _with_probabilities(result, sparse.csr_array(sparse.vstack(pieces)), present)
    labels = pd.DataFrame(result.row_labels(result.rows[positions][table.index]))
    return labels.join(table.reset_index(drop=True))


def sparse_matrix(flat: sparse.csr_array, layout: Layout) -> sparse.csr_array:
    """One flattened network as an (N, P) matrix, in the data's units."""
    scaled = flat.copy()
    scaled.data *= layout.units(flat.indices)
    return scaled.reshape(layout.shape).tocsr()


def node_strength(result: Result, direction: str) -> pd.DataFrame:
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


def component_table(result: Result, min_probability: float | None) -> pd.DataFrame:
    components = result.factored()[1].components
    each = np.eye(components.shape[0], dtype=bool)
    table = _with_probabilities(result, probable(result, components, each, min_probability), each)
    return table.rename_axis("component").reset_index()


def component_names(count: int) -> Any:
    return np.array([f"component_{r}" for r in range(count)], dtype=object)


def component_columns(values: Floats) -> dict[str, Floats]:
    """The columns of a (lines, R) matrix, by name."""
    return dict(zip(component_names(values.shape[1]), values.T, strict=True))


def row_table(result: Result, features: Floats) -> pd.DataFrame:
    """A line for each row, with the `features` of the network or of the correlations."""
    return pd.DataFrame(result.row_labels(np.arange(len(features))) | component_columns(features))


def contemporaneous_table(result: Result) -> pd.DataFrame:
    """A line for each pair in each regime, with its mean partial correlation there."""
    stack = select_network(result, True).networks
    means = [
        stack.take(np.flatnonzero(result.regimes == regime)).mean()
        for regime in np.unique(result.regimes)
    ]
    flat = one_per_pair(sparse.csr_array(sparse.vstack(means)), stack.layout)
    table = edge_rows(flat, stack.layout, result.nodes).rename_axis("regime").reset_index()
    return table[["regime", "source", "target"]].assign(
        regime=result.regime_names(table["regime"]), partial_correlation=table["weight"]
    )


def pair_table(fit: Correlations, nodes: list[str]) -> pd.DataFrame:
    """A line for each pair of series: its mean correlation, and its weight in each component."""
    source, target = np.triu_indices(len(nodes), 1)
    names = np.array(nodes, dtype=object)
    pairs = {"source": names[source], "target": names[target], "mean": fit.mean[source, target]}
    return pd.DataFrame(pairs | component_columns(fit.components[:, source, target].T))
