"""What the autoregression implies: impulse responses, spectra, and the drivers' effects."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .._analysis import impulses
from .._analysis.driver_effects import driver_table
from .._analysis.spectra import spectra as spectra_table
from .._core.arguments import choice
from .._core.arrays import Ints
from .._results.result import Model, result_of
from ._frame import finish, plot_area
from ._model import node_number
from ._states import regime_labels
from ._style import GREY, INK, axes, line_style, name_ticks, note_empty, set_labels, text_size
from ._text import node_names

_MOST_LINES, _MOST_EFFECTS = 6, 15
_MEASURES = {"power": "Power", "coherence": "Coherence", "pdc": "Partial directed coherence"}


def impulse_responses(
    model: Model,
    source: Any,
    row: int = -1,
    *,
    horizon: int = 10,
    shocks: str = "generalized",
    ax: Axes | None = None,
) -> Axes:
    """How the series that respond most go on after a shock to `source`, under the network at `row`.
    Each is in its own standard deviations. A bootstrap adds 90% bands."""
    result = result_of(model)
    j, spreads = node_number(result, source), result.layout.target_scale
    values = impulses.impulse_responses(result, row, horizon, shocks)[:, :, j] / spreads
    shown: Ints = np.sort(np.argsort(-np.abs(values).sum(axis=0), kind="stable")[:_MOST_LINES])
    ax, names, steps = axes(ax, (6, 3.2)), node_names(result.nodes), np.arange(len(values))
    title = f"Responses to a shock in {names[j]}"
    set_labels(ax, title, "Rows after the shock", "Standard deviations")
    ax.axhline(0, color=GREY, linewidth=0.6)
    entries: list[tuple[Any, str]] = [
        (ax.plot(steps, values[:, i], **line_style(k))[0], names[i]) for k, i in enumerate(shown)
    ]
    if result.bootstrap is not None:
        lower, upper = impulses.impulse_bands(result, row, horizon, shocks, 0.9)[..., j] / spreads
        for k, i in enumerate(shown):
            color = line_style(k)["color"]
            ax.fill_between(steps, lower[:, i], upper[:, i], color=color, alpha=0.16, linewidth=0)
        entries.append((Patch(color=GREY, alpha=0.3), "90% band"))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    return finish(ax, entries, plot_area(ax, [name for _, name in entries]).columns)


def spectra(
    model: Model,
    measure: str = "power",
    *,
    source: Any = None,
    target: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """A line for each regime: the "power", the "coherence" or the partial directed coherence "pdc".

    Without a `source` or a `target` it is the mean over all, and for the power the geometric mean.
    """
    result, title = result_of(model), _MEASURES[choice("measure", measure, _MEASURES)]
    table, names = spectra_table(result), node_names(result.nodes)
    unit, power = table.attrs["frequency"], measure == "power"
    table = table[(table["source"] == table["target"]) == power]
    for end, name in (("source", source), ("target", target)):
        if name is not None:
            table = table[table[end] == result.nodes[node_number(result, name)]]
            word = "of" if power else "from" if end == "source" else "to"
            title += f" {word} {names[node_number(result, name)]}"
    if table.empty:
        raise ValueError("the power is of one series, and a coherence of two different ones")
    table = table[table[measure] > 0] if power else table
    values = np.log(table[measure]) if power else table[measure]
    means = values.groupby([table["regime"], table["frequency"]]).mean()
    ax, entries = axes(ax, (6, 3.2)), []
    for number, label in enumerate(regime_labels(result)):
        if (regime := result.regime_names([number])[0]) in means.index:
            line = np.exp(means.loc[regime]) if power else means.loc[regime]
            entries.append((ax.plot(line.index, line.to_numpy(), **line_style(number))[0], label))
    averaged = (source is None and target is None) or (not power and None in (source, target))
    set_labels(ax, title + ", on average" * averaged, f"Frequency ({unit})", _MEASURES[measure])
    ax.set(**{"yscale": "log"} if power else {"ylim": (0, None)})
    ax.margins(x=0)
    return finish(ax, entries, plot_area(ax, [name for _, name in entries]).columns)


def drivers(model: Model, *, ax: Axes | None = None) -> Axes:
    """The clearest lines of `driver_table`, standardised, with their 95% intervals."""
    table = driver_table(result_of(model)).sort_values("p_value", kind="stable").head(_MOST_EFFECTS)
    every = list(dict.fromkeys([*table["driver"], *table["target"]]))
    short = dict(zip(every, node_names(every), strict=True))
    names = [
        f"{short[line.driver]} \u2192 {short[line.target]}" + f", lag {line.lag}" * (line.lag > 0)
        for line in table.itertuples()
    ]
    ax, places = axes(ax, (6, 1.2 + 0.22 * max(len(names), 4))), -np.arange(len(names))
    margins = (table["high"] / table["effect"] - 1).abs() * table["standardized"].abs()
    effects = table["standardized"]
    ax.errorbar(effects, places, xerr=margins, fmt="o", color=INK, markersize=4, linewidth=1)
    ax.axvline(0, color=GREY, linewidth=0.6)
    name_ticks(ax.yaxis, places, names, text_size())
    set_labels(ax, "The drivers' clearest effects", "Standardised effect, with its 95% interval")
    if not names:
        note_empty(ax, "No effect could be estimated")
    return finish(ax)
