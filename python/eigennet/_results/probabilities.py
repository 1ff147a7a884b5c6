"""How probable a joint fit's edges are, and which of them are shown where it keeps them all.

`present` has a line for each flattened network, which flags the eigennetworks that it is made of.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._core.arguments import number
from .._core.arrays import Bools, Floats, Ints
from .edges import one_per_pair
from .result import Result

STANDS_OUT = 0.9  # the least probability; most edges past it are far past it, so few are false
_FEW = 10  # edges that are shown where none stands out


def in_any(result: Result, present: Bools) -> Callable[[Ints, Ints], Floats] | None:
    """By line and position, the probability of an edge in any of the line's eigennetworks."""
    if not has_probabilities(result):
        return None
    assert result.probabilities is not None
    absent = result.factored()[1].components.copy()
    absent.data = np.log(np.maximum(1 - result.probabilities, 1e-300))
    patterns, which = np.unique(present, axis=0, return_inverse=True)
    logs = sparse.csr_array(patterns.astype(float)) @ absent
    logs.sort_indices()
    return lambda lines, positions: np.abs(np.expm1(logs[which.ravel()[lines], positions]).ravel())


def has_probabilities(result: Result) -> bool:
    return result.factors is not None and result.probabilities is not None


def features_at(result: Result, positions: Ints) -> Floats:
    """Of these networks. A local fit's have no columns."""
    return result.factors.features[positions] if result.factors else np.zeros((len(positions), 0))


def least_probability(min_probability: object) -> float:
    if (least := number("min_probability", min_probability, infinite=True)) > 1:
        raise ValueError(f"min_probability is {min_probability} but must be from 0 to 1")
    return least


def probable(
    result: Result, flat: sparse.csr_array, present: Bools, min_probability: float | None
) -> sparse.csr_array:
    """The networks without their less probable edges. None keeps all."""
    if min_probability is None:
        return flat
    least, probability = least_probability(min_probability), required_probabilities(result, present)
    entries = flat.tocoo()
    if not entries.nnz:
        return flat
    kept = probability(entries.row, entries.col) >= least
    return sparse.csr_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), flat.shape
    )


def required_probabilities(result: Result, present: Bools) -> Callable[[Ints, Ints], Floats]:
    if (probability := in_any(result, present)) is None:
        raise ValueError(f"min_probability needs edge probabilities, and {_lacking(result)}")
    return probability


def _lacking(result: Result) -> str:
    if result.lags == 0 and result.origin.lags > 0:
        return "the contemporaneous network has none"
    if result.factors is None or result.factors.smoothness is None:
        return "only EigenNetworks with method='joint' has them"
    return "a fit from an older file has none"


def keeps_every_edge(result: Result) -> bool:
    factors = result.factors
    return factors is not None and factors.false_edge_rate is None and has_probabilities(result)


@dataclass(frozen=True)
class Shown:
    """The edges of one network that a reader sees. An undirected pair counts once."""

    flat: sparse.csr_array
    standing: int = 0  # how many stand out
    tally: str = ""  # the same in words; empty where all edges are shown
    added: str = ""  # which others are shown, if any are


def standing_out(result: Result, flat: sparse.csr_array, present: Bools) -> Shown:
    """Of one network: all edges of a sparse fit, and else those that stand out.

    If none between different nodes does, the strongest few of those are added.
    """
    if not keeps_every_edge(result) or not (total := count_edges(result, flat)):
        return Shown(flat)
    kept = probable(result, flat, present, STANDS_OUT)
    count = count_edges(result, kept)
    words = f"{count:,} of" if count else "none of"
    words += f" {total:,} edge{'s' * (total > 1)} stand{'s' * (count < 2)} out"
    if _between(result, kept).nnz or not (few := _strongest(result, _between(result, flat))).nnz:
        return Shown(kept, count, words)
    added = count_edges(result, few)
    if count:
        return Shown(kept + few, count, words, f"the strongest {added} between series are added")
    return Shown(few, count, words, f"the strongest {added} are shown")


def standing_out_ever(result: Result) -> Shown:
    """In any eigennetwork. Each entry is the edge's root mean square over the rows."""
    networks = result.factored()[1]
    root = np.linalg.qr(networks.features, mode="r")  # has the features' sums of products
    flat = sparse.csr_array(root) @ networks.components
    sizes = np.sqrt(np.bincount(flat.indices, flat.data**2, result.layout.size) / len(networks))
    present = (networks.features != 0).any(axis=0, keepdims=True)
    return standing_out(result, sparse.csr_array(sizes[None]), np.asarray(present))


def count_edges(result: Result, flat: sparse.csr_array) -> int:
    return int(np.count_nonzero(flat.data)) // (1 if result.layout.lags else 2)


def _between(result: Result, flat: sparse.csr_array) -> sparse.csr_array:
    nodes, columns = result.layout.shape
    return _only(flat, flat.indices % nodes != flat.indices // columns)


def _strongest(result: Result, flat: sparse.csr_array) -> sparse.csr_array:
    layout, pairs = result.layout, one_per_pair(flat, result.layout)
    sizes = np.abs(layout.standardized(pairs.data, pairs.indices))
    positions = pairs.indices[np.argsort(-sizes, kind="stable")[:_FEW]]
    if layout.lags == 0:
        target, source = np.divmod(positions, layout.shape[0])
        positions = np.r_[positions, source * layout.shape[0] + target]
    return _only(flat, np.isin(flat.indices, positions))


def _only(flat: sparse.csr_array, kept: Bools) -> sparse.csr_array:
    flat = flat.copy()
    flat.data *= kept
    flat.eliminate_zeros()
    return flat
