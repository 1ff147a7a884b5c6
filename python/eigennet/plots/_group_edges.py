"""A network summed over groups of series."""

import numpy as np
from matplotlib.axes import Axes

from .._analysis.annotations import summed_by_group
from .._input.groups import NodeGroups
from .._results.result import Result
from ._frame import finish, plot_area
from ._groups import Groups, read_groups
from ._heatmap import add_color_bar, name_nodes, show_matrix
from ._model import view
from ._style import axes, set_labels, text_size


def group_edges(result: Result, groups: NodeGroups, *, ax: Axes | None = None) -> Axes:
    """The mean network. Sums within a group would make all the others pale, so they may pass the
    end of the colour scale."""
    network = view(result, None, None, whole=True).flat.toarray().reshape(result.layout.shape)
    sums, names = summed_by_group(network, groups), read_groups(groups, result.nodes).names
    between = np.abs(sums[~np.eye(len(sums), dtype=bool)]).max(initial=0)
    ax = axes(ax, (5, 4.4))
    image = show_matrix(ax, sums, between or np.abs(sums).max() or 1)
    set_labels(ax, "Edges by group", *(("Source", "Target") if result.lags else ()))
    space = plot_area(ax)
    lengths = np.maximum([space.width - 7 * text_size(), space.height - 3 * text_size()], 30)
    name_nodes(ax, names, Groups(np.zeros(len(names), np.int64), []), 1, lengths)
    add_color_bar(image, ax.inset_axes((1.04, 0, 0.035, 1)), "Summed weight", sums)
    return finish(ax)
