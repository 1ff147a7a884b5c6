"""The core's search for breaks and regimes; cpp/include/eigennet/breaks.hpp states its model."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core import _core
from .._core.arrays import Bools, Floats, Ints
from .._core.execution import Execution
from .._data.diagnosis import listed_subjects
from .._data.series import Series
from .breaks import Break, Breaks, Regimes

_BLOCKS = ("level", "noise", "lagged", "contemporaneous")  # in the core's order
_DIRECTIONS = {1: " up", -1: " down", 0: ""}


@dataclass(frozen=True)
class Search:
    lags: int
    false_alarm: float
    mask: Bools | None = None
    stay: float | None = None  # in rows
    n_breaks: int | None = None
    n_regimes: int | None = None
    test_constancy: bool = False


def _run(
    series: Series,
    search: Search,
    execution: Execution,
    *,
    known: list[int] | None = None,
    labels: Ints | None = None,
) -> "_core.BreakFit":
    sought = known is None and labels is None
    with (execution if sought else execution.quiet()).progress("breaks") as progress:
        return _core.find_breaks(
            series.for_core(),
            known=known,
            labels=labels,
            lags=search.lags,
            false_alarm=search.false_alarm,
            n_breaks=search.n_breaks,
            n_regimes=search.n_regimes,
            stay=search.stay,
            mask=search.mask,
            test_constancy=search.test_constancy,
            random_state=execution.seed,
            n_jobs=execution.n_jobs,
            progress=progress,
        )


def _regimes(fit: "_core.BreakFit", labels: pd.Index | None = None) -> Regimes:
    path = fit["regimes"]
    return Regimes(path, fit["probabilities"].reshape(len(path), -1), fit["model"], labels)


def _break(one: "_core.Break", nodes: list[str], lags: int) -> Break:
    named: dict[str, list[str]] = {}
    for node, block, direction in one.movers:
        kind = "network" if lags == 0 and _BLOCKS[block] == "contemporaneous" else _BLOCKS[block]
        named.setdefault(kind, []).append(nodes[node] + _DIRECTIONS[direction])
    return Break(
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
        gradual=one.gradual,
        series="; ".join(f"{kind}: {', '.join(names)}" for kind, names in named.items()),
        edges=one.edges.reshape(-1, 5),
    )


def _short_subjects(series: Series, numbers: list[int]) -> list[str]:
    if series.subjects is None or not numbers:
        return []
    who = listed_subjects(series, np.array([0, *series.starts])[numbers])
    return [
        f"Too few rows to look for breaks in {who}. Such a subject "
        "has no say in what the regimes are, and is given the likeliest."
    ]


def search_breaks(series: Series, search: Search, execution: Execution) -> Breaks:
    fit = _run(series, search, execution)
    found, minor = (
        tuple(_break(one, series.nodes, search.lags) for one in some)
        for some in (fit["breaks"], fit["minor"])
    )
    p_value = fit["constancy"]
    return Breaks(
        series.starts,
        found,
        minor,
        _regimes(fit),
        fit["evidence"],
        constancy=None if p_value is None else round(p_value, 4),
        notes=(*fit["notes"], *_short_subjects(series, fit["short_subjects"])),
    )


def with_level_shifts(
    breaks: Breaks, series: Series, search: Search, execution: Execution
) -> Breaks:
    """Adds them to changepoints that are known, at which the level may jump anyway."""
    searched = search_breaks(series, replace(search, n_regimes=None), execution)
    shifts = [
        replace(one, network=False, lagged=None, contemporaneous=None)
        for one in searched.found
        if one.row in searched.level_shifts
        and not any(one.low <= cut <= one.high for cut in breaks.cuts)
    ]
    return replace(breaks, found=tuple(sorted([*breaks.found, *shifts], key=lambda one: one.row)))


def described(breaks: Breaks, series: Series, search: Search, execution: Execution) -> Breaks:
    """Gives each break the series and the edges that differ between its two sides."""
    rows = [one.row for one in breaks.found]
    told = _core.describe_breaks(
        series.for_core(), rows, lags=search.lags, mask=search.mask, n_jobs=execution.n_jobs
    )
    pairs = zip(breaks.found, (_break(one, series.nodes, search.lags) for one in told), strict=True)
    found = tuple(replace(one, series=new.series, edges=new.edges) for one, new in pairs)
    return replace(breaks, found=found)


def with_regimes(breaks: Breaks, series: Series, search: Search, execution: Execution) -> Breaks:
    if not (breaks.found or series.starts or search.n_regimes):  # one regime needs no model
        rows = len(series.values)
        return replace(breaks, regimes=Regimes(np.zeros(rows, np.int64), np.ones((rows, 1)), None))
    fit = _run(series, search, execution, known=[one.row for one in breaks.found])
    return replace(breaks, regimes=_regimes(fit))


def learn_regimes(
    series: Series, codes: Ints, labels: pd.Index, search: Search, execution: Execution
) -> Regimes:
    """A row whose code is -1 gets the likeliest of the known regimes."""
    return _regimes(_run(series, search, execution, labels=codes), labels)


def recall_regimes(
    model: dict[str, Any], series: Series, execution: Execution
) -> tuple[Ints, Floats]:
    """The likeliest at each row, and the probabilities."""
    path, chances = _core.predict_regimes(model, series.for_core(), n_jobs=execution.n_jobs)
    return path, chances.reshape(len(path), -1)
