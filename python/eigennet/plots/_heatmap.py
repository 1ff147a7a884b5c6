"""A network as a matrix."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from .._core.arrays import Floats, Ints
from .._results.result import Model, Result
from .._results.tables import select_network
from ._frame import finish, plot_area, without_tex
from ._groups import Groups, matrix_order, read_groups
from ._model import View, affinity, view, weight_name
from ._style import (
    GREY,
    LABEL,
    MANY_MARKS,
    SIGNED,
    SMALLEST_TEXT,
    axes,
    inches,
    name_ticks,
    note_empty,
    set_labels,
    text_size,
)
from ._text import node_names, width

_SMALLEST_CELL = 1.8  # points
_SPARSE = 0.5  # of the cells; with more edges, marks for them would only hide one another
_ACROSS, _DOWN = 11, 6.5  # taken by titles and the colour bar, in multiples of the font's size


def heatmap(
    model: Model,
    row: int | None = None,
    *,
    component: int | None = None,
    groups: Any = None,
    contemporaneous: bool = False,
    min_probability: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The network at `row`, an eigennetwork, or by default the mean network, as a heat map.

    Sources run across and targets down, with the lags side by side. `groups` has a label for each
    node. All rows of a model share their order of nodes and their colour scale.

    A fit that keeps every edge shows those that stand out, unless `min_probability` is given.
    """
    result = select_network(model, contemporaneous)
    shown = view(result, row, component, min_probability)
    grouped = read_groups(groups, result.nodes)
    return draw_heatmap(result, shown, grouped, matrix_order(affinity(result), grouped.codes), ax)


def draw_heatmap(
    result: Result, shown: View, grouped: Groups, order: Ints, ax: Axes | None
) -> Axes:
    count, lags = len(result.nodes), max(result.lags, 1)
    matrix = shown.flat.toarray().reshape(count, lags, count)[order][..., order].reshape(count, -1)
    height = float(np.clip(2.5 + count / 14, 4.2, 7.8))
    names = node_names(result.nodes)
    margin = max(inches(names) - 0.5, 0)
    beside = margin + inches(grouped.names)
    ax = axes(ax, (min(height * (0.3 + 0.85 * lags), 14) + beside, height + margin))
    image = show_matrix(ax, matrix, shown.limit)
    space = plot_area(ax, grouped.names, square=True)
    # A legend beside the matrix stands over the colour bar, if both have the height.
    stacked = not space.columns and 4 * text_size() * len(grouped.names) < space.height - 120
    if grouped.names and not stacked:
        space = plot_area(ax, grouped.names, below=True)
    across, down = plot_area(ax).width - _ACROSS * text_size(), space.height - _DOWN * text_size()
    down -= 1.5 * text_size() * shown.title.count("\n")
    if stacked:
        across = min(across, space.width - 4 * text_size())
    lengths = np.maximum([across, down], 30)
    cell, unnamed = name_nodes(ax, [names[node] for node in order], grouped, lags, lengths)
    if cell < _SMALLEST_CELL and np.count_nonzero(matrix) < _SPARSE * matrix.size:
        _enlarge(ax, matrix, image)
    for lag in range(1, lags):
        ax.axvline(lag * count - 0.5, color="black", linewidth=0.8)
    sides = ("Source", "Target") if result.lags else ("Predictor", "Response")
    set_labels(ax, shown.title, *sides)
    if lags > 1:
        above = ax.secondary_xaxis("top")
        centers = (np.arange(lags) + 0.5) * count - 0.5
        above.set_ticks(centers, [f"lag {n + 1}" for n in range(lags)])
        above.tick_params(length=0, labelsize=text_size())
        above.spines[:].set_visible(False)
    entries = grouped.entries() if unnamed else []
    height = 0.5 if entries and stacked else 0.7 if cell * count > 200 else 1
    place = ax.inset_axes((1 + 0.04 / lags, 0, 0.035 / lags, height))
    add_color_bar(image, place, weight_name(result), matrix)
    if not matrix.any():
        note_empty(ax, "No edges")
    return finish(ax, entries, space.columns)


def draw_square(
    ax: Axes, matrix: Floats, limit: float, names: list[str], groups: Groups, label: str
) -> Axes:
    """A square matrix with its names, a colour bar under this `label`, and any legend below."""
    image, space = show_matrix(ax, matrix, limit), plot_area(ax, groups.names, below=True)
    lengths = np.maximum([space.width - 7 * text_size(), space.height - 3 * text_size()], 30)
    _, unnamed = name_nodes(ax, names, groups, 1, lengths)
    add_color_bar(image, ax.inset_axes((1.04, 0, 0.035, 1)), label, matrix)
    return finish(ax, groups.entries() if unnamed else [], space.columns)


def show_matrix(ax: Axes, matrix: Floats, limit: float, interpolation: str = "none") -> AxesImage:
    """In a grey frame, with the strongest colours at plus and minus `limit`."""
    ax.spines[:].set_visible(True)
    ax.spines[:].set_color(GREY)
    return ax.imshow(matrix, SIGNED, vmin=-limit, vmax=limit, interpolation=interpolation)


def add_color_bar(image: AxesImage, place: Axes, label: str, values: Floats) -> None:
    """It is pointed where some of the `values` lie beyond it."""
    limit = 1.000001 * image.get_clim()[1]
    beyond = int((values < -limit).any()) + 2 * int((values > limit).any())
    bar = place.figure.colorbar(image, cax=place, extend=("neither", "min", "max", "both")[beyond])
    bar.set_label(label, fontsize=text_size(LABEL))
    bar.ax.tick_params(labelsize=text_size())
    without_tex(bar.ax)


def _enlarge(ax: Axes, matrix: Floats, image: AxesImage) -> None:
    """Cells smaller than a pixel would vanish, so each edge gets a mark, the strongest on top."""
    down, across = np.nonzero(matrix)
    order = np.argsort(np.abs(matrix[down, across]))
    down, across = down[order], across[order]
    colors = image.to_rgba(matrix[down, across])
    many = len(down) > MANY_MARKS
    ax.scatter(across, down, _SMALLEST_CELL**2, colors, marker="s", linewidths=0, rasterized=many)


def name_nodes(
    ax: Axes, names: list[str], groups: Groups, lags: int, lengths: Floats
) -> tuple[float, bool]:
    """Names every node where there is room, or else the groups, or else some of the nodes.

    Matrix and names share a width and height, in points. Returns the side of a cell, and whether
    the groups are left for a legend to name.
    """
    count, cells = len(names), len(names) * np.array([lags, 1])
    longest = max(map(width, names))
    size = min((lengths / (1.05 * cells + longest)).min(), text_size())
    bounds = np.r_[0, np.cumsum(np.bincount(groups.codes))] - 0.5
    ticks: Any = np.arange(count)
    if crowded := size < SMALLEST_TEXT:
        size = 0.85 * text_size()
    if crowded and groups.names:
        ticks, names = (bounds[1:] + bounds[:-1]) / 2, groups.names
        longest = max(map(width, names))
    cell = float((np.maximum(lengths - size * longest, lengths / 3) / cells).min())
    if crowded and not groups.names:
        step = int(np.ceil(1.6 * size / cell))
        some = slice(0, max(count - step, 0) + 1, step)  # ends clear of the next lag
        ticks, names = ticks[some], names[some]
    elif crowded and (np.diff(ticks) * cell < size).any():
        ticks, names, cell = ticks[:0], [], float((lengths / cells).min())
        ax.xaxis.labelpad = ax.yaxis.labelpad = 9  # past the strips
    across = (ticks + count * np.arange(lags)[:, None]).ravel()
    upright = size * (longest + 0.5) < cell * np.diff(across).min(initial=count)
    name_ticks(ax.yaxis, ticks, names, size)
    name_ticks(ax.xaxis, across, names * lags, size, 0 if upright else 90)
    ax.tick_params(length=2 * (crowded and not groups.names), pad=8 if groups.names else 3)
    thick = 4 / cell
    for code in range(len(groups.names)):
        begin, span = bounds[code], bounds[code + 1] - bounds[code]
        strip: dict[str, Any] = {"color": groups.color(code), "linewidth": 0, "clip_on": False}
        ax.add_artist(Rectangle((-0.5 - 1.3 * thick, begin), thick, span, **strip))
        ax.axhline(begin, color=GREY, linewidth=0.3)
        for left in begin + count * np.arange(lags):
            ax.add_artist(Rectangle((left, count - 0.5 + 0.3 * thick), span, thick, **strip))
            ax.axvline(left, color=GREY, linewidth=0.3)
    return cell, names is not groups.names
