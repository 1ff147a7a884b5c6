"""The networks that the slider moves through, thinned to keep the page small."""

import base64
import zlib
from typing import Any

import numpy as np

from .._core.arrays import Floats, Ints
from .._input.groups import NodeGroups
from .._results.probabilities import features_at
from .._results.result import Result
from .._results.shown import shown_edges
from .._text.times import Clock
from ..plots._groups import matrix_order
from ..plots._model import affinity, view, weight_name

_EVEN_STOPS = 120
_MOST_CHANGEPOINTS = 60
_MOST_ENTRIES = 200_000  # over all the stops, at 8 bytes each before they are packed
_MOST_NODES = 500


def slider_data(result: Result, groups: NodeGroups) -> dict[str, Any]:
    """What slider.js reads. Entries are at `Layout`'s flat positions, strongest first."""
    sizes = result.break_facts.sizes[np.isin(result.breaks, result.changepoints)]
    points = result.changepoints[np.sort(np.argsort(-sizes, kind="stable")[:_MOST_CHANGEPOINTS])]
    layout, stops = result.layout, _stops(result, points)
    most, known = _MOST_ENTRIES // len(stops), {}
    frames = []
    for stop in stops:
        # Between two changepoints the eigenfeatures are often level, and the network the same.
        key = result.factors.features[stop].astype("f4").tobytes() if result.factors else stop
        if key not in known:
            known[key] = _frame(result, stop, most)
        frames.append(known[key])
    positions, weights, totals, counts = map(list, zip(*frames, strict=True))
    rows, clock = result.rows[stops], Clock(result)
    # A changepoint's first stop is later than its row, if no network was fitted there.
    firsts = np.searchsorted(result.places[rows], result.places[points])
    marks = [
        {"stop": int(stop), "label": clock.name(point, numbered=True)}
        for stop, point in zip(firsts, points, strict=True)
        if stop < len(rows)
    ]
    return {
        "nodes": list(result.nodes),
        "order": _order(result, groups).tolist(),
        "limit": view(result, int(rows[0]), None).limit,
        "weightName": weight_name(result),
        "lags": int(layout.lags),
        "targetUnits": (layout.target_scale / layout.gain).tolist(),
        "sourceUnits": layout.source_scale.tolist(),
        "rows": rows.tolist(),
        "changepointCount": len(result.changepoints),
        "rowCount": len(result.rows),
        "labels": [clock.name(row, numbered=True) for row in rows],
        "changepoints": marks,
        "latent": result.latent is not None,
        "totals": totals,
        "standing": counts,
        "starts": np.cumsum([0, *map(len, weights)]).tolist(),
        "positions": packed(np.concatenate(positions).astype("<u4").tobytes()),
        "sizes": packed(np.concatenate(weights).astype("<f4").tobytes()),
    }


def _frame(result: Result, stop: int, most: int) -> tuple[Ints, Floats, int, str]:
    """The strongest entries' positions and sizes; how many there are in all; and that in words."""
    at = np.array([stop])
    shown = shown_edges(result, result.networks.flat(at), features_at(result, at) != 0)
    flat = shown.flat
    values = result.layout.standardized(flat.data, flat.indices)
    total = int(np.count_nonzero(values))
    kept = np.argsort(-np.abs(values))[: min(total, most)]
    words = "; ".join(filter(None, (shown.count_text, shown.added_text)))
    return flat.indices[kept], values[kept], total, words


def _stops(result: Result, points: Ints) -> Ints:
    """Positions in `networks_`, in time order: evenly spaced, and each side of a changepoint."""
    places = result.places
    fitted, in_order = np.unique(places[result.rows], return_index=True)
    even = np.linspace(0, len(fitted) - 1, _EVEN_STOPS).round().astype(int)
    after = np.searchsorted(fitted, places[points])
    chosen = np.concatenate([even, after - 1, after]).clip(0, len(fitted) - 1)
    return np.asarray(in_order[np.unique(chosen)])


def _order(result: Result, groups: NodeGroups) -> Ints:
    """The nodes to draw, in the order of the heat maps."""
    affinities = affinity(result)
    shown = np.sort(np.argsort(-affinities.sum(axis=1), kind="stable")[:_MOST_NODES])
    return np.asarray(shown[matrix_order(affinities[np.ix_(shown, shown)], groups.codes[shown])])


def packed(content: bytes) -> str:
    """As slider.js unpacks it."""
    return base64.b64encode(zlib.compress(content, 4)).decode()
