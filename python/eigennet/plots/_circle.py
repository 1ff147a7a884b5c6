"""A network on a circle, with its edges bundled along a hierarchy of the nodes."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.interpolate import BSpline

from .._core.arrays import Floats, Ints
from .._results.result import Model
from .._results.tables import select_network
from ._groups import arrange, cluster, read_groups
from ._links import Drawing, links_of
from ._model import affinity, view
from ._style import INK, SMALLEST_TEXT, inches, text_size
from ._text import LONGEST, node_names, width

_RING = 0.42  # the least share of the radius that names leave to the ring


def circle(
    model: Model,
    row: int | None = None,
    *,
    component: int | None = None,
    groups: Any = None,
    contemporaneous: bool = False,
    min_probability: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The network at `row`, an eigennetwork, or by default the mean network, on a circle.

    Edges are bundled by `groups`, a label for each node, and by clusters within them. All of a
    model's networks put the nodes in the same places. If not all names fit, the strongest are kept.

    A fit that keeps every edge shows those that stand out, unless `min_probability` is given.
    """
    result = select_network(model, contemporaneous)
    shown = view(result, row, component, min_probability)
    grouped, count = read_groups(groups, result.nodes), len(result.nodes)
    affinities = affinity(result)
    clusters = grouped.codes if grouped.names else cluster(affinities, round(count**0.4))[1]
    order, subclusters = arrange(affinities, clusters)
    gap = max(0.5, count / 120) if clusters.any() else 0
    slots = np.argsort(order) + gap * clusters
    step = 2 * np.pi / (slots.max() + 1 + gap)
    angles = np.pi / 2 - step * (slots + 0.5 + gap / 2)
    points = _on_ring(angles, np.arange(count), 1)
    inner, outer = _on_ring(angles, clusters, 0.4), _on_ring(angles, subclusters, 0.72)
    links, curves = links_of(result, shown), []
    bundling = np.interp(count, [10, 60], [0.4, 0.85])  # few edges are best told apart
    bend = links.directed * np.interp(count, [10, 60], [0.15, 0.01])
    for a, b in zip(links.sources, links.targets, strict=True):
        between = [outer[a], inner[a], inner[b], outer[b]]
        if subclusters[a] == subclusters[b]:
            between = [outer[a]]
        elif clusters[a] == clusters[b]:
            between = [outer[a], inner[a], outer[b]]
        # As in the graph, a bend keeps apart the two directions between a pair.
        aside = bend * (points[b] - points[a])[::-1] * [1, -1]
        curves.append(_bundled(np.array([points[a], *(between + aside), points[b]]), bundling))

    height = 4.3 + inches(node_names(result.nodes)) if count <= 30 else 7.5
    drawing = Drawing(ax, height, shown, links, grouped)
    ax, half = drawing.ax, drawing.side / 2
    font = float(np.clip(0.7 * half * step, SMALLEST_TEXT, text_size()))
    names, font, unit = _fit_names(result.nodes, points, half, font)
    font = float(np.clip(unit * step, SMALLEST_TEXT, font))
    size = float(np.clip(0.9 * unit * step, 4, 8))
    ax.set(xlim=(-half / unit, half / unit), ylim=(-half / unit, half / unit))
    crowded = unit * step < 0.85 * font
    font += 1.5 * crowded
    named: list[int] = []
    for node in np.argsort(-links.strength(count), kind="stable"):
        apart = np.hypot(*(points[named] - points[node]).T) * unit
        if not crowded or (apart > 1.3 * font).all():
            named.append(int(node))
            _name(ax, names[node], points[node] * (1 + (size / 2 + 3) / unit), font)
    return drawing.finish(curves, points, np.full(count, size), unit)


def _fit_names(
    nodes: list[str], points: Floats, half: float, font: float
) -> tuple[list[str], float, float]:
    """Names shrink, and then shorten, until the ring has its room. Also returns its radius."""
    small, least = (min(font, max(share * text_size(), SMALLEST_TEXT)) for share in (0.75, 0.63))
    tries = [(font, LONGEST), (small, LONGEST), *((least, n) for n in (LONGEST, 24, 18, 14, 10))]
    for size, longest in tries:
        names = node_names(nodes, longest)
        radii = half / np.abs(points).max(axis=1) - size * np.array([width(name) for name in names])
        if (radius := min(radii.min(), half) - 8) >= _RING * half:
            break
    return names, size, max(radius, _RING * half)


def _on_ring(angles: Floats, owners: Ints, radius: float) -> Floats:
    """For each node, the point at the mean angle of those with its owner."""
    mean = np.bincount(owners, angles)[owners] / np.bincount(owners)[owners]
    return radius * np.column_stack([np.cos(mean), np.sin(mean)])


@cache
def _basis(controls: int) -> Floats:
    degree = min(3, controls - 1)
    knots = np.pad(np.linspace(0, 1, controls - degree + 1), degree, mode="edge")
    return np.asarray(BSpline.design_matrix(np.linspace(0, 1, 40), knots, degree).toarray())


def _bundled(path: Floats, bundling: float) -> Floats:
    """Holten's bundling: a spline along the path through the hierarchy, partly straightened."""
    straight = np.linspace(path[0], path[-1], len(path))
    return _basis(len(path)) @ (bundling * path + (1 - bundling) * straight)


def _name(ax: Axes, name: str, point: Floats, font: float) -> None:
    x, y = point
    turn, align = np.degrees(np.arctan2(y, x)) + 180 * (x < 0), "right" if x < 0 else "left"
    style: dict[str, Any] = {"fontsize": font, "color": INK, "rotation_mode": "anchor"}
    ax.text(x, y, name, rotation=turn, ha=align, va="center", in_layout=False, **style)
