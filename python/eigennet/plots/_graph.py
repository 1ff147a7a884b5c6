"""A network as a force-directed graph."""

from collections.abc import Mapping
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._core.arrays import Floats
from .._results.result import Model
from .._results.tables import select_network
from . import _layout
from ._groups import read_groups
from ._links import Drawing, links_of
from ._model import view
from ._style import INK, text_size
from ._text import node_names, width

_ALL_NAMED, _HUBS = 60, 25
_SPACING = 4.5  # between nodes, in multiples of the font's size, that lets all be named
_LINE = 18  # characters


def graph(
    model: Model,
    row: int | None = None,
    *,
    component: int | None = None,
    groups: Any = None,
    layout: Mapping[str, Any] | None = None,
    contemporaneous: bool = False,
    min_probability: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The network at `row`, an eigennetwork, or by default the mean network, as a graph.

    `groups` has a label and `layout` an (x, y) for each node. Nodes grow with their edges' total
    weight. In a large network only the strongest are named.

    A fit that keeps every edge shows those that stand out, unless `min_probability` is given.
    """
    result = select_network(model, contemporaneous)
    shown = view(result, row, component, min_probability)
    grouped, count = read_groups(groups, result.nodes), len(result.nodes)
    if layout is None:
        layout = _layout.layout(result, row, component=component)
    points = _layout.centered(_layout.read_positions("layout", layout, result.nodes))
    links = links_of(result, shown)
    drawing = Drawing(ax, 4.6 if count <= 30 else 6.5, shown, links, grouped)
    every = count <= min(_ALL_NAMED, (drawing.side / _SPACING / text_size()) ** 2)
    reach = max(np.ptp(points, axis=0).max() / 2, 0.5) + (0.15 if every else 0.06)
    drawing.ax.set(xlim=(-reach, reach), ylim=(-reach, reach))
    unit, strength = drawing.side / (2 * reach), links.strength(count)
    largest = float(np.clip(0.25 * drawing.side / np.sqrt(count), 3, 13))
    sizes = largest * (0.45 + 0.55 * np.sqrt(strength / (strength.max() or 1)))
    # A slight bend keeps apart the two directions between a pair.
    begin, end, t = points[links.sources, None], points[links.targets, None], np.linspace(0, 1, 24)
    bend = 0.3 * links.directed * (t * (1 - t))[:, None] * (end - begin)[..., ::-1] * [1, -1]
    curves = list(begin + t[:, None] * (end - begin) + bend)
    _name(drawing, node_names(result.nodes), points, sizes, curves, unit, every)
    return drawing.finish(curves, points, sizes, unit)


def _name(
    drawing: Drawing,
    nodes: list[str],
    points: Floats,
    sizes: Floats,
    curves: list[Floats],
    unit: float,
    every: bool,
) -> None:
    """From the strongest node down, each name takes the side where it covers least.

    Unless `every` node is to be named, names never overlap.
    """
    font = text_size() * (1 if every and len(nodes) <= 30 else 0.8)
    centers, edge_points = points * unit, np.reshape(curves, (-1, 2)) * unit
    backing = {"boxstyle": "round,pad=0.08", "color": "white", "alpha": 0.7, "linewidth": 0}
    taken = np.zeros((0, 4))  # centres and half sizes, in points
    for node in np.argsort(-sizes, kind="stable")[: None if every else _HUBS]:
        lines = wrap(nodes[node], _LINE, break_long_words=False) or [""]
        half = np.array([0.5 * font * max(map(width, lines)) + 1, 0.6 * font * len(lines)])
        offsets = np.array([[0, 1], [0, -1], [1, 0], [-1, 0]]) * (half + sizes[node] / 2 + 1)
        places = centers[node] + offsets
        on_names = (np.abs(places[:, None] - taken[:, :2]) < half + taken[:, 2:]).all(axis=2)
        on_nodes = (np.abs(places[:, None] - centers) < half + sizes[:, None] / 2).all(axis=2)
        on_edges = (np.abs(places[:, None] - edge_points) < half + 2).all(axis=2)
        on_legend = (places[:, :1] + half[0] > drawing.side / 2) & (not drawing.area.columns)
        best = np.lexsort([one.sum(axis=1) for one in (on_edges, on_nodes, on_legend, on_names)])[0]
        if every or not on_names[best].any():
            taken = np.vstack([taken, np.r_[places[best], half]])
            style: dict[str, Any] = {"ha": "center", "va": "center", "bbox": backing}
            style |= {"fontsize": font, "color": INK, "textcoords": "offset points"}
            name = "\n".join(lines)
            drawing.ax.annotate(name, tuple(points[node]), tuple(offsets[best]), **style)
