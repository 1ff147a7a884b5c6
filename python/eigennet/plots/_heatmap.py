"""A network as a matrix."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle

from .._typing import Floats
from ._groups import Groups, arrange, read_groups
from ._model import affinity, view, weight_name
from ._style import GREY, SIGNED, SMALL, axes, describe, inches, legend, say, side
from ._text import node_names

_AS_GIVEN = 40  # nodes, up to which they keep the table's order
_SMALLEST_TEXT, _SMALLEST_CELL = 3.5, 1.8  # points


def heatmap(
    model: Any,
    row: int | None = None,
    *,
    component: int | None = None,
    groups: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """The network at `row`, an eigennetwork, or by default the mean network, as a heat map.

    Sources run across and targets down, with the lags side by side. `groups` has a label for each
    node. All rows of a model share their order of nodes and their colour scale.
    """
    shown = view(model, row, component)
    grouped = read_groups(groups, model.nodes_)
    layout, count = model.networks_._layout, len(model.nodes_)
    lags = max(layout.lags, 1)
    order = np.argsort(grouped.codes, kind="stable")
    if count > _AS_GIVEN:
        order = arrange(affinity(model), grouped.codes)[0]
    matrix = shown.flat.toarray().reshape(count, lags, count)[order][..., order].reshape(count, -1)
    height = float(np.clip(2.5 + count / 14, 4.2, 7.5))
    names = node_names(model.nodes_)
    margin = max(inches(names) - 0.5, 0)
    beside = margin + grouped.legend_width() - 1.4
    ax = axes(ax, (min(height * (0.3 + 0.85 * lags), 14) + beside, height + margin))
    norm = Normalize(-shown.limit, shown.limit)
    image = ax.imshow(matrix, cmap=SIGNED, norm=norm, interpolation="none")
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    cell = side(ax) * min(1, box.width / lags / min(box.width, box.height)) / count
    if cell < _SMALLEST_CELL:
        _enlarge(ax, matrix, norm)
    for lag in range(1, lags):
        ax.axvline(lag * count - 0.5, color="black", linewidth=0.8)
    _name(ax, [names[node] for node in order], grouped, lags, cell)
    ax.spines[:].set_visible(True)
    ax.spines[:].set_color(GREY)
    sides = ("Source", "Target") if layout.lags else ("Predictor", "Response")
    describe(ax, shown.title, *sides)
    if lags > 1:
        above = ax.secondary_xaxis("top")
        above.set_ticks(
            (np.arange(lags) + 0.5) * count - 0.5, [f"lag {n + 1}" for n in range(lags)]
        )
        above.tick_params(length=0, labelsize=SMALL)
        above.spines[:].set_visible(False)
    beyond = int(matrix.min() < -shown.limit) + 2 * int(matrix.max() > shown.limit)
    height = 0.45 if ax.get_legend() else 0.7
    bar = ax.figure.colorbar(
        image,
        cax=ax.inset_axes((1 + 0.04 / lags, 0, 0.035 / lags, height)),
        extend=("neither", "min", "max", "both")[beyond],
    )
    bar.set_label(weight_name(model), fontsize=SMALL + 1)
    bar.ax.tick_params(labelsize=SMALL)
    if not matrix.any():
        say(ax, "No edges")
    return ax


def _enlarge(ax: Axes, matrix: Floats, norm: Normalize) -> None:
    """Cells smaller than a pixel would vanish, so each edge gets a mark, the strongest on top."""
    down, across = np.nonzero(matrix)
    order = np.argsort(np.abs(matrix[down, across]))
    down, across = down[order], across[order]
    colors = SIGNED(norm(matrix[down, across]))
    many = len(down) > 5000
    ax.scatter(across, down, _SMALLEST_CELL**2, colors, marker="s", linewidths=0, rasterized=many)


def _name(ax: Axes, names: list[str], groups: Groups, lags: int, cell: float) -> None:
    """Names every node where there is room, or else the groups, or else some of the nodes."""
    count, size = len(names), min(0.95 * cell, SMALL)
    bounds = np.r_[0, np.cumsum(np.bincount(groups.codes))] - 0.5
    ticks: Any = np.arange(count)
    if size < _SMALLEST_TEXT and groups.names:
        ticks, names, size = (bounds[1:] + bounds[:-1]) / 2, groups.names, SMALL - 1
    elif size < _SMALLEST_TEXT:
        step, size = int(np.ceil(1.5 * SMALL / cell)), SMALL - 1
        ticks, names = ticks[::step], names[::step]
    across = (ticks + count * np.arange(lags)[:, None]).ravel()
    upright = max(map(len, names)) * size * 0.65 < cell
    ax.set_yticks(ticks, names, fontsize=size)
    ax.set_xticks(across, names * lags, fontsize=size, rotation=0 if upright else 90)
    ax.tick_params(length=0, pad=8 if groups.names else 3)
    thick = 4 / cell
    for code in range(len(groups.names)):
        begin, width = bounds[code], bounds[code + 1] - bounds[code]
        strip: dict[str, Any] = {"color": groups.color(code), "linewidth": 0, "clip_on": False}
        ax.add_artist(Rectangle((-0.5 - 1.3 * thick, begin), thick, width, **strip))
        ax.axhline(begin, color=GREY, linewidth=0.3)
        for left in begin + count * np.arange(lags):
            ax.add_artist(Rectangle((left, count - 0.5 + 0.3 * thick), width, thick, **strip))
            ax.axvline(left, color=GREY, linewidth=0.3)
    if names is not groups.names:
        legend(ax, groups.entries(), bbox_to_anchor=(1 + 0.03 / lags, 1))
