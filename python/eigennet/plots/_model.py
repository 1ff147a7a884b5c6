"""A model's networks as the plots read them: on the standardised scale, with names."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.stacks import FactoredStack, PartialCorrelations
from .._results.edges import count_edges, without_self_loops
from .._results.probabilities import probable
from .._results.result import Result
from .._results.shown import shown_edges
from .._results.tables import components_in, one_network
from .._text.times import Clock
from ._text import escaped, node_names

_SAMPLED = 60  # networks from which an order of the nodes or a colour scale is taken


def _standardized(result: Result, flat: sparse.csr_array) -> sparse.csr_array:
    values = result.layout.standardized(flat.data, flat.indices)
    return sparse.csr_array((values, flat.indices, flat.indptr), flat.shape)


def weight_name(result: Result) -> str:
    if isinstance(result.networks, PartialCorrelations):
        return "Partial correlation"
    return "Standardised weight" if result.arguments["standardize"] else "Weight"


def node_number(result: Result, name: object) -> int:
    if str(name) not in result.nodes:
        raise ValueError(f"{name!r} is not one of the fitted series; see nodes_")
    return result.nodes.index(str(name))


def edge_labels(result: Result, sources: Ints, targets: Ints, lags: Ints) -> list[str]:
    names, labels = node_names(result.nodes), []
    for source, target, lag in zip(sources, targets, lags, strict=True):
        when = f" (lag {lag})" if lag and result.lags > 1 else ""
        link = "→" if lag else "\N{EN DASH}"
        labels.append(f"{names[source]} {link} {names[target]}{when}")
    return labels


def _sample(result: Result) -> sparse.csr_array:
    count, networks = len(result.rows), result.networks
    evenly = np.linspace(0, count - 1, min(count, _SAMPLED)).astype(np.int64)
    rows = np.argsort(result.places[result.rows])[evenly]
    if isinstance(networks, FactoredStack):  # which is several times quicker without the sorting
        components = _standardized(result, networks.components)
        return sparse.csr_array(networks.features[rows]) @ components
    return _standardized(result, networks.flat(rows))


def affinity(result: Result, flat: sparse.csr_array | None = None) -> Floats:
    """(N, N): how strongly two nodes are linked, either way and at any lag; by default, ever."""
    entries, count = _sample(result) if flat is None else flat, len(result.nodes)
    sums = np.bincount(entries.indices, np.abs(entries.data), result.layout.size)
    affinities = sums.reshape(count, -1, count).sum(axis=1, dtype=np.float64)
    np.fill_diagonal(affinities, 0)
    affinities = affinities + affinities.T
    return affinities / (affinities.max() or 1)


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
        flat, title = one_network(result, row, component), f"Eigennetwork {component}"
        title = title if row is None else f"Network at {Clock(result).name(row)}"
    if isinstance(result.networks, PartialCorrelations):
        title += ", contemporaneous"
    # The limit is taken from all edges, so that an edge's colour does not depend on the others.
    limit = _limit(result, _standardized(result, flat) if row is None else _sample(result))
    present = components_in(result, row, component)
    if whole:
        kept, words = flat, []
    elif min_probability is None:
        shown = shown_edges(result, flat, present)
        kept, words = shown.flat, [shown.count_text, shown.added_text]
    else:
        kept = probable(result, flat, present, min_probability)
        some, every = (count_edges(one, result.layout) for one in (kept, flat))
        words = [f"{some:,} of {every:,} edges with probability ≥ {float(min_probability):g}"]
    return View(_standardized(result, kept), escaped(join_lines(title, *words)), limit)


def join_lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))


def _limit(result: Result, flat: sparse.csr_array) -> float:
    """A node's own lags and a few outliers would otherwise make all the other edges pale."""
    between = without_self_loops(flat, result.layout)
    if not between.nnz:
        return float(np.abs(flat.data).max(initial=0)) or 1.0
    return float(np.quantile(np.abs(between.data), 0.99, method="higher"))
