"""The path that the eigenfeatures take."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._arguments import integer
from ._model import check_components
from ._style import GREY, INK, SMALL, axes, describe, legend
from ._timeline import Timeline


def trajectory(model: Any, components: Any = (0, 1), *, ax: Axes | None = None) -> Axes:
    """The eigentrajectory in two or three components, coloured by time.

    Dotted lines are the jumps at changepoints. Three components need axes with projection="3d".
    """
    chosen = _chosen(model, components)
    solid = len(chosen) == 3
    if ax is not None and solid != (getattr(ax, "name", None) == "3d"):
        raise ValueError("three components need axes with projection='3d', and two need flat ones")
    plot: Any = axes(ax, (5.6, 4.8), projection="3d" if solid else None)
    timeline, order = Timeline(model), model._origin.order
    points = model.features_[order][:, chosen]
    jumps = np.sort(timeline.places[model.changepoints_])
    cuts = np.union1d(jumps, timeline.starts)
    plot.plot(*np.insert(points, cuts, np.nan, axis=0).T, color=GREY, linewidth=0.6, zorder=1)
    flat = {"depthshade": False} if solid else {}
    dots = plot.scatter(*points.T, c=timeline.x[order], s=26, linewidths=0, zorder=2, **flat)
    dots.set_cmap("viridis")
    entries = {}
    for place in jumps:
        (entries["changepoint"],) = plot.plot(
            *points[place - 1 : place + 1].T, ":", color=INK, linewidth=1, zorder=1
        )
    firsts, lasts = np.r_[0, timeline.starts], np.r_[timeline.starts, len(order)] - 1
    for words, places, marker in (("start", firsts, "o"), ("end", lasts, "s")):
        (entries[words],) = plot.plot(
            *points[places].T, marker, color=INK, fillstyle="none", markersize=10, zorder=3
        )
    names = [f"Eigenfeature {r} ({model.shares_[r]:.0%})" for r in chosen]
    describe(plot, "", *names[:2])
    plot.set_title("Eigentrajectory", fontsize=SMALL + 2, pad=18)
    if solid:
        plot.set_zlabel(names[2], fontsize=SMALL + 1)
        plot.set_box_aspect(None, zoom=0.88)
        for axis in (plot.xaxis, plot.yaxis, plot.zaxis):
            axis.set_major_locator(MaxNLocator(4))
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 0.99), "ncols": 3}
    legend(plot, [(mark, words) for words, mark in entries.items()], **above)
    bar = plot.figure.colorbar(dots, ax=plot, shrink=0.8, aspect=30, pad=0.08 if solid else 0.03)
    timeline.label(bar.ax.yaxis)
    bar.ax.tick_params(labelsize=SMALL)
    bar.outline.set_visible(False)
    return plot


def _chosen(model: Any, components: Any) -> list[int]:
    check_components(model)
    if model.n_components_ < 2:
        raise ValueError(
            "a trajectory needs two eigennetworks but there is one; see plots.features"
        )
    if np.ndim(components) != 1 or len(components) not in (2, 3):
        raise ValueError(f"components is {components!r} but must be two or three, such as (0, 1)")
    chosen = [integer("a component", component, 0) for component in components]
    if max(chosen) >= model.n_components_:
        raise ValueError(
            f"components has {max(chosen)} but there are {model.n_components_}, counted from 0"
        )
    return chosen
