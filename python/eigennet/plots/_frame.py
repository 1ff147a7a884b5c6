"""How a plot shares its part of the figure with its legend and labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import Bbox, ScaledTranslation

from ._style import inches, text_size

Entries = Sequence[tuple[Any, str]]  # a legend's marks and words

_ROOMY = 280  # points of width, with which a plot can spare the rest for a legend beside it
_KEY = 3.2  # a legend's mark and gaps, in multiples of the font's size
_COMPACT = {"handlelength": 1.6, "handletextpad": 0.5, "columnspacing": 1, "labelspacing": 0.25}


@dataclass(frozen=True)
class PlotArea:
    """In points, what a legend leaves for a plot with its title and labels."""

    width: float
    height: float
    columns: int  # of a legend below the plot; 0 if it is beside it


def plot_area(
    ax: Axes, names: Sequence[str] = (), *, square: bool = False, below: bool = False
) -> PlotArea:
    """A legend of `names` goes beside the plot unless that squeezes it more than going below."""
    figure: Any = ax.figure
    cell, size = ax.get_subplotspec(), np.array(ax.get_position(original=True).size)
    if cell is not None:  # which also has its share of the figure's margins
        edges = figure.subplotpars
        inside = [edges.right - edges.left, edges.top - edges.bottom]
        size = np.divide(cell.get_position(figure).size, inside)
    width, height = np.minimum(size, 1) * figure.bbox.size * 72 / figure.dpi
    if not names:
        return PlotArea(width, height, 0)
    keys = np.array([72 * inches([name]) + _KEY * text_size() for name in names])
    columns = 1
    for count in range(2, len(names) + 1):
        if sum(map(max, np.array_split(keys, count))) < width - 3 * text_size():
            columns = count
    lines = -(-len(names) // columns)
    narrow = PlotArea(max(width - keys.max(), width / 4), height, 0)
    low = max(height - (1.3 * lines + 1) * text_size(), height / 4)
    beside = narrow.width * height >= width * low
    if square:
        beside = min(narrow.width, height) >= min(width, low)
    if (beside or narrow.width >= _ROOMY) and not below:
        return narrow
    return PlotArea(width, low, columns)


def side(ax: Axes, space: PlotArea, title: str) -> float:
    """In points, of square axes without ticks, to which names and marks are sized."""
    heading = (title.count("\n") + 1) * 1.5 * text_size() + 8
    length = max(min(space.width, space.height - heading) - 8, 20)
    if _arranged(ax):
        return length
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return float(min(length, min(box.size) * 72 / ax.figure.dpi))


def legend(ax: Axes, entries: Entries, **options: Any) -> None:
    if not entries:
        return
    options = {"frameon": False, "fontsize": text_size(), "borderaxespad": 0} | _COMPACT | options
    box = ax.legend([mark for mark, _ in entries], ["?"] * len(entries), **options)
    # Set afterwards, since matplotlib may drop a label that starts with an underscore.
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set(text=label, usetex=False)


def finish(ax: Axes, entries: Entries = (), columns: int = 0, *, right: bool = False) -> Axes:
    """Adds the legend where it hides nothing, in `PlotArea.columns`, and keeps all in the figure.

    A legend below is centred, or set `right` so that it can reach under long names on the left.
    """
    without_tex(ax)
    if columns and entries:
        drop = (ax.get_tightbbox(bbox_extra_artists=ax.child_axes) or ax.bbox).y0 - ax.bbox.y0
        under = ax.transAxes + ScaledTranslation(0, drop / ax.figure.dpi, ax.figure.dpi_scale_trans)
        loc, x = ("upper right", 1) if right else ("upper center", 0.5)
        legend(ax, entries, ncols=columns, loc=loc, bbox_to_anchor=(x, 0), bbox_transform=under)
    else:
        legend(ax, entries, loc="upper left", bbox_to_anchor=(1.01, 1))
    if ax.get_subplotspec() is None or ax.name == "3d":
        return ax
    if not _arranged(ax):
        _shrink(ax)
    elif ax.get_aspect() != "auto":
        # The layout takes the slack around square axes for margin, and would cut off the legend.
        _move(ax, ax.get_position())
    return ax


def without_tex(ax: Axes) -> None:
    """LaTeX would stop at an arrow, or at an underscore in a name."""
    if rcParams["text.usetex"]:
        for text in ax.findobj(Text):
            text.set_usetex(False)


def _arranged(ax: Axes) -> bool:
    engine = ax.figure.get_layout_engine()
    return isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine)


def _shrink(ax: Axes) -> None:
    """As a colour bar does, labels and legend take what room they lack from their own axes."""
    figure = ax.figure
    boxes = {other: other.get_position(original=True) for other in figure.axes}
    own, limits = boxes[ax], np.array([0.005, 0.005, 0.995, 1])
    for box in boxes.values():
        if box.y0 < own.y1 and own.y0 < box.y1:
            limits[0] = max(limits[0], box.x1 * (box.x1 <= own.x0))
            limits[2] = min(limits[2], own.x1 if box.x0 >= own.x1 else 1)
        elif box.x0 < own.x1 and own.x0 < box.x1:
            limits[1] = max(limits[1], box.y1 * (box.y1 <= own.y0))
    # Panels on one time axis must stay in line.
    shared = ax.get_shared_x_axes().get_siblings(ax)
    stacked = [one for one in boxes if one in shared and boxes[one].x0 == own.x0]
    for _ in range(3):  # what hangs over moves less than the axes' edge does
        used = (ax.get_tightbbox() or ax.bbox).transformed(figure.transSubfigure.inverted())
        moves = np.r_[np.maximum(limits[:2] - used.min, 0), min(limits[2] - used.x1, 0), 0]
        inner = Bbox.from_extents(*ax.get_position().extents + moves)
        if np.abs(moves).max() < 0.002 or np.divide(inner.size, own.size).min() < 1 / 4:
            return
        for one in stacked:
            tall = inner if one is ax else boxes[one]
            _move(one, Bbox.from_bounds(inner.x0, tall.y0, inner.width, tall.height))


def _move(ax: Axes, box: Bbox) -> None:
    placed = ax.get_in_layout()
    ax.set_position(box)
    ax.set_in_layout(placed)  # which set_position turns off
