"""The networks that the slider moves through, thinned to keep the page small."""

import base64
from typing import Any

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import leaves_list, linkage

from .._typing import Floats, Ints
from .words import row_label

_EVEN_STOPS = 120
_MOST_CHANGEPOINTS = 60
_MOST_ENTRIES = 200_000  # over all the stops, at 11 bytes each
_MOST_NODES = 500
_FEW_NODES = 20


def slider_data(model: Any) -> dict[str, Any]:
    """What slider.js reads. Entries are at `Layout`'s flat positions, strongest first."""
    layout, stops = model.networks_._layout, _stops(model)
    positions, sizes, totals = [], [], []
    for stop in stops:
        flat = model.networks_._flat(stop[None])
        values = layout.standardized(flat.data, flat.indices)
        totals.append(int(np.count_nonzero(values)))
        kept = np.argsort(-np.abs(values))[: min(totals[-1], _MOST_ENTRIES // len(stops))]
        positions.append(flat.indices[kept])
        sizes.append(values[kept])
    rows = model.rows_[stops]
    every_position, every_size = np.concatenate(positions), np.concatenate(sizes)
    return {
        "nodes": list(model.nodes_),
        "order": _order(every_position, every_size, layout.shape).tolist(),
        "lags": int(layout.lags),
        "targetUnits": (layout.target_scale / layout.gain).tolist(),
        "sourceUnits": layout.source_scale.tolist(),
        "rows": rows.tolist(),
        "changepointCount": len(model.changepoints_),
        "rowCount": len(model.rows_),
        "labels": [row_label(model, row) for row in rows],
        "changepoints": _marks(model, rows),
        "latent": model.latent_ is not None,
        "totals": totals,
        "starts": np.cumsum([0, *map(len, sizes)]).tolist(),
        "positions": _packed(every_position, "<u4"),
        "sizes": _packed(every_size, "<f4"),
    }


def _stops(model: Any) -> Ints:
    """Positions in `networks_`, in time order: evenly spaced, and each side of a changepoint."""
    places = np.argsort(model._origin.order)
    fitted, in_order = np.unique(places[model.rows_], return_index=True)
    even = np.linspace(0, len(fitted) - 1, _EVEN_STOPS).round().astype(int)
    after = np.searchsorted(fitted, places[_clearest(model)])
    chosen = np.concatenate([even, after - 1, after]).clip(0, len(fitted) - 1)
    return np.asarray(in_order[np.unique(chosen)])


def _marks(model: Any, rows: Ints) -> list[dict[str, Any]]:
    """Each changepoint's first stop, which is later if no network was fitted at its row."""
    places, points = np.argsort(model._origin.order), _clearest(model)
    stops = np.searchsorted(places[rows], places[points])
    return [
        {"stop": int(stop), "label": row_label(model, point)}
        for stop, point in zip(stops, points, strict=True)
        if stop < len(rows)
    ]


def _clearest(model: Any) -> Ints:
    order = np.argsort(model.changepoint_p_values_, kind="stable")
    return np.asarray(model.changepoints_[order[:_MOST_CHANGEPOINTS]])


def _order(positions: Ints, sizes: Floats, shape: tuple[int, int]) -> Ints:
    """The nodes to draw. Many nodes are sorted so that those with ties in common are adjacent."""
    count, columns = shape
    if count <= _FEW_NODES:
        return np.arange(count)
    ties = sparse.csr_array((sizes, (positions // columns, positions % count)), (count, count))
    ties = ties + ties.T
    shown = np.sort(np.argsort(-abs(ties).sum(axis=1), kind="stable")[:_MOST_NODES])
    near = ties[shown][:, shown].toarray()
    np.fill_diagonal(near, 0)
    near /= np.abs(near).sum(axis=1, keepdims=True).clip(1e-300)
    # A few steps of a lazy walk, since two nodes of one sparse cluster may share no neighbour.
    reach = np.linalg.matrix_power(np.eye(len(near)) + near, 8)
    reach /= np.linalg.norm(reach, axis=1, keepdims=True).clip(1e-300)
    return np.asarray(shown[leaves_list(linkage(reach, "average"))])


def _packed(values: Any, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
