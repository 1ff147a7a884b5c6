"""An eigennetwork of change: its pattern, and its weight over time."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Floats, Ints
from .._fitting.correlations import Correlations
from .._results.bands import feature_bands
from .._results.correlations import correlations
from .._results.layers import Moving, network_name, pattern_words
from .._results.result import Result
from ._circle import circle
from ._frame import finish, room
from ._groups import Groups, arrange, read_groups
from ._heatmap import add_color_bar, draw_heatmap, name_nodes
from ._model import view
from ._series import shade_regimes
from ._style import GREY, INK, NEGATIVE, POSITIVE, SIGNED, TITLE, axes, describe, text_size
from ._text import node_names
from ._timeline import Timed, Timeline

_FEW = 8  # series, up to which a pattern is drawn as a graph
_OWN_LAGS = 0.25  # of its squared weight; with more in self-loops, a graph would mislead
_MOST_COLUMNS = 2000  # of a cohort's image


def pattern(result: Result, one: Moving, *, groups: Any = None, ax: Axes | None = None) -> Axes:
    if one.of_correlations:
        return correlation_pattern(_fitted(result), one.component, result.nodes, groups, ax)
    return network_pattern(result, one.component, groups, ax)


def weight(result: Result, one: Moving, *, ax: Axes | None = None) -> Axes:
    if one.of_correlations:
        return correlation_weight(result, _fitted(result), one.component, result.nodes, ax)
    factors, r = result.factored()[0], one.component
    title = f"Its weight in the {network_name(result)}"
    if factors.replication is not None:
        title += f" (replication {factors.replication[r]:.2f})"
    band = None if result.bootstrap is None else np.array(feature_bands(result))[..., r].T
    return _over_time(result, factors.features[:, r], title, "Weight", ax, band)


def _fitted(result: Result) -> Correlations:
    found = correlations(result)
    assert found is not None
    return found


def network_pattern(result: Result, component: int | None, groups: Any, ax: Axes | None) -> Axes:
    """An eigennetwork, or the mean network. A matrix has room for all edges of a dense fit, and
    for each series' own lags, which a graph leaves out."""
    if len(result.nodes) <= _FEW and not _own_lags_lead(result, component):
        return circle(result, component=component, groups=groups, ax=ax)
    return draw_heatmap(result, None, component, groups, None, ax, whole=True)


def _own_lags_lead(result: Result, component: int | None) -> bool:
    count, flat = len(result.nodes), view(result, None, component, None, whole=True).flat
    squares = (flat.toarray().reshape(count, -1, count) ** 2).sum(axis=1)
    return bool(np.trace(squares) > _OWN_LAGS * squares.sum())


def correlation_order(found: Correlations, grouped: Groups) -> Ints:
    """Series that are correlated, or that change alike, stand together."""
    sizes = found.features.std(axis=0)
    ties = found.mean.clip(0) ** 2 + np.tensordot(sizes**2, found.components.clip(0) ** 2, 1)
    return arrange(ties * ~np.eye(len(ties), dtype=bool), grouped.codes)[0]


def correlation_pattern(
    found: Correlations, component: int | None, nodes: list[str], groups: Any, ax: Axes | None
) -> Axes:
    """A component at a largest entry of 1, or the mean correlations."""
    grouped, ax = read_groups(groups, nodes), axes(ax, (5, 4.4))
    order = correlation_order(found, grouped)
    matrix, title, label = found.mean, "Mean correlations", "Correlation"
    if component is not None:
        matrix = found.components[component] / _peak(found, component)
        title, label = f"Correlation eigennetwork {component}", "Share of the largest change"
    matrix, names = matrix[order][:, order], np.array(node_names(nodes))[order].tolist()
    describe(ax, title)
    if len(nodes) <= _FEW:
        return _graph(ax, matrix, names, [grouped.color(code) for code in grouped.codes[order]])
    image = ax.imshow(matrix, cmap=SIGNED, norm=Normalize(-1, 1), interpolation="none")
    space = room(ax, grouped.names, below=True)
    lengths = np.maximum([space.width - 7 * text_size(), space.height - 3 * text_size()], 30)
    unnamed = name_nodes(ax, names, grouped, 1, lengths)[1]
    ax.spines[:].set_visible(True)
    ax.spines[:].set_color(GREY)
    add_color_bar(image, ax.inset_axes((1.04, 0, 0.035, 1)), label, matrix)
    return finish(ax, grouped.entries() if unnamed else [], space.columns)


def _peak(found: Correlations, component: int) -> float:
    return float(np.abs(found.components[component]).max()) or 1.0


def _graph(ax: Axes, matrix: Floats, names: list[str], colors: list[Any]) -> Axes:
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(names)) / len(names)
    points, keys = np.column_stack([np.cos(angles), np.sin(angles)]), {}
    pairs = np.transpose(np.triu_indices(len(names), 1))
    for i, j in sorted(pairs, key=lambda pair: abs(matrix[tuple(pair)])):
        size, rises = abs(matrix[i, j]), matrix[i, j] > 0
        style: dict[str, Any] = {"color": POSITIVE if rises else NEGATIVE, "linewidth": 5 * size}
        if size >= 0.1:
            (keys[rises],) = ax.plot(*points[[i, j]].T, alpha=0.3 + 0.7 * min(size, 1), **style)
    ax.scatter(points[:, 0], points[:, 1], 60, colors, zorder=3)
    for name, (x, y) in zip(names, points, strict=True):
        side = "left" if x > 0.3 else "right" if x < -0.3 else "center"
        ax.text(1.12 * x, 1.2 * y, name, ha=side, va="center", size=text_size())
    ax.set(xlim=(-1.6, 1.6), ylim=(points[:, 1].min() - 0.35, 1.35), aspect="equal")
    ax.set_axis_off()
    words = {True: "positive", False: "negative"}
    return finish(ax, [(keys[rises], words[rises]) for rises in words if rises in keys], 2)


def correlation_weight(
    rows: Timed, found: Correlations, component: int, nodes: list[str], ax: Axes | None
) -> Axes:
    """Scaled to go with the pattern as it is drawn."""
    p_value, replication = found.p_values[component], found.replication[component]
    title = (
        f"When high, {pattern_words(found, component, node_names(nodes, 20))}\n"
        f"(p \N{LESS-THAN OR EQUAL TO} {p_value:.2g}, replication {replication:.2f})"
    )
    values = found.features[:, component] * _peak(found, component)
    return _over_time(rows, values, title, "Largest change in correlation", ax)


def _over_time(
    rows: Timed, values: Floats, title: str, label: str, ax: Axes | None, band: Floats | None = None
) -> Axes:
    ax, timeline = axes(ax, (7.5, 3.2)), Timeline(rows)
    letters = max(int(1.35 * room(ax).width / text_size(TITLE)), 24)
    title = "\n".join(textwrap.fill(line, letters) for line in title.splitlines())
    if rows.subjects is not None:
        return _by_subject(ax, rows, timeline, values, title, label)
    describe(ax, title, y=label)
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    every, color, entries = np.arange(len(values)), INK, []
    if isinstance(rows, Result):
        shaded = shade_regimes(ax, rows, timeline.x[rows.origin.order])
        entries = [(mark, name) for name, mark in shaded.items()]
    ax.plot(*timeline.trace(every, values), color=color, linewidth=1.5, zorder=3, gid="weight")
    if band is not None:
        x, ends = timeline.trace(every, band)
        ax.fill_between(x, *ends.T, color=color, alpha=0.16, linewidth=0)
        entries.append((Patch(color=color, alpha=0.16), "90% band"))
    return timeline.finish(ax, entries)


def _by_subject(
    ax: Axes, rows: Timed, timeline: Timeline, values: Floats, title: str, label: str
) -> Axes:
    assert rows.subjects is not None
    lines = np.split(values[rows.origin.order], timeline.starts)
    longest, limit = max(map(len, lines)), float(np.quantile(np.abs(values), 0.99)) or 1
    columns = np.arange(0, longest, 1 + longest // _MOST_COLUMNS)
    cells = np.array([np.append(one, np.nan)[np.minimum(columns, len(one))] for one in lines])
    style: dict[str, Any] = {
        "cmap": SIGNED.with_extremes(bad="#dddddd"),
        "interpolation": "nearest",
    }
    extent = (0, longest, len(lines) - 0.5, -0.5)
    image = ax.imshow(cells, norm=Normalize(-limit, limit), aspect="auto", extent=extent, **style)
    describe(ax, title, "Row of the subject", "Subject")
    names = node_names([str(name) for name in rows.subjects[rows.origin.order].unique()])
    step = 1 + int(len(lines) * 1.15 * text_size() / max(room(ax).height - 7 * text_size(), 1))
    ax.set_yticks(range(0, len(lines), step), names[::step])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.tick_params(axis="y", length=0)
    add_color_bar(image, ax.inset_axes((1.02, 0, 0.02, 1)), label, cells)
    return finish(ax)
