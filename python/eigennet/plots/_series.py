"""The series themselves, with their breaks and regimes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._analysis.annotations import Labels
from .._analysis.varying import VaryingComponent
from .._core.arrays import Floats, Ints
from .._results.result import Model, Result, result_of
from ._states import draw_strip, label_colors, regime_labels, shade_fitted_regimes, state_colors
from ._style import INK, POSITIVE, axes, name_ticks, set_labels, text_size
from ._text import node_names
from ._timeline import Timeline

_MOST_LINES = 16
_MOST_POINTS = 3000  # of a line; past that it shows each stretch's least and greatest value


def series(
    model: Model, columns: Any = None, *, labels: Any = None, ax: Axes | None = None
) -> Axes:
    """The series as given, each on its own scale, over their regimes and with their breaks.

    `columns` names those to draw. By default they are all, or 16 that are evenly spaced. `labels`
    has each row's known state, which is drawn above the regimes.
    """
    result = result_of(model)
    if result.preprocessor.values is None:
        raise ValueError("this model does not hold its series; fit it again to draw them")
    chosen = chosen_columns(result.nodes, columns)
    return recording(result, chosen, Labels.of(result, labels), ax=ax)


def recording(
    result: Result,
    chosen: Ints,
    labels: Labels | None,
    moving: Sequence[VaryingComponent] = (),
    *,
    ax: Axes | None,
) -> Axes:
    """From the top: the labels, the regimes, the `chosen` series, and the `moving` weights."""
    ax, timeline = axes(ax, (8.5, max(2.6, 0.24 * len(chosen) + 1.2))), Timeline(result)
    order, count, facts = result.preprocessor.order, len(result.nodes), result.break_facts
    x, some = timeline.x[order], f" ({len(chosen)} of {count})" * (len(chosen) < count)
    set_labels(ax, f"The series{some}, their breaks and regimes" if len(chosen) else "The regimes")
    names = draw_lanes(ax, x, result.preprocessor.values, result.nodes, chosen)
    ticks, top = {-float(line): name for line, name in enumerate(names)}, 0.7
    entries: dict[str, Any] = {}
    for number, one in enumerate(moving):
        y, weights = -len(chosen) - 0.6 - 2 * number, one.weights(result)[order]
        lane = 1.7 * ((weights - weights.min()) / np.ptp(weights) - 0.5) + y
        ax.plot(*_thinned(x, lane), color=POSITIVE, linewidth=1.2, gid="weight")
        ticks[y] = one.name.lower().replace("n e", "n\ne")
    if shade_fitted_regimes(ax, result, timeline):
        numbers = [name.removeprefix("regime ") for name in regime_labels(result)]
        unnamed = draw_strip(ax, x, result.regimes[order], numbers, state_colors(len(numbers)), 1.2)
        entries |= {regime_labels(result)[numbers.index(n)]: mark for n, mark in unnamed.items()}
        ticks[1.2], top = "regime", 1.7
    if labels:
        words, colors = node_names(labels.names), label_colors(labels)
        entries |= draw_strip(ax, x, labels.codes[order], words, colors, top + 0.6)
        ticks[top + 0.6], top = "known label", top + 1.1
    name_ticks(ax.yaxis, list(ticks), list(ticks.values()), text_size())
    ax.set_ylim(0.3 - len(chosen) - 2 * len(moving), top)
    for row in np.setdiff1d(result.breaks[~facts.gradual], result.changepoints):
        entries["level or noise"] = ax.axvline(
            timeline.x[row], color=INK, linestyle=":", linewidth=1, gid="break"
        )
    for number, ends in enumerate(facts.intervals[facts.gradual]):
        height = np.full(2, 0.63 - 0.1 * (number % 2))  # neighbours may overlap
        (entries["gradual change"],) = ax.plot(
            timeline.x[ends], height, color=INK, linewidth=1.2, gid="gradual"
        )
    return timeline.finish(ax, [(mark, name) for name, mark in entries.items()])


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


def draw_lanes(ax: Axes, x: Floats, values: Any, nodes: list[str], chosen: Ints) -> list[str]:
    """Returns their names."""
    for line, column in enumerate(chosen):
        lane = _lane(values[:, column]) - line
        ax.plot(*_thinned(x, lane), color=INK, linewidth=0.4, gid="series")
    names = np.array(node_names(nodes))[chosen].tolist()
    name_ticks(ax.yaxis, -np.arange(len(chosen)), names, text_size())
    ax.set_ylim(0.3 - len(chosen), 0.7)
    ax.tick_params(axis="y", length=0)
    return list(names)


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
