"""The core's search for breaks and regimes; cpp/include/eigennet/breaks.hpp states its model."""

from dataclasses import dataclass, replace

import numpy as np

from .._core import _core
from .._core.execution import Execution
from .._data.series import Series
from .breaks import Break, Breaks


@dataclass(frozen=True)
class Search:
    lags: int
    false_alarm: float
    n_breaks: int | None = None
    n_regimes: int | None = None


def _run(
    series: Series, known: list[int] | None, search: Search, execution: Execution
) -> "_core.BreakFit":
    runs = (np.flatnonzero(np.diff(series.runs)) + 1).tolist()
    with (execution if known is None else execution.quiet()).progress("breaks") as progress:
        return _core.find_breaks(
            _core.Series(series.values, runs, series.starts),
            known=known,
            lags=search.lags,
            false_alarm=search.false_alarm,
            n_breaks=search.n_breaks,
            n_regimes=search.n_regimes,
            random_state=execution.seed,
            n_jobs=execution.n_jobs,
            progress=progress,
        )


def search_breaks(series: Series, search: Search, execution: Execution) -> Breaks:
    fit = _run(series, None, search, execution)
    found = tuple(
        Break(
            one.row,
            one.low,
            one.high,
            one.p_value,
            one.size,
            network=one.lagged or one.contemporaneous,
            lagged=one.lagged,
            contemporaneous=one.contemporaneous,
            level=one.level,
            noise=one.noise,
        )
        for one in fit["breaks"]
    )
    return Breaks(series.starts, found, fit["regimes"], fit["evidence"])


def with_level_shifts(
    breaks: Breaks, series: Series, search: Search, execution: Execution
) -> Breaks:
    """Adds them to changepoints that are known, at which the level may jump anyway."""
    searched = search_breaks(series, replace(search, n_regimes=None), execution)
    shifts = [
        replace(one, network=False, lagged=None, contemporaneous=None)
        for one in searched.found
        if one.level and not any(one.low <= cut <= one.high for cut in breaks.cuts)
    ]
    return replace(breaks, found=tuple(sorted([*breaks.found, *shifts], key=lambda one: one.row)))


def with_regimes(breaks: Breaks, series: Series, search: Search, execution: Execution) -> Breaks:
    if not breaks.found and not breaks.starts and search.n_regimes is None:
        return breaks
    fit = _run(series, [one.row for one in breaks.found], search, execution)
    return replace(breaks, regimes=fit["regimes"])
