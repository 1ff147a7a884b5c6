"""A cohort: each subject's regimes, and a measure with a point for each subject."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .._core.arrays import Ints
from .._results.comparison import Comparison
from .._results.people import subject_names
from .._results.result import Model, Result, result_of
from ._frame import finish, room
from ._style import INK, axes, colors, describe, text_size
from ._text import node_names, plain

_MOST_COLUMNS = 2000  # of the image


def regimes(model: Model, *, ax: Axes | None = None) -> Axes:
    """A line for each subject, coloured by its regime at each of its rows."""
    return regime_lines(result_of(model), None, ax=ax)


def regime_lines(result: Result, comparison: Comparison | None, *, ax: Axes | None) -> Axes:
    """With a comparison, its subjects are sorted by the tested values."""
    order, names = result.origin.order, subject_names(result)
    paths = np.split(
        result.regimes[order], np.flatnonzero(np.diff(result.subject_codes()[order])) + 1
    )
    longest, count = max(map(len, paths)), len(result.regime_networks)
    shown, labels = np.arange(len(paths)), node_names([str(name) for name in names])
    known = comparison and comparison.participants
    if known:
        ranked = known.rows[
            np.argsort(known.values.cat.codes if known.groups else known.values, kind="stable")
        ]
        shown = np.r_[ranked, np.setdiff1d(shown, ranked)]
    columns = np.arange(0, longest, 1 + longest // _MOST_COLUMNS)
    cells = np.array([np.append(paths[s], -1)[np.minimum(columns, len(paths[s]))] for s in shown])
    cycle = to_rgba_array(colors())
    turns, places = np.divmod(np.arange(count), len(cycle))
    # Further turns of the colours are paler. Past a subject's last row the line is blank.
    palette = np.vstack([1 - (1 - cycle[places]) * 0.5 ** turns[:, None], np.ones(4)])
    ax = axes(ax, (8.5, float(np.clip(1.4 + 0.2 * len(paths), 2.4, 9))))
    extent = (0, longest, len(paths) - 0.5, -0.5)
    ax.imshow(palette[cells], aspect="auto", interpolation="nearest", extent=extent)
    by = f", by {plain(known.values.name)}" if known else ""
    describe(ax, "Each subject's regimes", "Row of the subject", f"Subject{by}")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    words = [f"regime {g}" for g in range(count)]
    if result.regime_facts.labels is not None:
        words = node_names([str(label) for label in result.regime_facts.labels])
    entries = [
        (Patch(color=color), word)
        for color, word in zip(palette, words[: 2 * len(cycle)], strict=False)
    ]
    space = room(ax, [word for _, word in entries])
    step = 1 + int(len(paths) * 1.15 * text_size() / max(space.height - 5 * text_size(), 1))
    ax.set_yticks(range(0, len(paths), step), [labels[s] for s in shown[::step]])
    ax.tick_params(axis="y", length=0)
    if known and known.groups:
        _mark_groups(ax, known.groups, known.values.value_counts(sort=False).to_numpy(), step > 1)
    elif step == 1:
        ax.hlines(np.arange(1, len(paths)) - 0.5, 0, longest, color="white", linewidth=1.5)
    return finish(ax, entries, space.columns)


def _mark_groups(ax: Axes, groups: list[object], sizes: Ints, crowded: bool) -> None:
    """Their names take the place of the subjects', where those do not all fit."""
    ends = np.cumsum(sizes)
    for end in ends:
        ax.axhline(end - 0.5, color="white", linewidth=3.5)
    names = [plain(group, 16) for group in groups]
    if crowded:
        ax.set_yticks(
            ends - sizes / 2 - 0.5, [f"{g}\n({n})" for g, n in zip(names, sizes, strict=True)]
        )
        return
    own = [text.get_text() for text in ax.get_yticklabels()]
    marked = [
        f"{name} ({group})" for name, group in zip(own, np.repeat(names, sizes), strict=False)
    ]
    ax.set_yticks(range(len(own)), marked + own[len(marked) :])


def points(comparison: Comparison, line: int, *, ax: Axes | None = None) -> Axes:
    """One line of the comparison's table. The points are not adjusted for covariates."""
    known, test, y = (
        comparison.participants,
        comparison.table.iloc[line],
        comparison.points[:, line],
    )
    ax = axes(ax, (4, 3.2))
    dots = {"s": float(np.clip(1500 / len(y), 5, 22)), "alpha": 0.7, "linewidths": 0}
    if groups := known.groups:
        codes = known.values.cat.codes.to_numpy()
        x = codes + np.random.default_rng(0).uniform(-0.22, 0.22, len(y))
        ax.scatter(x, y, c=to_rgba_array(colors())[codes % len(colors())], **dots)  # type: ignore[arg-type]
        means, places = np.bincount(codes, y) / np.bincount(codes), np.arange(len(groups))
        ax.hlines(means, places - 0.32, places + 0.32, color=INK, linewidth=1.6)
        ax.set_xticks(places, [plain(group, 14) for group in groups])
    else:
        x = known.values.to_numpy(float)
        ax.scatter(x, y, color=colors()[0], **dots)  # type: ignore[arg-type]
        ends = np.array([x.min(), x.max()])
        ax.plot(ends, y.mean() + test["effect"] * (ends - x.mean()), color=INK, linewidth=1.4)
    figures = f"{test['effect']:+.2g} ({test['low']:.2g} to {test['high']:.2g})"
    title = f"{plain(test['measure'], 40)}\n{figures}, adjusted p = {test['p_adjusted']:.2g}"
    describe(ax, title, plain(known.values.name), "Measure" if test.isna()["source"] else "Weight")
    return finish(ax)
