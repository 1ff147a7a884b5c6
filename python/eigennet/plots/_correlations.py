"""Each regime's correlations, less their mean."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._analysis.regime_correlations import correlations_by_regime
from .._results.result import Model, result_of
from ._frame import finish, plot_area
from ._groups import matrix_order, read_groups
from ._heatmap import add_color_bar, name_nodes, show_matrix
from ._style import LABEL, axes, inches, set_labels, text_size
from ._text import node_names, plain

_MOST = 12  # panels
_NARROW = 300  # points, in which only two panels stand side by side
_BESIDE, _ABOVE = 0.07, 0.14  # gaps, as shares of a panel's side
_ACROSS, _DOWN = 9, 4  # taken by the title and the colour bar, in multiples of the font's size


def regime_correlations(model: Model, *, groups: Any = None, ax: Axes | None = None) -> Axes:
    """A panel for each regime: the correlations of its rows, less their mean over the regimes.

    These are plain correlations of the series, not edges. In a cohort, each subject is compared
    with itself before all are pooled. `groups` has a label for each node. The panels are the
    first of `ax.child_axes`; of more than 12 regimes, those with the most rows are drawn.
    """
    result = result_of(model)
    grouped, found = read_groups(groups, result.nodes), correlations_by_regime(result)
    drawn = np.sort(np.argsort(-found.rows, kind="stable")[:_MOST])
    affinities = found.typical.clip(0) * ~np.eye(len(result.nodes), dtype=bool)
    order = matrix_order(affinities, grouped.codes)
    names = np.array(node_names(result.nodes))[order].tolist()
    matrices = found.matrices[drawn][:, order][..., order]
    sizes = np.abs(matrices[np.isfinite(matrices) & ~np.eye(len(order), dtype=bool)])
    limit = float(np.quantile(sizes, 0.99)) if sizes.any() else 0

    narrow = isinstance(ax, Axes) and plot_area(ax).width < _NARROW
    down, across = panel_grid(len(drawn), narrow=narrow)
    wide, tall = across * (1 + _BESIDE) - _BESIDE, down * (1 + _ABOVE)
    side, margin = min(3.4, 10 / across), inches(grouped.names or names)
    ax = axes(ax, (side * wide + margin + 1.3, side * tall + margin + 0.7))
    some = f" ({len(drawn)} of {len(found.rows)} regimes)" * (len(drawn) < len(found.rows))
    set_labels(ax, f"Each regime's correlations, less their mean{some}")
    ax.set(xlim=(0, wide), ylim=(0, tall), aspect="equal")
    ax.set_axis_off()
    space = plot_area(ax, grouped.names, below=True)
    spare = np.array([space.width - _ACROSS * text_size(), space.height - _DOWN * text_size()])
    # Only the outer panels have names, so each is sized as if it had that margin to itself.
    lengths = np.maximum((spare - 72 * margin) / [wide, tall], 20) + 72 * margin
    for place, number in enumerate(drawn):
        line, column = divmod(place, across)
        corner = column * (1 + _BESIDE), (down - 1 - line) * (1 + _ABOVE)
        panel = ax.inset_axes((*corner, 1, 1), transform=ax.transData)
        image = show_matrix(panel, matrices[place], limit or 1, "nearest")
        _, unnamed = name_nodes(panel, names, grouped, 1, lengths)
        first, last = column == 0, line == down - 1
        panel.tick_params(left=first, labelleft=first, bottom=last, labelbottom=last)
        name = plain(result.regime_names(found.regimes)[number], 20)
        name = f"regime {name}" if result.regime_facts.labels is None else name
        name += f" ({found.rows[number]:,} rows)" * (not narrow)
        panel.set_title(name, fontsize=text_size(LABEL), pad=3)
    beside = ax.inset_axes((wide + _BESIDE, 0, 0.05, 1), transform=ax.transData)
    add_color_bar(image, beside, "Correlation less the mean", matrices)
    return finish(ax, grouped.entries() if unnamed else [], space.columns)


def panel_grid(count: int, *, narrow: bool) -> tuple[int, int]:
    """Lines and columns."""
    count = min(count, _MOST)
    down = -(-count // 2) if narrow else 1 if count <= 3 else 2 if count <= 8 else 3
    return down, -(-count // down)
