"""The path that the eigenfeatures take."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._core.arguments import integer
from .._results.result import Factors, Model, result_of
from .._text.phrases import percent
from ._frame import finish, legend, plot_area, without_tex
from ._style import GREY, INK, LABEL, MANY_MARKS, TITLE, axes, set_labels, text_size
from ._timeline import Timeline


def trajectory(model: Model, components: Any = (0, 1), *, ax: Axes | None = None) -> Axes:
    """The eigentrajectory in two or three components, coloured by time.

    Dotted lines are the jumps at changepoints. Three components need axes with projection="3d".
    """
    result = result_of(model)
    factors, _ = result.factored()
    chosen = _read_components(factors, components)
    three_d = len(chosen) == 3
    if ax is not None and three_d != (getattr(ax, "name", None) == "3d"):
        raise ValueError("three components need axes with projection='3d', and two need flat ones")
    plot: Any = axes(ax, (5.6, 4.8), projection="3d" if three_d else None)
    timeline, order = Timeline(result), result.preprocessor.order
    points = factors.features[order][:, chosen]
    jumps = np.sort(timeline.places[result.changepoints])
    cuts = np.union1d(jumps, timeline.starts)
    plot.plot(*np.insert(points, cuts, np.nan, axis=0).T, color=GREY, linewidth=0.6, zorder=1)
    depth = {"depthshade": False} if three_d else {}
    dots = plot.scatter(*points.T, c=timeline.x[order], s=26, linewidths=0, zorder=2, **depth)
    dots.set(cmap="viridis", rasterized=len(points) > MANY_MARKS)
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
    space = plot_area(plot)
    cramped = three_d and min(space.width, space.height) < 300  # a cube's edges are short
    shares = ["" if cramped else f" ({percent(share)})" for share in factors.shares]
    names = [f"Eigenfeature {r}{shares[r]}" for r in chosen]
    set_labels(plot, "", *names[:2])
    plot.set_title("Eigentrajectory", fontsize=text_size(TITLE), pad=2.3 * text_size())
    if three_d:
        plot.set_zlabel(names[2], fontsize=text_size(LABEL))
        plot.set_box_aspect(None, zoom=0.88)
        for axis in (plot.xaxis, plot.yaxis, plot.zaxis):
            axis.set_major_locator(MaxNLocator(4 - cramped))
            if cramped:
                axis.set_tick_params(pad=-2)
                axis.labelpad = -4
    above = {"loc": "lower center", "bbox_to_anchor": (0.5, 0.99), "ncols": 3}
    legend(plot, [(mark, words) for words, mark in entries.items()], **above)
    bar = plot.figure.colorbar(dots, ax=plot, shrink=0.8, aspect=30, pad=0.1 if three_d else 0.03)
    timeline.label(bar.ax.yaxis, 1.5 * space.height)  # level names stack closely
    bar.ax.tick_params(labelsize=text_size())
    bar.outline.set_visible(False)
    without_tex(bar.ax)
    return finish(plot)


def _read_components(factors: Factors, components: Any) -> list[int]:
    if factors.n_components < 2:
        raise ValueError(
            "a trajectory needs two eigennetworks but there is one; see plots.features"
        )
    if np.ndim(components) != 1 or len(components) not in (2, 3):
        raise ValueError(f"components is {components!r} but must be two or three, such as (0, 1)")
    chosen = [integer("a component", component, 0) for component in components]
    if max(chosen) >= factors.n_components:
        raise ValueError(
            f"components has {max(chosen)} but there are {factors.n_components}, counted from 0"
        )
    return chosen
