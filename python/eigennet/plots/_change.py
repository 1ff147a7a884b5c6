"""What changed at a changepoint."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._arguments import integer
from .._tables import one_per_pair
from ._model import check, edge_name, weight_name
from ._style import GREY, INK, NEGATIVE, POSITIVE, axes, describe, inches, legend, say
from ._timeline import row_name


def change(model: Any, changepoint: int = 0, *, top: int = 15, ax: Axes | None = None) -> Axes:
    """The `top` edges that change most at `changepoints_[changepoint]`, before and after it."""
    check(model)
    count, top = len(model.changepoints_), integer("top", top, 1)
    if not count:
        raise ValueError("the model has no changepoints, so there is no change to show")
    if not -count <= integer("changepoint", changepoint, -(2**31)) < count:
        raise ValueError(
            f"changepoint is {changepoint} but must be below {count}: "
            "it counts changepoints_ from 0, and is not a row"
        )
    row, order, layout = (
        model.changepoints_[changepoint],
        model._origin.order,
        model.networks_._layout,
    )
    places = np.argsort(order)
    pair = model._nearest(order[places[row] + np.array([-1, 0])])
    cuts = np.sort(places[model.changepoints_])
    left, right, own = ((cuts <= places[one]).sum() for one in (*model.rows_[pair], row))
    if not left + 1 == right == own:
        raise ValueError(f"no network was fitted on one side of row {row}; add one to rows")
    flat = model.networks_._flat(pair)
    jump = one_per_pair(flat[[1]] - flat[[0]], layout)
    jump.eliminate_zeros()
    sizes = np.abs(layout.standardized(jump.data, jump.indices))
    positions = jump.indices[np.argsort(-sizes, kind="stable")[:top]]
    before, after = layout.standardized(flat[:, positions].toarray(), positions)

    names = [edge_name(model, position) for position in positions]
    lines = np.arange(len(positions))
    ax = axes(ax, (5.2 + inches(names), max(2.4, 0.22 * len(lines) + 1.1)))
    describe(ax, f"Largest changes at {row_name(model, row)}", weight_name(model))
    ax.set_yticks(lines, names)
    if not len(lines):
        say(ax, "No edge changes here")
        return ax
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
    legend(ax, entries)
    return ax
