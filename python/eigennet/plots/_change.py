"""What changed at a changepoint."""

import numpy as np
from matplotlib.axes import Axes

from .._core.arguments import integer
from .._results.edges import one_per_pair
from .._results.probabilities import standing_out
from .._results.result import Model, result_of
from .._results.tables import jumps
from ._frame import finish, room
from ._model import edge_name, titled, weight_name
from ._style import (
    GREY,
    INK,
    NEGATIVE,
    POSITIVE,
    SMALLEST_TEXT,
    axes,
    describe,
    inches,
    name_ticks,
    say,
    text_size,
)
from ._text import escaped
from ._timeline import row_name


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
    row, order, layout = (
        result.changepoints[changepoint],
        result.origin.order,
        result.layout,
    )
    places = np.argsort(order)
    pair = result.nearest(order[places[row] + np.array([-1, 0])])
    cuts = np.sort(places[result.changepoints])
    left, right, own = ((cuts <= places[one]).sum() for one in (*result.rows[pair], row))
    if not left + 1 == right == own:
        raise ValueError(f"no network was fitted on one side of row {row}; add one to rows")
    flat = result.networks.flat(pair)
    shown = standing_out(result, flat[[1]] - flat[[0]], jumps(result)[1][[changepoint]])
    jump = one_per_pair(shown.flat, layout)
    jump.eliminate_zeros()
    sizes = np.abs(layout.standardized(jump.data, jump.indices))
    positions = jump.indices[np.argsort(-sizes, kind="stable")[:top]]
    before, after = layout.standardized(flat[:, positions].toarray(), positions)

    names = [edge_name(result, position) for position in positions]
    lines = np.arange(len(positions))
    ax = axes(ax, (4.2 + inches(names), max(2.4, 0.22 * len(lines) + 1.3)))
    title = f"Largest changes\nat {row_name(result, row)}"
    if np.ptp(places[result.rows[pair]]) > 1:
        title += "\nfrom {} to {}".format(*(row_name(result, one) for one in result.rows[pair]))
    if result.factors and result.factors.n_components == 1 and len(lines) and before[0]:
        # The list is then only the strongest edges, whichever ones changed in the data.
        title += f"\none eigennetwork: all edges \N{MULTIPLICATION SIGN} {after[0] / before[0]:.2f}"
    if room(ax).width - 72 * inches(names) > 260:
        title = title.replace("\n", " ", 1)
    title = titled(title, shown.tally, shown.added)
    describe(ax, escaped(title), weight_name(result))
    spacing = (room(ax).height - (title.count("\n") + 5.5) * 1.4 * text_size()) / max(len(lines), 1)
    name_ticks(ax.yaxis, lines, names, np.clip(spacing / 1.1, SMALLEST_TEXT, text_size()))
    if not len(lines):
        say(ax, "No edge changes here")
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
