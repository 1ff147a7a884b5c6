"""The networks that the slider moves through, thinned to keep the page small."""

import base64
from typing import Any

import numpy as np

from .._typing import Ints
from ..plots._groups import matrix_order
from ..plots._model import affinity, view, weight_name
from .words import clearest, row_label

_EVEN_STOPS = 120
_MOST_CHANGEPOINTS = 60
_MOST_ENTRIES = 200_000  # over all the stops, at 11 bytes each
_MOST_NODES = 500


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
    return {
        "nodes": list(model.nodes_),
        "order": _order(model).tolist(),
        "limit": view(model, int(rows[0]), None).limit,
        "weightName": weight_name(model),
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
        "positions": _packed(np.concatenate(positions), "<u4"),
        "sizes": _packed(np.concatenate(sizes), "<f4"),
    }


def _stops(model: Any) -> Ints:
    """Positions in `networks_`, in time order: evenly spaced, and each side of a changepoint."""
    places = np.argsort(model._origin.order)
    fitted, in_order = np.unique(places[model.rows_], return_index=True)
    even = np.linspace(0, len(fitted) - 1, _EVEN_STOPS).round().astype(int)
    after = np.searchsorted(
        fitted, places[model.changepoints_[clearest(model, _MOST_CHANGEPOINTS)]]
    )
    chosen = np.concatenate([even, after - 1, after]).clip(0, len(fitted) - 1)
    return np.asarray(in_order[np.unique(chosen)])


def _marks(model: Any, rows: Ints) -> list[dict[str, Any]]:
    """Each changepoint's first stop, which is later if no network was fitted at its row."""
    places, points = (
        np.argsort(model._origin.order),
        model.changepoints_[clearest(model, _MOST_CHANGEPOINTS)],
    )
    stops = np.searchsorted(places[rows], places[points])
    return [
        {"stop": int(stop), "label": row_label(model, point)}
        for stop, point in zip(stops, points, strict=True)
        if stop < len(rows)
    ]


def _order(model: Any) -> Ints:
    """The nodes to draw, in the order of the heat maps."""
    ties = affinity(model)
    shown = np.sort(np.argsort(-ties.sum(axis=1), kind="stable")[:_MOST_NODES])
    return np.asarray(shown[matrix_order(ties[np.ix_(shown, shown)], np.zeros_like(shown))])


def _packed(values: Any, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
