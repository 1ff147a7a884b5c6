"""A model's networks as the plots read them: on the standardised scale, with names."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from .._fitted import Fitted
from .._typing import Floats, Ints
from ._text import escaped, node_names
from ._timeline import row_name

_SAMPLED = 60  # networks that stand for all, where only an order or a colour scale is at stake


def check(model: Any) -> None:
    if not isinstance(model, Fitted):
        raise TypeError(
            f"model is a {type(model).__name__} but must be an EigenNetworks or TimeVaryingNetwork"
        )
    check_is_fitted(model)


def check_components(model: Any) -> None:
    check(model)
    if not hasattr(model, "features_"):
        raise TypeError("only EigenNetworks has components; plots.edges shows this model over time")


def standardized(model: Any, flat: sparse.csr_array) -> sparse.csr_array:
    values = model.networks_._layout.standardized(flat.data, flat.indices)
    return sparse.csr_array((values, flat.indices, flat.indptr), flat.shape)


def weight_name(model: Any) -> str:
    return "Standardised weight" if model.standardize else "Weight"


def ends(model: Any, positions: Ints) -> tuple[Ints, Ints]:
    """The sources and targets at flat positions."""
    nodes, columns = model.networks_._layout.shape
    return positions % nodes, positions // columns


def edge_name(model: Any, position: int) -> str:
    layout = model.networks_._layout
    target, column = divmod(int(position), layout.shape[1])
    lag, source = divmod(column, layout.shape[0])
    names = node_names(model.nodes_)
    link = "→" if layout.lags else "\N{EN DASH}"
    when = f" (lag {lag + 1})" if layout.lags > 1 else ""
    return f"{names[source]} {link} {names[target]}{when}"


def _sample(model: Any) -> sparse.csr_array:
    count = len(model.rows_)
    evenly = np.linspace(0, count - 1, min(count, _SAMPLED)).astype(np.int64)
    in_time = np.argsort(np.argsort(model._origin.order)[model.rows_])
    return standardized(model, model.networks_._flat(in_time[evenly]))


def affinity(model: Any, flat: sparse.csr_array | None = None) -> Floats:
    """(N, N): how strongly two nodes are tied, either way and at any lag; by default, any time."""
    entries = (_sample(model) if flat is None else flat).tocoo()
    ties = np.zeros((len(model.nodes_),) * 2)
    np.add.at(ties, ends(model, entries.col), np.abs(entries.data))
    np.fill_diagonal(ties, 0)
    ties = ties + ties.T
    return ties / (ties.max() or 1)


@dataclass(frozen=True)
class View:
    flat: sparse.csr_array  # (1, N * P)
    title: str
    limit: float  # the weight that is drawn strongest; all of a model's rows share it


def view(model: Any, row: int | None, component: int | None) -> View:
    """The network at a row, an eigennetwork or, given neither, the mean over the rows."""
    check(model)
    if row is None and component is None:
        flat, title = _mean(model), "Mean network"
    else:
        flat = model._one(row, component)
        title = f"Eigennetwork {component}" if row is None else f"Network at {row_name(model, row)}"
    flat = standardized(model, flat)
    return View(flat, escaped(title), _limit(model, flat if row is None else _sample(model)))


def _mean(model: Any) -> sparse.csr_array:
    networks = model.networks_
    if hasattr(model, "features_"):
        return sparse.csr_array(model.features_.mean(axis=0)[None]) @ networks._components
    return sparse.csr_array(np.asarray(networks._matrix.mean(axis=0)).reshape(1, -1))


def _limit(model: Any, flat: sparse.csr_array) -> float:
    """A node's own lags and a few outliers would otherwise wash out all the other edges."""
    sizes = np.abs(flat.data)
    between = sizes[np.not_equal(*ends(model, flat.indices)) & (sizes > 0)]
    if not len(between):
        return float(sizes.max(initial=0)) or 1.0
    return float(np.quantile(between, 0.99, method="higher"))
