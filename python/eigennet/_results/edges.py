"""Results as labelled tables."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.stacks import Layout


def edge_rows(
    flat: sparse.csr_array,
    layout: Layout,
    nodes: list[str],
    probability: Callable[[Ints, Ints], Floats] | None = None,
) -> pd.DataFrame:
    """A line for each entry of each flattened network, strongest first on the fit's scale.

    The index says which network a line belongs to. `probability` takes those and the positions.
    """
    entries = flat.tocoo()
    entries.eliminate_zeros()
    standardized = layout.standardized(entries.data, entries.col)
    order = np.lexsort((-np.abs(standardized), entries.row))
    positions, values = entries.col[order], entries.data[order]
    count, columns = layout.shape
    names = np.array(nodes, dtype=object)
    table = pd.DataFrame(
        {
            "source": names[positions % count],
            "target": names[positions // columns],
            "lag": positions % columns // count + min(layout.lags, 1),
            "weight": values * layout.units(positions),
            "standardized": standardized[order],
        },
        index=entries.row[order],
    )
    if probability is not None:
        table["probability"] = probability(entries.row[order], positions) if len(table) else 0.0
    return table


def one_per_pair(flat: sparse.csr_array, layout: Layout) -> sparse.csr_array:
    """Of an undirected pair's two entries, keeps the larger, for lists of strongest edges."""
    if layout.lags > 0:
        return flat
    entries = flat.tocoo()
    target, source = np.divmod(entries.col.astype(np.int64), layout.shape[0])
    pair = np.minimum(target, source) * layout.shape[0] + np.maximum(target, source)
    order = np.argsort(-np.abs(layout.standardized(entries.data, entries.col)), kind="stable")
    _, first = np.unique(
        (entries.row.astype(np.int64) * layout.size + pair)[order], return_index=True
    )
    kept = order[first]
    return sparse.csr_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), flat.shape
    )


def strongest_edges(
    flat: sparse.csr_array, layout: Layout, nodes: list[str], count: int
) -> list[str]:
    """For each flattened network, its strongest edges in words."""
    table = edge_rows(one_per_pair(flat, layout), layout, nodes).groupby(level=0).head(count)
    words: list[list[str]] = [[] for _ in range(flat.shape[0])]
    for network, source, target, lag, weight, _ in table.itertuples():
        words[network].append(f"{edge_words(source, target, lag, layout.lags)} ({weight:+.2g})")
    return ["; ".join(edges) for edges in words]


def edge_words(source: str, target: str, lag: int, lags: int) -> str:
    """`lags` are the network's."""
    return f"{source} {'->' if lag else '--'} {target}" + f" at lag {lag}" * (lag > 0 and lags > 1)
