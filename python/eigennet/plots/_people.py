"""A cohort: each subject's regimes, and a measure with a point for each subject."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .._analysis.annotations import Labels
from .._analysis.comparison import Comparison
from .._input.times import is_in_seconds, usual_step
from .._results.result import HasTimes, Model, Result, result_of
from ._frame import finish, plot_area
from ._states import NAMED, label_colors, regime_labels, state_colors
from ._style import INK, axes, colors, set_labels, text_size
from ._text import node_names, plain

_MOST_COLUMNS = 2000  # of the image


def regimes(model: Model, *, labels: Any = None, ax: Axes | None = None) -> Axes:
    """A line for each subject, coloured by its regime at each of its rows. `labels` has each row's
    known state, which is drawn above."""
    result = result_of(model)
    return regime_lines(result, None, Labels.of(result, labels), ax=ax)


def regime_lines(
    result: Result, comparison: Comparison | None, labels: Labels | None, *, ax: Axes | None
) -> Axes:
    """With a comparison, its subjects are sorted by the tested values."""
    paths = np.split(result.regimes[result.preprocessor.order], result.subject_starts())
    longest, count = max(map(len, paths)), len(result.regime_networks)
    shown = np.arange(len(paths))
    variables = comparison and comparison.variables
    if variables:
        values = variables.values.cat.codes if variables.groups else variables.values
        ranked = variables.rows[np.argsort(values.to_numpy()[variables.people], kind="stable")]
        shown = np.r_[ranked, np.setdiff1d(shown, ranked)]
    # Past a subject's last row the line is blank.
    palette = np.vstack([state_colors(count), np.ones(4)])
    image = palette[subject_cells([paths[s] for s in shown], -1)]
    words = regime_labels(result)[: 2 * len(colors())]
    entries: list[Any] = [(Patch(color=palette[g]), word) for g, word in enumerate(words)]
    if labels:
        known = np.split(labels.codes[result.preprocessor.order], result.subject_starts())
        fills = np.vstack([label_colors(labels), np.ones(4)])
        above, blank = fills[subject_cells([known[s] for s in shown], -1)], np.ones_like(image)
        stripes = [blank, *[above] * 3, blank, *[image] * 6, blank]
        image = np.stack(stripes, axis=1).reshape(-1, *image.shape[1:])
        for fill, name in zip(fills, node_names(labels.names)[:NAMED], strict=False):
            entries.append((Line2D([], [], color=fill, linewidth=2.5), name))
    ax = axes(ax, (8.5, float(np.clip(1.4 + 0.2 * len(paths), 2.4, 9))))
    length, x_name = subject_axis(result, longest)
    extent = (0, length, len(paths) - 0.5, -0.5)
    ax.imshow(image, aspect="auto", interpolation="nearest", extent=extent)
    by = f", by {plain(variables.values.name)}" if variables else ""
    set_labels(ax, "Each subject's regimes", x_name, f"Subject{by}")
    space = plot_area(ax, [word for _, word in entries])
    names = node_names([str(name) for name in result.subject_names()])
    step = name_subjects(ax, [names[s] for s in shown], space.height - 5 * text_size())
    if variables and variables.groups:
        _mark_groups(ax, variables.values.iloc[variables.people].value_counts(sort=False), step > 1)
    elif step == 1:
        ax.hlines(np.arange(1, len(paths)) - 0.5, 0, length, color="white", linewidth=1.5)
    return finish(ax, entries, space.columns)


def subject_axis(rows: HasTimes, longest: int) -> tuple[float, str]:
    """The length and the name of an axis along which each subject's rows are evenly spaced."""
    if is_in_seconds(rows.index):
        step = usual_step(rows.index.to_numpy(float)[rows.preprocessor.order])
        return longest * step, "Seconds from the subject's start"
    return longest, "Row of the subject"


def subject_cells(lines: list[Any], fill: float) -> Any:
    """An image with a line for each subject. A shorter one ends in `fill`."""
    longest = max(map(len, lines))
    columns = np.arange(0, longest, 1 + longest // _MOST_COLUMNS)
    return np.array([np.append(line, fill)[np.minimum(columns, len(line))] for line in lines])


def name_subjects(ax: Axes, names: list[str], height: float) -> int:
    """Names as many lines of that image as fit in `height` points. Returns the step."""
    step = 1 + int(len(names) * 1.15 * text_size() / max(height, 1))
    ax.set_yticks(range(0, len(names), step), names[::step])
    ax.tick_params(axis="y", length=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return step


def _mark_groups(ax: Axes, counts: pd.Series, crowded: bool) -> None:
    """The groups' names take the place of the subjects', where those do not all fit."""
    names, sizes = [plain(group, 16) for group in counts.index], counts.to_numpy()
    ends = np.cumsum(sizes)
    for end in ends:
        ax.axhline(end - 0.5, color="white", linewidth=3.5)
    if crowded:
        labels = [f"{name}\n({size})" for name, size in zip(names, sizes, strict=True)]
        ax.set_yticks(ends - sizes / 2 - 0.5, labels)
        return
    labels = [text.get_text() for text in ax.get_yticklabels()]
    for line, group in enumerate(np.repeat(names, sizes)):
        labels[line] += f" ({group})"
    ax.set_yticks(range(len(labels)), labels)


def points(comparison: Comparison, line: int, *, ax: Axes | None = None) -> Axes:
    """One line of the comparison's table. The points are not adjusted for covariates."""
    variables, test = comparison.variables, comparison.table.iloc[line]
    known = ~np.isnan(comparison.points[:, line])
    y, values = comparison.points[known, line], variables.values[known]
    ax = axes(ax, (4, 3.2))
    dots = {"s": float(np.clip(1500 / len(y), 5, 22)), "alpha": 0.7, "linewidths": 0}
    if groups := variables.groups:
        codes = values.cat.codes.to_numpy()
        x = codes + np.random.default_rng(0).uniform(-0.22, 0.22, len(y))
        ax.scatter(x, y, c=to_rgba_array(colors())[codes % len(colors())], **dots)  # type: ignore[arg-type]
        means, places = np.bincount(codes, y) / np.bincount(codes), np.arange(len(groups))
        ax.hlines(means, places - 0.32, places + 0.32, color=INK, linewidth=1.6)
        ax.set_xticks(places, [plain(group, 14) for group in groups])
    else:
        x = values.to_numpy(float)
        ax.scatter(x, y, color=colors()[0], **dots)  # type: ignore[arg-type]
        ends = np.array([x.min(), x.max()])
        ax.plot(ends, y.mean() + test["effect"] * (ends - x.mean()), color=INK, linewidth=1.4)
    figures = f"{test['effect']:+.2g} ({test['low']:.2g} to {test['high']:.2g})"
    title = f"{plain(test['measure'])}\n{figures}\nadjusted p = {test['p_adjusted']:.2g}"
    quantity = "Weight" if comparison.edges.iloc[line] else "Measure"
    quantity = plain(f"Change {comparison.change}") if comparison.change else quantity
    set_labels(ax, title, plain(variables.values.name), quantity)
    return finish(ax)
