"""Networks as networkx graphs."""

import re
from pathlib import Path
from typing import Any

from scipy import sparse

from .._core.stacks import Layout
from .._files.atomic import replacing
from .edges import edge_rows


def make_graph(flat: sparse.csr_array, layout: Layout, nodes: list[str]) -> Any:
    import networkx  # slow to import, and most fits never need it

    edges, lags = edge_rows(flat, layout, nodes), layout.lags
    graph = {0: networkx.Graph, 1: networkx.DiGraph}.get(lags, networkx.MultiDiGraph)()
    graph.add_nodes_from(nodes)
    for source, target, lag, weight, standardized in edges.itertuples(index=False):
        if lags > 0:
            key = {"key": lag} if lags > 1 else {}
            graph.add_edge(source, target, **key, lag=lag, weight=weight, standardized=standardized)
        else:
            # A pair's two weights are in opposite units, so only the standardised ones average.
            total = graph.get_edge_data(source, target, {"weight": 0})["weight"] + standardized / 2
            graph.add_edge(source, target, lag=0, weight=total, standardized=total)
    return graph


def write_graphml(graph: Any, path: str | Path) -> None:
    import networkx

    for name in graph:
        if re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", name):
            raise ValueError(f"column {name!r} has a control character, which GraphML cannot hold")
    with replacing(path) as temporary:
        networkx.write_graphml(graph, temporary)
