"""How probable a joint fit's edges are.

`present` has a line for each flattened network, which flags the eigennetworks that it is made of.
"""

import numpy as np
from scipy import sparse

from .._core.arguments import number
from .._core.arrays import Bools, Floats, Ints
from .edges import select_entries
from .result import Result


def edge_probabilities(result: Result, present: Bools, lines: Ints, positions: Ints) -> Floats:
    """By line and position, the probability of an edge in any of the line's eigennetworks."""
    if result.factors is None or result.probabilities is None:
        raise ValueError(f"min_probability needs edge probabilities, and {_why_none(result)}")
    if not len(lines):
        return np.zeros(0)
    absent = result.factored()[1].components.copy()
    absent.data = np.log(np.maximum(1 - result.probabilities, 1e-300))
    patterns, which = np.unique(present, axis=0, return_inverse=True)
    logs = sparse.csr_array(patterns.astype(float)) @ absent
    logs.sort_indices()
    return np.abs(np.expm1(logs[which.ravel()[lines], positions]).ravel())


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
    least, entries = least_probability(min_probability), flat.tocoo()
    probabilities = edge_probabilities(result, present, entries.row, entries.col)
    return select_entries(flat, probabilities >= least)


def _why_none(result: Result) -> str:
    if result.lags == 0 and result.preprocessor.lags > 0:
        return "the contemporaneous network has none"
    if result.factors is None or result.factors.smoothness is None:
        return "only EigenNetworks with method='joint' has them"
    return "a fit from an older file has none"
