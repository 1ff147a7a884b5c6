"""Edge weights and eigenfeatures over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from scipy import sparse

from .._analysis import spillovers
from .._core.arguments import integer
from .._core.arrays import Floats, Ints
from .._core.stacks import FactoredStack, PartialCorrelations
from .._results.bands import feature_bands
from .._results.edges import edge_ends, edge_positions, strongest_positions, without_self_loops
from .._results.result import Model, Result, result_of
from .._results.shown import ShownEdges, shown_edges_overall
from .._results.tables import select_network
from .._text.phrases import percent
from ._model import edge_labels, join_lines, node_number, weight_name
from ._style import GREY, axes, inches, line_style, note_empty, set_labels
from ._text import node_names
from ._timeline import Timeline

_FEW_ROWS = 40  # up to which each fitted row gets a dot
_MOST_RATIO = 4  # times that a constant eigenfeature may exceed all the others and still be drawn


def edges(
    model: Model,
    edges: Any = None,
    *,
    top: int | None = None,
    level: float = 0.9,
    contemporaneous: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Edge weights over time, with changepoints and, after a bootstrap, pointwise bands.

    `edges` lists (source, target) or (source, target, lag). By default they are the `top` edges
    between different nodes by mean squared weight: 8, or 4 where more bands would hide each other.
    A fit that keeps every edge takes them from those that stand out.
    """
    result = select_network(model, contemporaneous)
    networks, layout = result.networks, result.layout
    top = (4 if result.bootstrap else 8) if top is None else integer("top", top, 1)
    if edges is None:
        shown = _sizes(result)
        between = without_self_loops(shown.flat, layout)
        positions = strongest_positions(between if between.nnz else shown.flat, layout, top)
        title = join_lines("Strongest edges", shown.count_text)
    else:
        positions, title = _read_edges(result, edges), "Edges"
    if isinstance(networks, FactoredStack):
        weights = networks.features @ networks.components[:, positions].toarray()
    else:
        every = np.arange(len(networks))
        chunks = (networks.flat(every[some]) for some in networks.chunks(len(every)))
        weights = np.vstack([flat[:, positions].toarray() for flat in chunks])
    band = None
    if result.bootstrap is not None:
        band = result.bootstrap.edge_band(positions, result.rows, level)
        band = layout.standardized(band, positions)
    names = edge_labels(result, *edge_ends(layout, positions))
    ax = axes(ax, (6.3 + inches(["changepoint", *names]), max(3.2, 0.19 * len(names) + 1.2)))
    set_labels(ax, title, y=weight_name(result))
    return _draw(ax, result, layout.standardized(weights, positions), names, band, level)


def features(model: Model, *, level: float = 0.9, ax: Axes | None = None) -> Axes:
    """Each eigennetwork's weight over time, with changepoints and any bootstrap's bands.

    A constant weight that would flatten the other curves is given in the legend instead.
    """
    result = result_of(model)
    factors, _ = result.factored()
    band = None if result.bootstrap is None else np.array(feature_bands(result, level=level))
    names = [f"eigennetwork {r} ({percent(share)})" for r, share in enumerate(factors.shares)]
    values, sizes = factors.features, np.abs(factors.features).max(axis=0)
    if np.ptp(values[:, 0]) <= 1e-9 * sizes[0] and 0 < _MOST_RATIO * sizes[1:].sum() < sizes[0]:
        names[0] += f": {sizes[0]:.3g}, not drawn"
        drawn = np.r_[np.nan, np.ones(len(names) - 1)]
        values, band = values * drawn, None if band is None else band * drawn
    ax = axes(ax, (7.5, 3.2))
    set_labels(ax, "Eigenfeatures", y="Weight")
    return _draw(ax, result, values, names if factors.shares.any() else [], band, level)


def connectedness(
    model: Model, horizon: int = 10, *, net: bool = False, ax: Axes | None = None
) -> Axes:
    """The total share of forecast-error variance that crosses between series, over time. With
    `net`, what each of up to 8 series gives to the others less what it takes."""
    result = result_of(model)
    table = spillovers.connectedness(result, horizon)
    values, names = table["total"].to_numpy()[:, None], ["total"]
    if net:
        most = np.sort(np.argsort(-table["net"].abs().mean().to_numpy())[:8])
        values = table["net"].to_numpy()[:, most]
        names = [node_names(result.nodes)[j] for j in most]
    ax = axes(ax, (7.5, 3.2))
    set_labels(ax, f"{'Net' if net else 'Total'} spillovers, {horizon} steps ahead", y="Per cent")
    return _draw(ax, result, 100 * values, names, None, 0)


def _draw(
    ax: Axes, result: Result, values: Floats, names: list[str], band: Floats | None, level: float
) -> Axes:
    timeline, rows = Timeline(result), result.rows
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
        note_empty(ax, "No edges were found")
    return timeline.finish(ax, entries)


def _sizes(result: Result) -> ShownEdges:
    """Of the edges over all rows."""
    networks = result.networks
    if isinstance(networks, FactoredStack):
        return shown_edges_overall(result)
    if isinstance(networks, PartialCorrelations):
        flat = networks.flat(np.arange(0, len(networks), 1 + len(networks) // 200))
    else:
        flat = networks.whole()
    sizes = np.sqrt(np.bincount(flat.indices, flat.data**2, result.layout.size))
    return ShownEdges(sparse.csr_array(sizes[None]))


def _read_edges(result: Result, edges: Any) -> Ints:
    layout, ends = result.layout, []
    for edge in edges:
        if not isinstance(edge, tuple | list | np.ndarray) or len(edge) not in (2, 3):
            raise ValueError(
                f"edges has {edge!r} but must be a list of (source, target) "
                "or (source, target, lag)"
            )
        source, target = (node_number(result, name) for name in edge[:2])
        least = min(layout.lags, 1)
        lag = integer("lag", edge[2], least) if len(edge) == 3 else least
        if lag > layout.lags:
            raise ValueError(f"lag is {lag} but the model has lags={layout.lags}")
        ends.append((source, target, lag))
    if not ends:
        raise ValueError("edges is empty; leave it out to see the strongest")
    return edge_positions(layout, *np.array(ends, dtype=np.int64).T)
