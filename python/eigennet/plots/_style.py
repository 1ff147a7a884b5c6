"""Colours, text and axes that all plots share. Matplotlib's own settings are left alone."""

from collections.abc import Sequence
from typing import Any

from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ._text import width

POSITIVE, NEGATIVE, INK, GREY = "#b2182b", "#2166ac", "#222222", "#8c8c8c"
SIGNED = LinearSegmentedColormap.from_list(
    "signed", ["#053061", "#4393c3", "#ffffff", "#d6604d", "#67001f"], N=255
)
# Okabe and Ito's colours, then some of Paul Tol's: both sets suit colour-blind readers.
COLORS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#000000", "#999933", "#332288", "#882255", "#999999", "#f0e442"),
)
SMALL = 8  # points, for ticks and legends


def inches(names: Sequence[str]) -> float:
    """The room that the longest name takes in a legend or beside an axis."""
    return SMALL / 72 * max(map(width, names), default=0)


def line_style(number: int) -> dict[str, Any]:
    dashes = ("-", "--", ":", "-.")[number // 8 % 4]
    return {"color": COLORS[number % 8], "linestyle": dashes, "linewidth": 1.5}


def axes(ax: Axes | None, size: tuple[float, float] = (7.0, 3.2), **options: Any) -> Axes:
    if ax is None:
        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot(**options)
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax is a {type(ax).__name__} but must be one matplotlib Axes")
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL)
    return ax


def side(ax: Axes) -> float:
    """The shorter side of the axes in points, to which names and marks are sized."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return float(min(box.width, box.height) * 72 / ax.figure.dpi)


def describe(ax: Axes, title: str, x: str = "", y: str = "") -> None:
    ax.set_title(title, fontsize=SMALL + 2)
    ax.set_xlabel(x, fontsize=SMALL + 1)
    ax.set_ylabel(y, fontsize=SMALL + 1)


def legend(ax: Any, entries: Sequence[tuple[Any, str]], **options: Any) -> None:
    """Of axes or a figure; by default beside it, where it hides nothing."""
    if not entries:
        return
    options = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0} | options
    handles = [handle for handle, _ in entries]
    box = ax.legend(handles, ["?"] * len(handles), frameon=False, fontsize=SMALL, **options)
    box.get_title().set_fontsize(SMALL)
    # Set afterwards, since matplotlib may drop a label that starts with an underscore.
    for text, (_, label) in zip(box.get_texts(), entries, strict=True):
        text.set_text(label)


def say(ax: Axes, words: str) -> None:
    """Why a plot is empty."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    ax.text(0.5, 0.5, words, ha="center", va="center", color=INK, bbox=box, transform=ax.transAxes)
