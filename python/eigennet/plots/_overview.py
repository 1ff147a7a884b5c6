"""A fit in one figure."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

from .._analysis.varying import varying_components
from .._results.changes import changed_edges
from .._results.networks import varies
from .._results.result import Correlations, Model, Result, Rows, result_of
from .._text.phrases import change_finding
from ._change import change
from ._curves import edges
from ._evidence import side_losses
from ._groups import read_groups
from ._moving import (
    correlation_pattern,
    correlation_weight,
    network_pattern,
    pattern,
    weight,
)
from ._people import regimes
from ._series import series
from ._style import TITLE, text_size

_MOST = 6  # eigennetworks of change
_WIDTH, _HEIGHT = 12.0, 3.3  # inches, of one line of panels

Panels = list[Callable[..., Any]]  # a pattern and, if anything, what happens over time


def overview(model: Model, *, groups: Any = None) -> Figure:
    """Each eigennetwork of change beside its weight; then the mean network, beside the regimes."""
    result = result_of(model)
    read_groups(groups, result.nodes)  # a refusal should leave no empty figure behind
    lines: list[Panels] = [
        [partial(pattern, result, one, groups=groups), partial(weight, result, one)]
        for one in varying_components(result, _MOST)
    ]
    if not lines and len(edges_changed := changed_edges(result)):
        number = edges_changed["number"][edges_changed["standardized"].abs().idxmax()]
        lines.append([_blank, partial(change, result, int(number), top=10)])
    lines.append([partial(network_pattern, result, None, groups), *_time_panel(result)])
    if result.factors is None and varies(result.networks):
        lines.insert(0, [lines[-1][0], partial(edges, result)])
        lines[-1][0] = _blank
    if result.side_losses is not None:
        lines.append([_blank, partial(side_losses, result)])
    return _figure(change_finding(result), [one for one in lines if one != [_blank]])


def correlation_overview(
    fit: Correlations, nodes: list[str], rows: Rows, *, groups: Any = None
) -> Figure:
    read_groups(groups, nodes)
    lines: list[Panels] = [
        [
            partial(correlation_pattern, fit, r, nodes, groups),
            partial(correlation_weight, rows, fit, r, nodes),
        ]
        for r in range(min(len(fit.components), _MOST))
    ]
    if lines:
        return _figure("How the correlations change", lines)
    mean = partial(correlation_pattern, fit, None, nodes, groups)
    return _figure("No change over time was found in the correlations.", [[mean]])


def _time_panel(result: Result) -> Panels:
    if result.subjects is not None:
        return [partial(regimes, result)] if result.regimes.any() else []
    return [] if result.preprocessor.values is None else [partial(series, result)]


def _blank(ax: Any) -> None:
    ax.set_axis_off()


def _figure(title: str, lines: list[Panels]) -> Figure:
    columns = max(map(len, lines))
    size = (_WIDTH if columns > 1 else _WIDTH / 2, max(_HEIGHT * len(lines), 4.4) + 0.4)
    figure = pyplot.figure(figsize=size, layout="constrained")
    figure.suptitle(title, fontsize=text_size(1.2 * TITLE), usetex=False, wrap=True)
    grid = figure.add_gridspec(len(lines), columns, width_ratios=np.array([4, 7])[:columns])
    for number, line in enumerate(lines):
        for column, draw in enumerate(line):
            draw(ax=figure.add_subplot(grid[number, column]))
    return figure
