"""What changed at a changepoint."""

import numpy as np
from matplotlib.axes import Axes

from .._core.arguments import integer
from .._results.changes import changed_edges, once_per_pair
from .._results.result import Model, result_of
from .._text.times import Clock
from ._frame import finish, plot_area
from ._model import edge_labels, weight_name
from ._style import (
    GREY,
    INK,
    NEGATIVE,
    POSITIVE,
    SMALLEST_TEXT,
    axes,
    inches,
    name_ticks,
    note_empty,
    set_labels,
    text_size,
)
from ._text import escaped


def change(model: Model, changepoint: int = 0, *, top: int = 15, ax: Axes | None = None) -> Axes:
    """The `top` edges that change most at `changepoints_[changepoint]`, before and after it."""
    result = result_of(model)
    count, top = len(result.changepoints), integer("top", top, 1)
    if not count:
        raise ValueError("the model has no changepoints, so there is no change to show")
    if not -count <= integer("changepoint", changepoint, -(2**31)) < count:
        raise ValueError(
            f"changepoint is {changepoint} but must be below {count}: "
            "it counts changepoints_ from 0, and is not a row"
        )
    row, edges = result.changepoints[changepoint], once_per_pair(changed_edges(result))
    edges = edges[edges["number"] == changepoint % count].head(top)
    before, after = edges["before"].to_numpy(), edges["after"].to_numpy()
    names = edge_labels(result, edges["source"], edges["target"], edges["lag"])
    lines = np.arange(len(edges))
    ax = axes(ax, (4.2 + inches(names), max(2.4, 0.22 * len(lines) + 1.3)))
    gap = " " if plot_area(ax).width - 72 * inches(names) > 260 else "\n"
    title = f"Largest changes{gap}at {Clock(result).name(row)}"
    pairs = (edges["lag"] == 0) & (result.break_facts.edges is not None)
    scales = [weight_name(result)] * (not pairs.all()) + ["partial correlation"] * bool(pairs.any())
    set_labels(ax, escaped(title), ", or ".join(scales).capitalize())
    height = plot_area(ax).height - (title.count("\n") + 5.5) * 1.4 * text_size()
    spacing = height / max(len(lines), 1)
    name_ticks(ax.yaxis, lines, names, np.clip(spacing / 1.1, SMALLEST_TEXT, text_size()))
    if not len(lines):
        note_empty(ax, "No edge clearly changes here")
        return finish(ax)
    ax.axvline(0, color=GREY, linewidth=0.6)
    rose = after > before
    ax.hlines(lines, before, after, np.where(rose, POSITIVE, NEGATIVE).tolist(), linewidth=1.6)
    (start,) = ax.plot(before, lines, "o", color=INK, markerfacecolor="white", markersize=4.5)
    entries = [(start, "before")]
    for which, marker, color, words in (
        (rose, ">", POSITIVE, "after a rise"),
        (~rose, "<", NEGATIVE, "after a fall"),
    ):
        if which.any():
            entries.append((ax.plot(after[which], lines[which], marker, color=color)[0], words))
    ax.set_ylim(len(lines) - 0.4, -0.6)
    ax.grid(axis="y", color="#eeeeee", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(axis="y", length=0)
    return finish(ax, entries, len(entries), right=True)
