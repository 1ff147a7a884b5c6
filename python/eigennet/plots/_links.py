"""Nodes and signed edges as the graph and the circle draw them, within the unit circle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D

from .._core.arrays import Floats, Ints
from .._results.edges import edge_ends
from .._results.result import Result
from ._frame import finish, plot_area, side
from ._groups import Groups
from ._model import View
from ._style import GREY, NEGATIVE, POSITIVE, TITLE, axes, inches, note_empty, text_size

_MOST = 1500  # edges, past which the lines hide one another
_FEW_NODES = 60  # up to which negative edges are dashed
_ARROWS = 150  # of the strongest edges have a head
_DASHES = (0, (3, 1.2))


@dataclass(frozen=True)
class Links:
    """Weakest first. Of a pair's lags, or an undirected pair's two weights, the largest counts."""

    sources: Ints
    targets: Ints
    weights: Floats
    found: int  # before the weakest were left out
    directed: bool

    def strength(self, count: int) -> Floats:
        nodes = np.r_[self.sources, self.targets]
        return np.bincount(nodes, np.tile(np.abs(self.weights), 2), count).astype(np.float64)


def links_of(result: Result, shown: View) -> Links:
    weights, directed = shown.flat.data, result.layout.lags > 0
    sources, targets, _ = edge_ends(result.layout, shown.flat.indices.astype(np.int64))
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    order = np.argsort(-np.abs(weights), kind="stable")
    order = order[((sources != targets) & (weights != 0))[order]]
    _, first = np.unique((sources * len(result.nodes) + targets)[order], return_index=True)
    kept = order[np.sort(first)][:_MOST][::-1]
    return Links(sources[kept], targets[kept], weights[kept], len(first), directed)


class Drawing:
    """A network's axes, with their title and legend. `side` is their length in points."""

    def __init__(
        self, ax: Axes | None, height: float, shown: View, links: Links, groups: Groups
    ) -> None:
        self.shown, self.links, self.groups = shown, links, groups
        drawn = len(links.weights)
        self.keys = ["positive", "negative", f"|weight| ≥ {shown.limit:.2g}"] if drawn else []
        names = self.keys + groups.names
        self.ax = axes(ax, (height + 0.5 + inches(names), height))
        title = shown.title
        if links.found > drawn:
            title += f"\nthe strongest {drawn:,} of {links.found:,} edges"
        self.ax.set_title(title, fontsize=text_size(TITLE))
        self.ax.set_aspect("equal")
        self.ax.set_axis_off()
        self.area = plot_area(self.ax, names, square=True)
        self.side = side(self.ax, self.area, title)

    def finish(self, curves: list[Floats], points: Floats, sizes: Floats, unit: float) -> Axes:
        """`sizes` are the nodes' diameters, and `unit` the length of 1 on the axes, in points."""
        ax, shown, links, groups = self.ax, self.shown, self.links, self.groups
        # Styles follow from the nodes, not the edges, so that a model's networks can be compared.
        few = len(points) <= _FEW_NODES
        strength = np.minimum(np.abs(links.weights) / shown.limit, 1)
        widest = float(np.clip(unit / 14 / np.sqrt(len(points)), 1.1, 2.6))
        widths = widest * (0.15 + 0.85 * strength)
        colors = to_rgba_array([NEGATIVE, POSITIVE])[(links.weights > 0).astype(int)]
        colors[:, 3] = (0.2 + 0.7 * strength) * np.interp(len(points), [100, 400], [1, 0.65])
        if links.directed and curves:
            gaps, lengths = (sizes[links.targets] / 2 + 1) / unit, (1.5 + 2.4 * widths) / unit
            arrows = list(map(_arrow, curves[-_ARROWS:], gaps[-_ARROWS:], lengths[-_ARROWS:]))
            curves = curves[:-_ARROWS] + [shaft for shaft, _ in arrows]
            heads, fills = [head for _, head in arrows], colors[-_ARROWS:]
            ax.add_collection(PolyCollection(heads, facecolors=fills, linewidths=0, gid="arrows"))
        negative: Any = _DASHES if few else "-"
        styles: Any = [negative if weight < 0 else "-" for weight in links.weights] or "-"
        ax.add_collection(
            LineCollection(curves, colors=colors, linewidths=widths, linestyles=styles, gid="edges")
        )
        for code in np.unique(groups.codes):
            members = groups.codes == code
            style: dict[str, Any] = {"color": groups.color(code), "marker": groups.marker(code)}
            style |= {"edgecolors": "white", "linewidths": sizes[members] / 14, "zorder": 3}
            x, y = points[members].T
            ax.scatter(x, y, s=sizes[members] ** 2, gid="nodes", **style)
        marks = [
            Line2D([], [], color=POSITIVE, linewidth=min(widest, 1.4)),
            Line2D([], [], color=NEGATIVE, linewidth=min(widest, 1.4), linestyle=negative),
            Line2D([], [], color=GREY, linewidth=widest),
        ]
        if not curves:
            note_empty(ax, "No edges\nbetween nodes")
        entries = [*zip(marks, self.keys, strict=False), *groups.entries()]
        return finish(ax, entries, self.area.columns)


def _arrow(curve: Floats, gap: float, length: float) -> tuple[Floats, Floats]:
    """A shaft, and a head that stops `gap` short of the curve's end."""
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(curve, axis=0).T))]
    stops = np.maximum(along[-1] - gap - np.array([length, 0]), 0)
    base, tip = np.column_stack([np.interp(stops, along, axis) for axis in curve.T])
    wing = 0.4 * (tip - base)[::-1] * [1, -1]
    shaft = np.vstack([curve[along <= stops[0]], base])
    return shaft, np.array([tip, base + wing, base - wing])
