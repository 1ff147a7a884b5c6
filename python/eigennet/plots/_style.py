"""Colours, text and axes that all plots share. Matplotlib's settings are read, never changed."""

from collections.abc import Sequence
from typing import Any

from matplotlib import pyplot, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import FixedFormatter, FixedLocator

from ._text import width

POSITIVE, NEGATIVE, INK, GREY = "#b2182b", "#2166ac", "#222222", "#8c8c8c"
SIGNED = LinearSegmentedColormap.from_list(
    "signed", ["#053061", "#4393c3", "#ffffff", "#d6604d", "#67001f"], N=255
).with_extremes(bad="#dddddd")
# Okabe and Ito's colours, then some of Paul Tol's: both sets suit colour-blind readers.
_COLORS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#000000", "#999933", "#332288", "#882255", "#999999", "#f0e442"),
)
TICK, LABEL, TITLE = 0.8, 0.9, 1.0  # shares of the font's size
SMALLEST_TEXT = 5  # points; the least that journals allow
MANY_MARKS = 5000  # past which a scatter is an image, to keep PDF and SVG files small


def text_size(share: float = TICK) -> float:
    """In points. A font that is already as small as journals allow is not shrunk further."""
    size = float(rcParams["font.size"])
    return max(share * size, min(size, 7))


def colors() -> Sequence[Any]:
    """The caller's colour cycle, if they have set one."""
    cycle = rcParams["axes.prop_cycle"].by_key().get("color")
    default = rcParamsDefault["axes.prop_cycle"].by_key()["color"]
    return _COLORS if cycle in (None, default) else cycle


def inches(names: Sequence[str]) -> float:
    """The room that the longest name takes in a legend or beside an axis."""
    return text_size() / 72 * max(map(width, names), default=0)


def line_style(number: int) -> dict[str, Any]:
    cycle = colors()[:8]  # the later ones are too faint, or too alike, for thin lines
    turn, place = divmod(number, len(cycle))
    return {"color": cycle[place], "linestyle": ("-", "--", ":", "-.")[turn % 4], "linewidth": 1.5}


def axes(ax: Axes | None, size: tuple[float, float], **options: Any) -> Axes:
    if ax is None:
        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot(**options)
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax is a {type(ax).__name__} but must be one matplotlib Axes")
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=text_size())
    return ax


def set_labels(ax: Axes, title: str, x: str = "", y: str = "") -> None:
    ax.set_title(title, fontsize=text_size(TITLE))
    ax.set_xlabel(x, fontsize=text_size(LABEL))
    ax.set_ylabel(y, fontsize=text_size(LABEL))


def name_ticks(axis: Axis, places: Any, names: Sequence[str], size: float, turn: float = 0) -> None:
    """Ticks are slow to make. Unlike `set_ticks`, this makes none until they are used."""
    axis.set_major_locator(FixedLocator(places))
    axis.set_major_formatter(FixedFormatter(names))
    axis.set_tick_params(labelsize=size, labelrotation=turn)


def note_empty(ax: Axes, words: str) -> None:
    """Why a plot is empty."""
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    ax.text(0.5, 0.5, words, ha="center", va="center", color=INK, bbox=box, transform=ax.transAxes)
