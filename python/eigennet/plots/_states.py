"""Regimes and known labels, as colours along the time axis."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

from .._analysis.annotations import Labels
from .._core.arrays import Floats, Ints
from .._results.result import Result
from ._frame import plot_area
from ._style import colors, text_size
from ._text import node_names, width
from ._timeline import Timeline

NAMED = 8  # states in a legend


def state_colors(count: int) -> Floats:
    """(count, 4). Further turns of the colours are paler."""
    cycle = to_rgba_array(colors())
    turns, places = np.divmod(np.arange(count), len(cycle))
    return np.asarray(1 - (1 - cycle[places]) * 0.5 ** turns[:, None])


def label_colors(labels: Labels) -> Floats:
    """Each has the colour of the regime that it is matched with, or one that no regime has."""
    matched = labels.matched_regimes()
    spare = matched >= len(labels.counts)
    matched[spare] = len(labels.counts) + np.arange(spare.sum())
    return state_colors(matched.max() + 1)[matched]


def regime_labels(result: Result) -> list[str]:
    if (labels := result.regime_facts.labels) is None:
        return [f"regime {number}" for number in range(len(result.regime_networks))]
    return node_names([str(label) for label in labels])


def _stretches(x: Floats, states: Ints) -> list[tuple[float, float, int]]:
    """The left end, the width and the state of each."""
    bounds = np.flatnonzero(np.diff(states, prepend=-2, append=-2))
    every = [(x[a], x[min(int(b), len(x) - 1)] - x[a], int(states[a])) for a, b in pairwise(bounds)]
    return [one for one in every if one[2] >= 0]


def shade_regimes(ax: Axes, x: Floats, regimes: Ints, names: list[str]) -> dict[str, Any]:
    """`x` and `regimes` are in time order. Returns the legend's marks for those with `names`."""
    entries, palette = {}, state_colors(regimes.max() + 1) * [1, 1, 1, 0.22]
    for left, span, regime in _stretches(x, regimes):
        ax.axvspan(left, left + span, color=palette[regime], linewidth=0, zorder=0, gid="regime")
        if regime < len(names):
            entries[names[regime]] = Patch(color=palette[regime], linewidth=0)
    return entries


def shade_fitted_regimes(ax: Axes, result: Result, timeline: Timeline) -> dict[str, Any]:
    """A single regime is not shaded."""
    order, names = result.preprocessor.order, regime_labels(result)[:NAMED]
    if not result.regimes.any():
        return {}
    return shade_regimes(ax, timeline.x[order], result.regimes[order], names)


def draw_strip(
    ax: Axes, x: Floats, states: Ints, names: list[str], palette: Floats, y: float
) -> dict[str, Any]:
    """A bar of height 0.9 about `y`. Each stretch that has the room is named, so that colour is not
    the only key. Returns the legend's marks for the states that never have it."""
    stretches = _stretches(x, states)
    unnamed = dict.fromkeys(np.unique(states[states >= 0]).tolist())
    fills = palette[[state for _, _, state in stretches]]
    ax.broken_barh([one[:2] for one in stretches], (y - 0.45, 0.9), facecolors=fills, zorder=2.5)
    points = 0.6 * plot_area(ax).width / (np.ptp(x) or 1)
    for left, span, state in stretches:
        if span * points > text_size() * (width(names[state]) + 0.2):
            ink = "white" if palette[state, :3] @ [0.3, 0.6, 0.1] < 0.5 else "black"
            style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "size": text_size()}
            ax.text(left + span / 2, y, names[state], color=ink, **style)
            unnamed.pop(state, None)
    return {names[state]: Patch(color=palette[state]) for state in list(unnamed)[:NAMED]}
