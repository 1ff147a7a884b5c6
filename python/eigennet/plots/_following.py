"""Followed rows, with their regimes and alarms."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._predict.update import Update
from ._frame import finish, plot_area
from ._series import chosen_columns, draw_lanes
from ._states import shade_regimes
from ._style import POSITIVE, axes, set_labels, text_size
from ._text import plain

_MOST_NAMED = 4  # alarms


def followed(update: Update, columns: Any = None, *, ax: Axes | None = None) -> Axes:
    """The rows of one `Follower.update`, over their regimes, with incidents and alarms.

    `columns` names those to draw. By default: those that the alarms name, and others up to 16.
    """
    if not isinstance(update, Update) or not len(update.rows):
        raise ValueError("update must be what Follower.update gave, for at least one row")
    rows, table, nodes = update.rows, update.alarm_table, list(update.rows.columns)
    alarmed = ", " + ", ".join(table["series"]) + ","
    endings = (",", " up,", " down,")
    named = [j for j, n in enumerate(nodes) if any(f", {n}{end}" in alarmed for end in endings)]
    chosen = chosen_columns(nodes, columns, named)
    plain_axis = rows.index.dtype.kind in "iufM" and rows.index.is_monotonic_increasing
    x: Any = rows.index.to_numpy() if plain_axis else np.arange(len(rows))
    if isinstance(rows.index, pd.DatetimeIndex) and plain_axis:
        x = rows.index.tz_localize(None).to_numpy()
    ax = axes(ax, (8.5, max(2.6, 0.24 * len(chosen) + 1.4)))
    set_labels(ax, "The followed rows, their regimes and alarms", plain(rows.index.name or "Row"))
    draw_lanes(ax, x, rows.to_numpy(), nodes, chosen)
    names = [f"regime {number}" for number in range(update.regimes.max() + 1)]
    entries = shade_regimes(ax, x, update.regimes, names)
    if update.abnormal.any():
        entries["incident"] = ax.fill_between(
            x,
            0,
            0.015,
            where=update.abnormal.tolist(),
            color=POSITIVE,
            linewidth=0,
            transform=ax.get_xaxis_transform(),
        )
    for number, (row, alarm) in enumerate(zip(update.alarms, table.itertuples(), strict=True)):
        since = max(row - (alarm.row - alarm.since), 0)
        entries["alarm"] = ax.axvline(x[row], color=POSITIVE, linewidth=1.5, gid="alarm")
        entries["new since"] = ax.axvline(x[since], color=POSITIVE, linewidth=1, linestyle=":")
        if len(table) <= _MOST_NAMED:
            words = plain(f"{alarm.block}: {alarm.edge or alarm.series}", 60)
            late = 2 * row > len(x)
            ax.annotate(
                words,
                (x[row], 0.75 + 0.55 * number),
                (-4 if late else 4, 0),
                textcoords="offset points",
                ha="right" if late else "left",
                color=POSITIVE,
                fontsize=text_size(),
            )
    ax.set_ylim(0.3 - len(chosen), 0.8 + 0.6 * len(table) * (len(table) <= _MOST_NAMED))
    ax.margins(x=0)
    space = plot_area(ax, list(entries))
    return finish(ax, [(mark, name) for name, mark in entries.items()], space.columns)
