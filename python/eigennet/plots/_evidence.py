"""Why the changepoints are where they are."""

import numpy as np
from matplotlib.axes import Axes

from .._results.result import Model, result_of
from ._style import INK, POSITIVE, axes, line_style, set_labels
from ._timeline import Timeline


def evidence(model: Model, *, ax: Axes | None = None) -> Axes:
    """The evidence for a jump at each row: minus log10 of its p-value, adjusted for the search."""
    result = result_of(model)
    values = result.changepoint_evidence
    if values is None:
        raise ValueError("there is no evidence without a search; fit with changepoints='auto'")
    ax, timeline = axes(ax, (7.5, 2.8)), Timeline(result)
    set_labels(ax, "Evidence for a changepoint", y="\N{MINUS SIGN}log10(p)")
    x, y = timeline.trace(np.arange(len(values)), values)
    (line,) = ax.plot(x, y, label="evidence", **line_style(0) | {"linewidth": 1.1})
    ax.fill_between(x, y, color=line.get_color(), alpha=0.15, linewidth=0)
    false_alarm = result.arguments["false_alarm"]
    needed = -np.log10(false_alarm)
    level = ax.axhline(needed, color=POSITIVE, linestyle=":", linewidth=1.2)
    ax.set_ylim(0, 1.15 * max(values.max(), 2 * needed))
    return timeline.finish(ax, [(line, "evidence"), (level, f"p = {false_alarm:g}")])


def side_losses(model: Model, *, ax: Axes | None = None) -> Axes:
    """The losses of the left, centre and right fits, which `changepoints="sides"` compares.

    The centre is only fitted where the other two cross, so it is drawn as dots.
    """
    result = result_of(model)
    losses = result.side_losses
    if losses is None:
        raise ValueError("there are no side losses; fit with changepoints='sides'")
    ax, timeline = axes(ax, (7.5, 3.0)), Timeline(result)
    set_labels(ax, "Left, centre and right losses", y="Loss")
    x, y = timeline.trace(np.arange(len(losses)), losses[["left", "right", "center"]].to_numpy())
    dots = {"color": INK, "linestyle": "", "marker": "o", "markersize": 3}
    styles = {"left": line_style(0), "right": line_style(1), "centre": dots}
    entries = [
        (ax.plot(x, values, label=name, **style)[0], name)
        for values, (name, style) in zip(y.T, styles.items(), strict=True)
    ]
    return timeline.finish(ax, entries)
