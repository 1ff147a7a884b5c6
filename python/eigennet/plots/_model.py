"""A model's networks as the plots read them: on the standardised scale, with names."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.stacks import FactoredStack, PartialCorrelations
from .._results.probabilities import count_edges, probable, standing_out
from .._results.result import Result
from .._results.tables import made_of, one_network
from ._text import escaped, node_names
from ._timeline import row_name

_SAMPLED = 60  # networks that stand for all, where only an order or a colour scale is at stake


def standardized(result: Result, flat: sparse.csr_array) -> sparse.csr_array:
    values = result.layout.standardized(flat.data, flat.indices)
    return sparse.csr_array((values, flat.indices, flat.indptr), flat.shape)


def weight_name(result: Result) -> str:
    if isinstance(result.networks, PartialCorrelations):
        return "Partial correlation"
    return "Standardised weight" if result.arguments["standardize"] else "Weight"


def ends(result: Result, positions: Ints) -> tuple[Ints, Ints]:
    """The sources and targets at flat positions."""
    nodes, columns = result.layout.shape
    return positions % nodes, positions // columns


def edge_name(result: Result, position: int) -> str:
    layout = result.layout
    target, column = divmod(int(position), layout.shape[1])
    lag, source = divmod(column, layout.shape[0])
    return named_edge(result, source, target, lag + min(layout.lags, 1))


def named_edge(result: Result, source: int, target: int, lag: int) -> str:
    names = node_names(result.nodes)
    when = f" (lag {lag})" if lag and result.layout.lags > 1 else ""
    link = "→" if lag else "\N{EN DASH}"
    return f"{names[source]} {link} {names[target]}{when}"


def _sample(result: Result) -> sparse.csr_array:
    count, networks = len(result.rows), result.networks
    evenly = np.linspace(0, count - 1, min(count, _SAMPLED)).astype(np.int64)
    rows = np.argsort(result.places[result.rows])[evenly]
    if isinstance(networks, FactoredStack):  # which is several times quicker without the sorting
        return sparse.csr_array(networks.features[rows]) @ standardized(result, networks.components)
    return standardized(result, networks.flat(rows))


def affinity(result: Result, flat: sparse.csr_array | None = None) -> Floats:
    """(N, N): how strongly two nodes are tied, either way and at any lag; by default, any time."""
    entries, count = _sample(result) if flat is None else flat, len(result.nodes)
    sums = np.bincount(entries.indices, np.abs(entries.data), result.layout.size)
    ties = sums.reshape(count, -1, count).sum(axis=1, dtype=np.float64)
    np.fill_diagonal(ties, 0)
    ties = ties + ties.T
    return ties / (ties.max() or 1)


@dataclass(frozen=True)
class View:
    flat: sparse.csr_array  # (1, N * P)
    title: str
    limit: float  # the weight that is drawn strongest; all of a model's rows share it


def view(
    result: Result,
    row: int | None,
    component: int | None,
    min_probability: float | None = None,
    *,
    whole: bool = False,
) -> View:
    """The network at a row, an eigennetwork or, given neither, the mean over the rows.

    Without `min_probability` or `whole`, a fit that keeps every edge shows those that stand out.
    """
    if row is None and component is None:
        flat, title = result.networks.mean(), "Mean network"
    else:
        flat = one_network(result, row, component)
        title = (
            f"Eigennetwork {component}" if row is None else f"Network at {row_name(result, row)}"
        )
    if isinstance(result.networks, PartialCorrelations):
        title += ", contemporaneous"
    # From all edges, so that an edge has one colour whichever others are drawn.
    limit = _limit(result, standardized(result, flat) if row is None else _sample(result))
    present = made_of(result, row, component)
    if whole:
        kept, words = flat, []
    elif min_probability is None:
        shown = standing_out(result, flat, present)
        kept, words = shown.flat, [shown.tally, shown.added]
    else:
        kept = probable(result, flat, present, min_probability)
        tally = f"{count_edges(result, kept):,} of {count_edges(result, flat):,} edges"
        words = [f"{tally} with probability ≥ {float(min_probability):g}"]
    return View(standardized(result, kept), escaped(titled(title, *words)), limit)


def titled(*lines: str) -> str:
    return "\n".join(filter(None, lines))


def _limit(result: Result, flat: sparse.csr_array) -> float:
    """A node's own lags and a few outliers would otherwise wash out all the other edges."""
    sizes = np.abs(flat.data)
    between = sizes[np.not_equal(*ends(result, flat.indices)) & (sizes > 0)]
    if not len(between):
        return float(sizes.max(initial=0)) or 1.0
    return float(np.quantile(between, 0.99, method="higher"))
