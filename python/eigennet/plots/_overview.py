"""A fit in one figure."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

from .._results.result import Model, Result, result_of
from ._circle import circle
from ._curves import edges, features
from ._evidence import evidence, side_losses
from ._frame import legend
from ._groups import read_groups
from ._links import WIDEST
from ._style import TITLE, inches, text_size

_MOST = 6  # networks
_WIDTH = 11.0


def overview(model: Model, *, groups: Any = None) -> Figure:
    """The eigennetworks, or a network from each segment, above the curves over time."""
    result = result_of(model)
    read_groups(groups, result.nodes)  # a refusal should leave no empty figure behind
    curves: list[Callable[..., Any]] = [edges]
    if factors := result.factors:
        curves.insert(0, features)
        views, what = [{"component": r} for r in range(factors.n_components)], "eigennetworks"
    else:
        views, what = [{"row": row} for row in _typical_rows(result)], "segments"
    if result.changepoint_evidence is not None:
        curves.append(evidence)
    if result.side_losses is not None:
        curves.append(side_losses)
    count = min(len(views), _MOST)
    across = count if count <= 4 else 3
    down = -(-count // across)
    heights = [down * min((_WIDTH - 1) / across, 4.2) + 0.5, 2.1 * len(curves) + 0.3]
    figure = pyplot.figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    rows = figure.add_gridspec(2, 1, height_ratios=heights, left=0, right=1, bottom=0, top=1)
    above, below = map(figure.add_subfigure, (rows[0], rows[1]))
    grid = above.add_gridspec(down, across, wspace=0.03, hspace=0.03)
    keys: dict[str, Any] = {}
    for number, shown in enumerate(views[:count]):
        ax = circle(
            result,
            shown.get("row"),
            component=shown.get("component"),
            groups=groups,
            ax=above.add_subplot(grid[number]),
        )
        if box := ax.get_legend():
            names = [text.get_text() for text in box.get_texts()]
            keys |= zip(names, box.legend_handles, strict=True)
            box.remove()
    keys = {name: keys[name] for name in keys if not name.startswith(WIDEST)}  # scales differ
    columns = max(min(len(keys), int(_WIDTH / (inches(list(keys)) + 0.65))), 1)
    entries = [(mark, name) for name, mark in keys.items()]
    legend(above, entries, loc="outside lower center", ncols=columns)
    if len(views) > count:
        above.suptitle(
            f"The first {count} of {len(views)} {what}", fontsize=text_size(TITLE), usetex=False
        )
    panels = below.subplots(len(curves), sharex=True, squeeze=False)[:, 0]
    for draw, ax in zip(curves, panels, strict=True):
        draw(result, ax=ax).label_outer()
    below.align_ylabels()
    return figure


def _typical_rows(result: Result) -> list[int]:
    """The middle fitted row of each segment or, if there is one segment, of each third of it."""
    order = result.origin.order
    places = np.argsort(order)
    fitted = np.unique(places[result.rows])
    parts = np.split(fitted, np.searchsorted(fitted, np.sort(places[result.changepoints])))
    parts = parts if len(parts) > 1 else np.array_split(fitted, 3)
    return [int(order[part[len(part) // 2]]) for part in parts if len(part)]
