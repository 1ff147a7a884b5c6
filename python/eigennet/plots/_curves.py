"""Edge weights and eigenfeatures over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy import sparse

from .._arguments import integer
from .._tables import one_per_pair
from .._typing import Floats, Ints
from ._model import check, check_components, edge_name, weight_name
from ._style import GREY, axes, describe, inches, line_style, say
from ._timeline import Timeline

_FEW_ROWS = 40  # up to which each fitted row gets a dot


def edges(
    model: Any,
    edges: Any = None,
    *,
    top: int | None = None,
    level: float = 0.9,
    ax: Axes | None = None,
) -> Axes:
    """Edge weights over time, with changepoints and, after a bootstrap, pointwise bands.

    `edges` lists (source, target) or (source, target, lag). By default they are the `top` edges
    between different nodes by mean squared weight: 8, or 4 where more bands would hide each other.
    """
    check(model)
    networks, layout = model.networks_, model.networks_._layout
    banded = getattr(model, "bootstrap_", None) is not None
    top = (4 if banded else 8) if top is None else integer("top", top, 1)
    positions = _strongest(model, top) if edges is None else _named(model, edges)
    if hasattr(model, "features_"):
        weights = model.features_ @ networks._components[:, positions].toarray()
    else:
        weights = networks._matrix[:, positions].toarray()
    band = None
    if banded:
        band = layout.standardized(
            model.bootstrap_._edge_band(positions, model.rows_, level), positions
        )
    names = [edge_name(model, position) for position in positions]
    ax = axes(ax, (6.3 + inches(["changepoint", *names]), max(3.2, 0.19 * len(names) + 1.2)))
    describe(ax, "Strongest edges" if edges is None else "Edges", y=weight_name(model))
    return _draw(ax, model, layout.standardized(weights, positions), names, band, level)


def features(model: Any, *, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """Each eigennetwork's weight over time, with changepoints and any bootstrap's bands."""
    check_components(model)
    band = None if model.bootstrap_ is None else np.array(model.feature_bands(level=level))
    names = [f"eigennetwork {r} ({share:.0%})" for r, share in enumerate(model.shares_)]
    ax = axes(ax, (7.5, 3.2))
    describe(ax, "Eigenfeatures", y="Weight")
    return _draw(ax, model, model.features_, names if model.shares_.any() else [], band, level)


def _draw(
    ax: Axes, model: Any, values: Floats, names: list[str], band: Floats | None, level: float
) -> Axes:
    timeline, rows = Timeline(model), model.rows_
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    x, y = timeline.trace(rows, values)
    dots = {"marker": "o", "markersize": 3, "clip_on": False} if len(rows) <= _FEW_ROWS else {}
    entries: list[tuple[Any, str]] = []
    for number, name in enumerate(names):
        style = line_style(number)
        entries.append((ax.plot(x, y[:, number], label=name, **style | dots)[0], name))
        if band is not None:
            lower, upper = timeline.trace(rows, band[..., number].T)[1].T
            ax.fill_between(x, lower, upper, color=style["color"], alpha=0.16, linewidth=0)
    if band is not None and names:
        entries.append((Patch(color=line_style(0)["color"], alpha=0.16), f"{100 * level:g}% band"))
    if not names:
        say(ax, "No edges were found")
    return timeline.finish(ax, entries)


def _strongest(model: Any, top: int) -> Ints:
    networks, layout = model.networks_, model.networks_._layout
    if hasattr(model, "features_"):
        root = np.linalg.qr(model.features_, mode="r")  # has the features' sums of products
        flat = sparse.csr_array(root) @ networks._components
    else:
        flat = networks._matrix
    sizes = np.sqrt(np.bincount(flat.indices, flat.data**2, layout.size))
    found = one_per_pair(sparse.csr_array(sizes[None]), layout)
    positions = found.indices.astype(np.int64)
    own = positions % layout.shape[0] == positions // layout.shape[1]
    if not own.all():
        positions = positions[~own]
    strength = layout.standardized(sizes[positions], positions)
    return np.asarray(positions[np.argsort(-strength, kind="stable")[:top]])


def _named(model: Any, edges: Any) -> Ints:
    layout, positions = model.networks_._layout, []
    nodes, columns = layout.shape
    for edge in edges:
        if not isinstance(edge, tuple | list | np.ndarray) or len(edge) not in (2, 3):
            raise ValueError(
                f"edges has {edge!r} but must be a list of (source, target) "
                "or (source, target, lag)"
            )
        for name in edge[:2]:
            if str(name) not in model.nodes_:
                raise ValueError(f"{name!r} is not one of the fitted series; see nodes_")
        least = min(layout.lags, 1)
        lag = integer("lag", edge[2], least) if len(edge) == 3 else least
        if lag > layout.lags:
            raise ValueError(f"lag is {lag} but the model has lags={layout.lags}")
        source, target = (model.nodes_.index(str(name)) for name in edge[:2])
        positions.append(target * columns + (lag - least) * nodes + source)
    if not positions:
        raise ValueError("edges is empty; leave it out to see the strongest")
    return np.array(positions, dtype=np.int64)
