"""The patterns of networks and correlations, and an eigennetwork's weight over time."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from .._analysis.annotations import summed_by_group
from .._analysis.varying import VaryingComponent
from .._core.arrays import Floats
from .._input.groups import NodeGroups
from .._results.bands import feature_bands
from .._results.result import Correlations, HasTimes, Result
from .._text.phrases import network_name, pattern_words
from ._circle import circle
from ._frame import finish, plot_area
from ._groups import arrange, read_groups
from ._heatmap import add_color_bar, draw_heatmap, draw_square
from ._model import affinity, view
from ._people import name_subjects, subject_axis, subject_cells
from ._states import shade_fitted_regimes
from ._style import GREY, INK, NEGATIVE, POSITIVE, SIGNED, TITLE, axes, set_labels, text_size
from ._text import node_names
from ._timeline import Timeline

_FEW = 8  # series, up to which a pattern is drawn as a graph
_OWN_LAGS = 0.25  # of its squared weight; with more in self-loops, a graph would mislead


def pattern(
    result: Result, one: VaryingComponent, *, groups: Any = None, ax: Axes | None = None
) -> Axes:
    if one.correlations:
        return correlation_pattern(one.correlations, one.component, result.nodes, groups, ax)
    return network_pattern(result, one.component, groups, ax)


def weight(result: Result, one: VaryingComponent, *, ax: Axes | None = None) -> Axes:
    if one.correlations:
        return correlation_weight(result, one.correlations, one.component, result.nodes, ax)
    factors, r = result.factored()[0], one.component
    title = f"Its weight in the {network_name(result)}"
    if factors.replication is not None:
        title += f" (replication {factors.replication[r]:.2f})"
    band = None if result.bootstrap is None else np.array(feature_bands(result))[..., r].T
    return _over_time(result, factors.features[:, r], title, "Weight", ax, band)


def network_pattern(result: Result, component: int | None, groups: Any, ax: Axes | None) -> Axes:
    """An eigennetwork, or the mean network. A matrix has room for all edges of a dense fit, and
    for each series' own lags, which a graph leaves out; but not for many lags side by side."""
    count, shown = len(result.nodes), view(result, None, component, whole=True)
    squares = (shown.flat.toarray().reshape(count, -1, count) ** 2).sum(axis=1)
    many_lags = result.lags > 2 and 1 < count <= 4 * _FEW
    if many_lags or (count <= _FEW and np.trace(squares) <= _OWN_LAGS * squares.sum()):
        return circle(result, component=component, groups=groups, ax=ax)
    grouped = read_groups(groups, result.nodes)
    return draw_heatmap(result, shown, grouped, arrange(affinity(result), grouped.codes)[0], ax)


def group_edges(result: Result, groups: NodeGroups, *, ax: Axes | None = None) -> Axes:
    """The mean network, summed over groups of series. Sums within a group would make all the others
    pale, so they may pass the end of the colour scale."""
    network = view(result, None, None, whole=True).flat.toarray().reshape(result.layout.shape)
    sums, names = summed_by_group(network, groups), read_groups(groups, result.nodes).names
    limit = np.abs(sums[~np.eye(len(sums), dtype=bool)]).max(initial=0) or np.abs(sums).max() or 1
    ax = axes(ax, (5, 4.4))
    set_labels(ax, "Edges by group", *(("Source", "Target") if result.lags else ()))
    return draw_square(ax, sums, limit, names, read_groups(None, names), "Summed weight")


def correlation_pattern(
    fit: Correlations, component: int | None, nodes: list[str], groups: Any, ax: Axes | None
) -> Axes:
    """A component at a largest entry of 1, or the mean correlations."""
    grouped, ax = read_groups(groups, nodes), axes(ax, (5, 4.4))
    # Series that are correlated, or that change alike, are placed together.
    sizes = fit.features.std(axis=0)
    affinities = fit.mean.clip(0) ** 2 + np.tensordot(sizes**2, fit.components.clip(0) ** 2, 1)
    order = arrange(affinities * ~np.eye(len(affinities), dtype=bool), grouped.codes)[0]
    matrix, title, label = fit.mean, "Mean correlations", "Correlation"
    if component is not None:
        matrix = fit.components[component] / _peak(fit, component)
        title, label = f"Correlation eigennetwork {component}", "Share of the largest change"
    matrix, names = matrix[order][:, order], np.array(node_names(nodes))[order].tolist()
    set_labels(ax, title)
    if len(nodes) <= _FEW:
        return _graph(ax, matrix, names, [grouped.color(code) for code in grouped.codes[order]])
    return draw_square(ax, matrix, 1, names, grouped, label)


def _peak(fit: Correlations, component: int) -> float:
    return float(np.abs(fit.components[component]).max()) or 1.0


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
    rows: HasTimes, fit: Correlations, component: int, nodes: list[str], ax: Axes | None
) -> Axes:
    """Scaled to go with the pattern as it is drawn."""
    p_value, replication = fit.p_values[component], fit.replication[component]
    title = (
        f"When high, {pattern_words(fit.components[component], node_names(nodes, 20))}\n"
        f"(p \N{LESS-THAN OR EQUAL TO} {p_value:.2g}, replication {replication:.2f})"
    )
    values = fit.features[:, component] * _peak(fit, component)
    return _over_time(rows, values, title, "Largest change in correlation", ax)


def _over_time(
    rows: HasTimes,
    values: Floats,
    title: str,
    label: str,
    ax: Axes | None,
    band: Floats | None = None,
) -> Axes:
    ax, timeline = axes(ax, (7.5, 3.2)), Timeline(rows)
    letters = max(int(1.35 * plot_area(ax).width / text_size(TITLE)), 24)
    title = "\n".join(textwrap.fill(line, letters) for line in title.splitlines())
    if rows.subjects is not None:
        lines = np.split(values[rows.preprocessor.order], timeline.starts)
        length, name = subject_axis(rows, max(map(len, lines)))
        set_labels(ax, title, name, "Subject")
        subjects = rows.subjects[rows.preprocessor.order].unique()
        return _by_subject(ax, subjects, lines, length, label)
    set_labels(ax, title, y=label)
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    every, entries = np.arange(len(values)), []
    if isinstance(rows, Result):
        shaded = shade_fitted_regimes(ax, rows, timeline)
        entries = [(mark, name) for name, mark in shaded.items()]
    ax.plot(*timeline.trace(every, values), color=INK, linewidth=1.5, zorder=3, gid="weight")
    if band is not None:
        x, ends = timeline.trace(every, band)
        ax.fill_between(x, *ends.T, color=INK, alpha=0.16, linewidth=0)
        entries.append((Patch(color=INK, alpha=0.16), "90% band"))
    return timeline.finish(ax, entries)


def _by_subject(
    ax: Axes, subjects: pd.Index, lines: list[Floats], length: float, label: str
) -> Axes:
    cells = subject_cells(lines, np.nan)
    limit = float(np.quantile(np.abs(np.concatenate(lines)), 0.99)) or 1
    extent = (0, length, len(lines) - 0.5, -0.5)
    image = ax.imshow(cells, SIGNED, aspect="auto", interpolation="nearest", extent=extent)
    image.set_clim(-limit, limit)
    names = node_names([str(name) for name in subjects])
    name_subjects(ax, names, plot_area(ax).height - 7 * text_size())
    add_color_bar(image, ax.inset_axes((1.02, 0, 0.02, 1)), label, cells)
    return finish(ax)
