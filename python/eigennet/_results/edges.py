"""The edges of flattened networks: their ends, their sizes and their names.

A flattened network is a sparse row. Its columns are the positions of `Layout`.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arrays import Bools, Floats, Ints
from .._core.stacks import Layout


def edge_ends(layout: Layout, positions: Ints) -> tuple[Ints, Ints, Ints]:
    """The source, target and lag at each position. An undirected edge has lag 0."""
    nodes, columns = layout.shape
    lags = positions % columns // nodes + min(layout.lags, 1)
    return positions % nodes, positions // columns, lags


def edge_positions(layout: Layout, sources: Ints, targets: Ints, lags: Ints) -> Ints:
    """The inverse of `edge_ends`."""
    nodes, columns = layout.shape
    return targets * columns + np.maximum(lags - 1, 0) * nodes + sources


def edge_name(source: str, target: str, lag: int, n_lags: int) -> str:
    suffix = f" at lag {lag}" if lag > 0 and n_lags > 1 else ""
    return f"{source} {'->' if lag else '--'} {target}{suffix}"


def edge_rows(
    flat: sparse.csr_array, layout: Layout, nodes: list[str], probabilities: Floats | None = None
) -> pd.DataFrame:
    """A line for each edge of each flattened network, strongest first on the fit's scale.

    The index says which network a line belongs to. `probabilities` are of the stored entries.
    """
    entries = flat.tocoo()
    standardized = layout.standardized(entries.data, entries.col)
    order = np.lexsort((-np.abs(standardized), entries.row))
    order = order[entries.data[order] != 0]
    sources, targets, lags = edge_ends(layout, entries.col[order])
    names = np.array(nodes, dtype=object)
    columns = {
        "source": names[sources],
        "target": names[targets],
        "lag": lags,
        "weight": entries.data[order] * layout.units(entries.col[order]),
        "standardized": standardized[order],
    }
    if probabilities is not None:
        columns["probability"] = probabilities[order]
    return pd.DataFrame(columns, entries.row[order])


def select_entries(flat: sparse.csr_array, kept: Bools | Ints) -> sparse.csr_array:
    """`kept` indexes the stored entries."""
    entries = flat.tocoo()
    cells = entries.row[kept], entries.col[kept]
    return sparse.csr_array((entries.data[kept], cells), flat.shape)


def without_self_loops(flat: sparse.csr_array, layout: Layout) -> sparse.csr_array:
    sources, targets, _ = edge_ends(layout, flat.indices)
    return select_entries(flat, (sources != targets) & (flat.data != 0))


def one_per_pair(flat: sparse.csr_array, layout: Layout) -> sparse.csr_array:
    """Of an undirected pair's two entries, keeps the larger, for lists of strongest edges."""
    if layout.lags > 0:
        return flat
    entries = flat.tocoo()
    sources, targets, lags = edge_ends(layout, entries.col.astype(np.int64))
    pairs = edge_positions(layout, np.maximum(targets, sources), np.minimum(targets, sources), lags)
    keys = entries.row.astype(np.int64) * layout.size + pairs
    order = np.argsort(-np.abs(layout.standardized(entries.data, entries.col)), kind="stable")
    _, first = np.unique(keys[order], return_index=True)
    return select_entries(flat, order[first])


def strongest_positions(flat: sparse.csr_array, layout: Layout, count: int) -> Ints:
    """Of one network's edges, strongest first. An undirected pair has one."""
    pairs = one_per_pair(flat, layout)
    sizes = np.abs(layout.standardized(pairs.data, pairs.indices))
    return pairs.indices[np.argsort(-sizes, kind="stable")[:count]].astype(np.int64)


def count_edges(flat: sparse.csr_array, layout: Layout) -> int:
    """An undirected pair counts once."""
    return int(np.count_nonzero(flat.data)) // (1 if layout.lags else 2)
