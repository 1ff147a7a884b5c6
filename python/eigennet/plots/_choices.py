"""How the settings were chosen, and what each eigennetwork carries."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from .._core.arguments import choice
from .._results.result import Model, result_of
from .._text.phrases import percent
from ._frame import finish, plot_area
from ._style import INK, axes, line_style, set_labels, text_size

_SETTINGS = ("alpha", "bandwidth", "slope_ridge", "latent", "lags", "n_components")


def tuning(model: Model, setting: str = "alpha", *, ax: Axes | None = None) -> Axes:
    """Held-out loss against a setting: "alpha", "bandwidth", "slope_ridge", "latent", "lags" or
    "n_components". Alpha has a curve for each bandwidth; the others show each value's best loss.
    """
    result = result_of(model)
    trials = result.tuning.dropna(subset=[choice("setting", setting, _SETTINGS)])
    if trials[setting].nunique() < 2:
        tuned = [repr(name) for name in _SETTINGS if result.tuning[name].nunique() > 1]
        others = f"there are curves for {', '.join(tuned)}" if tuned else "nor was anything else"
        raise ValueError(f"{setting} was not tuned in this fit; {others}")
    owner = result.factors if setting == "n_components" else result
    chosen = getattr(owner, "latent_penalty" if setting == "latent" else setting)
    ax = axes(ax, (6.0, 3.2))
    set_labels(ax, f"Choice of {setting}", setting, "Held-out loss")
    entries = []
    if setting == "alpha":
        entries = _alpha_curves(ax, trials, result.bandwidth)
    else:
        best = trials.groupby(setting)["loss"].min()
        # The values tried are evenly spaced on their own scale, and may end in infinity.
        values = np.union1d(best.index.to_numpy(dtype=np.float64), [chosen])
        places = np.searchsorted(values, best.index)
        ax.plot(places, best.to_numpy(), marker="o", markersize=4, label="loss", **line_style(0))
        ax.set_xticks(np.arange(len(values)), [_number(value) for value in values])
        chosen = np.searchsorted(values, chosen)
    mark = ax.axvline(chosen, color=INK, linestyle=(0, (4, 3)), linewidth=0.8, gid="chosen")
    ax.ticklabel_format(axis="y", useOffset=False)
    entries.append((mark, f"chosen {setting}"))
    return finish(ax, entries, plot_area(ax, [name for _, name in entries]).columns)


def _number(value: float, _: Any = None) -> str:
    return "∞" if np.isinf(value) else f"{float(f'{value:.3g}'):g}"


def _alpha_curves(ax: Axes, trials: pd.DataFrame, chosen: float) -> list[tuple[Any, str]]:
    entries = []
    for number, (bandwidth, some) in enumerate(trials.groupby("bandwidth")):
        best, name = some.groupby("alpha")["loss"].min(), f"bandwidth {_number(bandwidth)}"
        name += " (chosen)" * bool(bandwidth == chosen)
        style = line_style(number) | {"marker": "o", "markersize": 3.5, "label": name}
        style |= {"linewidth": 2.4, "zorder": 3} if bandwidth == chosen else {"linewidth": 1}
        entries.append((ax.plot(best.index, best.to_numpy(), **style)[0], name))
    ax.set_xscale("log")
    narrow = trials["alpha"].max() < 5 * trials["alpha"].min()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if narrow else (1, 2, 5)))
    ax.xaxis.set_major_formatter(FuncFormatter(_number))
    ax.xaxis.set_minor_formatter(NullFormatter())
    return entries


def shares(model: Model, *, ax: Axes | None = None) -> Axes:
    """Each eigennetwork's share of the eigenfeatures' sum of squares."""
    factors, _ = result_of(model).factored()
    numbers = range(factors.n_components)
    ax = axes(ax, (max(3.4, 1.2 + 0.45 * len(numbers)), 3.0))
    bars = ax.bar(numbers, factors.shares, 0.7, color=[line_style(r)["color"] for r in numbers])
    ax.bar_label(bars, list(map(percent, factors.shares)), padding=2, fontsize=text_size())
    ax.set_xticks(numbers)
    ax.set(xlim=(-0.8, len(numbers) - 0.2), ylim=(0, 1.12 * (factors.shares.max() or 1)))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    set_labels(ax, "Shares of the eigennetworks", "Eigennetwork", "Share")
    return finish(ax)
