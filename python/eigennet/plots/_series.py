"""The series themselves, with their breaks and regimes."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from .._core.arrays import Floats, Ints
from .._results.result import Model, Result, result_of
from ._style import INK, axes, line_style, name_ticks, set_labels, text_size
from ._text import node_names
from ._timeline import Timeline

_MOST_LINES = 16
_MOST_POINTS = 3000  # of a line; past that it shows each stretch's least and greatest value
_NAMED_REGIMES = 8


def series(model: Model, columns: Any = None, *, ax: Axes | None = None) -> Axes:
    """The series as given, each on its own scale, over their regimes and with their breaks.

    `columns` names those to draw. By default they are all, or 16 that are evenly spaced.
    """
    result = result_of(model)
    values, count = result.preprocessor.values, len(result.nodes)
    if values is None:
        raise ValueError("this model does not hold its series; fit it again to draw them")
    chosen = chosen_columns(result.nodes, columns)
    ax, timeline = axes(ax, (8.5, max(2.6, 0.24 * len(chosen) + 1.2))), Timeline(result)
    some = f" ({len(chosen)} of {count})" if len(chosen) < count else ""
    set_labels(ax, f"The series{some}, their breaks and regimes")
    draw_lanes(ax, timeline.x[result.preprocessor.order], values, result.nodes, chosen)
    entries = shade_fitted_regimes(ax, result, timeline)
    facts = result.break_facts
    for row in np.setdiff1d(result.breaks[~facts.gradual], result.changepoints):
        entries["level or noise"] = ax.axvline(
            timeline.x[row], color=INK, linestyle=":", linewidth=1, gid="break"
        )
    for number, ends in enumerate(facts.intervals[facts.gradual]):
        height = np.full(2, 0.63 - 0.07 * (number % 2))  # neighbours may overlap
        (entries["gradual change"],) = ax.plot(
            timeline.x[ends], height, color=INK, linewidth=1.6, gid="gradual"
        )
    return timeline.finish(ax, [(mark, name) for name, mark in entries.items()])


def regime_labels(result: Result) -> list[str]:
    if (labels := result.regime_facts.labels) is None:
        return [f"regime {number}" for number in range(len(result.regime_networks))]
    return node_names([str(label) for label in labels])


def shade_regimes(ax: Axes, x: Floats, regimes: Ints, names: list[str]) -> dict[str, Any]:
    """`x` and `regimes` are in time order. Returns the legend's marks for those with `names`."""
    entries = {}
    for begin, end in pairwise(np.flatnonzero(np.diff(regimes, prepend=-1, append=-1))):
        color = to_rgba(line_style(int(regimes[begin]))["color"], 0.22)
        right = x[min(int(end), len(x) - 1)]
        ax.axvspan(x[begin], right, color=color, linewidth=0, zorder=0, gid="regime")
        if regimes[begin] < len(names):
            entries[names[regimes[begin]]] = Patch(color=color, linewidth=0)
    return entries


def shade_fitted_regimes(ax: Axes, result: Result, timeline: Timeline) -> dict[str, Any]:
    """A single regime is not shaded."""
    order, names = result.preprocessor.order, regime_labels(result)[:_NAMED_REGIMES]
    if not result.regimes.any():
        return {}
    return shade_regimes(ax, timeline.x[order], result.regimes[order], names)


def chosen_columns(nodes: list[str], columns: Any, first: Sequence[int] = ()) -> Ints:
    """Those that are asked for; or else the `first`, and others that are evenly spaced."""
    if columns is None and len(nodes) <= _MOST_LINES:
        return np.arange(len(nodes))
    if columns is None:
        even = np.linspace(0, len(nodes) - 1, max(_MOST_LINES - len(first), 0)).round()
        return np.union1d(even, first[:_MOST_LINES]).astype(np.int64)
    asked = pd.Index(nodes).get_indexer([str(name) for name in np.atleast_1d(columns)])
    if not len(asked) or asked.min() < 0:
        raise ValueError(f"columns is {columns!r} but must name fitted series; see nodes_")
    return np.asarray(asked)


def draw_lanes(ax: Axes, x: Floats, values: Floats, nodes: list[str], chosen: Ints) -> None:
    for line, column in enumerate(chosen):
        lane = _lane(values[:, column]) - line
        ax.plot(*_thinned(x, lane), color=INK, linewidth=0.5, gid="series")
    names = node_names(nodes)
    name_ticks(ax.yaxis, -np.arange(len(chosen)), [names[j] for j in chosen], text_size())
    ax.set_ylim(0.3 - len(chosen), 0.7)
    ax.tick_params(axis="y", length=0)


def _lane(values: Floats) -> Floats:
    """Within half a unit of 0. Outliers are clipped, or they would flatten the rest."""
    if np.isnan(values).all():
        return values
    low, high = np.nanquantile(values, [0.002, 0.998])
    if not high > low:
        return values * 0
    return np.asarray(np.clip((values - low) / (high - low) - 0.5, -0.6, 0.6) * 0.9)


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    if len(x) <= _MOST_POINTS:
        return x, y
    firsts = np.linspace(0, len(x), _MOST_POINTS // 2, endpoint=False).astype(int)
    ends = np.column_stack([np.fmin.reduceat(y, firsts), np.fmax.reduceat(y, firsts)])
    return np.repeat(x[firsts], 2), ends.ravel()
