"""Which edges the pictures and the summary show, where a fit keeps them all."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._core.arrays import Bools
from .._core.stacks import Layout
from .edges import (
    count_edges,
    edge_ends,
    edge_positions,
    select_entries,
    strongest_positions,
    without_self_loops,
)
from .probabilities import has_probabilities, probable
from .result import Result

STANDS_OUT = 0.9  # the least probability; most edges above it are near 1, so few are false
_FEW = 10  # edges that are shown where none stands out


@dataclass(frozen=True)
class ShownEdges:
    """The edges of one network that a reader sees. An undirected pair counts once."""

    flat: sparse.csr_array
    count: int = 0  # of those that stand out
    tally: str = ""  # such as "3 of 20 edges"; empty where all edges are shown
    added_text: str = ""  # which others are shown, if any are

    @property
    def count_text(self) -> str:
        return self.tally and f"{self.tally} stand{'s' * (self.count < 2)} out"


def keeps_every_edge(result: Result) -> bool:
    factors = result.factors
    return factors is not None and factors.false_edge_rate is None and has_probabilities(result)


def shown_edges(result: Result, flat: sparse.csr_array, present: Bools) -> ShownEdges:
    """Of one network: all edges of a sparse fit, and else those that stand out.

    If none between different nodes does, the strongest few of those are added.
    """
    layout = result.layout
    if not keeps_every_edge(result) or not (total := count_edges(flat, layout)):
        return ShownEdges(flat)
    kept = probable(result, flat, present, STANDS_OUT)
    count = count_edges(kept, layout)
    words = f"{count:,} of" if count else "none of"
    words += f" {total:,} edge{'s' * (total > 1)}"
    if without_self_loops(kept, layout).nnz or not (few := _strongest_few(flat, layout)).nnz:
        return ShownEdges(kept, count, words)
    added = f"the strongest {count_edges(few, layout)}"
    if count:
        return ShownEdges(kept + few, count, words, f"{added} between series are added")
    return ShownEdges(few, count, words, f"{added} are shown")


def shown_edges_overall(result: Result) -> ShownEdges:
    """In any eigennetwork. Each entry is the edge's root mean square over the rows."""
    networks = result.factored()[1]
    root = np.linalg.qr(networks.features, mode="r")  # has the features' sums of products
    flat = sparse.csr_array(root) @ networks.components
    sizes = np.sqrt(np.bincount(flat.indices, flat.data**2, result.layout.size) / len(networks))
    present = (networks.features != 0).any(axis=0, keepdims=True)
    return shown_edges(result, sparse.csr_array(sizes[None]), np.asarray(present))


def _strongest_few(flat: sparse.csr_array, layout: Layout) -> sparse.csr_array:
    """Between different nodes, with both entries of an undirected pair."""
    flat = without_self_loops(flat, layout)
    positions = strongest_positions(flat, layout, _FEW)
    if layout.lags == 0:
        sources, targets, lags = edge_ends(layout, positions)
        positions = np.r_[positions, edge_positions(layout, targets, sources, lags)]
    return select_entries(flat, np.isin(flat.indices, positions))
