"""A cohort's lagged, contemporaneous and between-person networks, side by side."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Arc, FancyArrowPatch

from .._analysis.population import population_table
from .._analysis.robust_regression import LEVEL
from .._results.result import Model, result_of
from ._frame import without_tex
from ._style import INK, NEGATIVE, POSITIVE, TITLE, note_empty, text_size
from ._text import node_names

_TITLES = {"lagged": "Lagged", "contemporaneous": "Contemporaneous", "between": "Between people"}
_WIDEST = 4.0  # points
_MOST = 300  # edges in a panel
_DASHES = (0, (2.5, 1.2))


def population(model: Model, *, axes: Sequence[Axes] | None = None) -> Figure:
    """The edges of `population_table` whose p is below 0.05, with a series' own lag as a loop.

    `axes` are three, for the three networks. Widths share one scale. Of several lags, the strongest
    is drawn.
    """
    result = result_of(model)
    table = population_table(result, quiet=True)
    if axes is None:
        axes = list(pyplot.figure(figsize=(11, 4.1), layout="constrained").subplots(1, 3))
    if len(axes) != len(_TITLES):
        raise ValueError(f"axes has {len(axes)} entries but must have 3")
    shown = table[table["p_value"] < LEVEL].sort_values("standardized", key=abs)
    shown = shown.drop_duplicates(["kind", "source", "target"], keep="last")
    limit = max(np.abs(shown["standardized"].to_numpy()).max(initial=0), 0.1)
    for ax, (kind, title) in zip(axes, _TITLES.items(), strict=True):
        edges = shown[shown["kind"] == kind]
        more = f"\nthe strongest {_MOST} of {len(edges):,} edges" * (len(edges) > _MOST)
        ax.set_title(title + more, fontsize=text_size(TITLE))
        _draw(ax, result.nodes, edges.tail(_MOST), limit)
        if edges.empty:
            note_empty(ax, "No edges" if (table["kind"] == kind).any() else "Not estimated")
        without_tex(ax)
    marks = {
        "positive": Line2D([], [], color=POSITIVE),
        "negative": Line2D([], [], color=NEGATIVE, linestyle=_DASHES),
        f"weight of {limit:.2f}": Line2D([], [], color=INK, linewidth=_WIDEST),
    }
    style = {"frameon": False, "fontsize": text_size(), "ncols": 3, "bbox_to_anchor": (0.5, 0)}
    axes[1].legend(marks.values(), marks.keys(), loc="upper center", **style)
    figure = axes[0].figure
    return figure if isinstance(figure, Figure) else figure.figure


def _draw(ax: Axes, nodes: list[str], edges: pd.DataFrame, limit: float) -> None:
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(nodes)) / len(nodes)
    points = dict(zip(nodes, np.c_[np.cos(angles), np.sin(angles)], strict=True))
    loop, size = min(0.13, 2 / len(nodes)), min(11, 200 / len(nodes))
    ax.set(xlim=(-1.9, 1.9), ylim=(-1.55, 1.55), aspect="equal")
    ax.set_axis_off()
    for edge in edges.itertuples():
        weight, begin, end = edge.standardized / limit, points[edge.source], points[edge.target]
        width, directed = _WIDEST * max(abs(weight), 0.1), edge.lag > 0
        style = {"color": POSITIVE if weight > 0 else NEGATIVE, "linewidth": width}
        style |= {"linestyle": "-" if weight > 0 else _DASHES, "gid": "edge"}
        if edge.source == edge.target:
            style["gid"] = "loop"
            ax.add_patch(Arc(tuple(begin * (1 + loop)), 2 * loop, 2 * loop, **style))
            continue
        # A bend keeps apart the two directions between a pair.
        style |= {"connectionstyle": f"arc3,rad={0.12 * directed}", "mutation_scale": 7 + width}
        style |= {"shrinkA": size / 2, "shrinkB": size / 2 + 1}
        arrow = "-|>" if directed else "-"
        ax.add_patch(FancyArrowPatch(tuple(begin), tuple(end), arrowstyle=arrow, **style))
    x, y = np.array(list(points.values())).T
    ax.scatter(x, y, size**2, "white", edgecolors=INK, linewidths=0.8, zorder=3)
    font = text_size() * min(1, max(24 / len(nodes), 0.6))
    named = list(zip(node_names(nodes), x, y, strict=True))
    for name, across, up in named[:: 1 + len(nodes) // 50]:
        if len(nodes) <= 8:  # a name stands above or below its loop, where a long one has room
            place = (1 + loop) * across, (1 + loop) * up + np.copysign(loop + 0.05, up + 1e-9)
            ha, va = "center", "bottom" if up > -1e-9 else "top"
        else:
            place = (1.06 + 2 * loop) * across, (1.06 + 2 * loop) * up
            ha, va = "center" if abs(across) < 0.05 else "left" if across > 0 else "right", "center"
        ax.text(*place, name, ha=ha, va=va, fontsize=font, color=INK)
