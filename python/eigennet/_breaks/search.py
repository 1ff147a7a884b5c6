"""The core's search for breaks and regimes; cpp/include/eigennet/breaks.hpp states its model."""

from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.recfunctions import structured_to_unstructured

from .._core import _core
from .._core.arrays import Bools, Floats, Ints
from .._core.execution import Execution
from .._input.checks import listed_subjects
from .._input.series import Series
from .breaks import Break, Breaks, Regimes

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

    def for_core(self, execution: Execution) -> dict[str, Any]:
        return vars(self) | {"random_state": execution.seed}


def block_name(block: _core.Block, lags: int) -> str:
    """Without lags, the contemporaneous network is the only one."""
    return "network" if lags == 0 and block.name == "contemporaneous" else block.name


def mover_names(movers: list["_core.Mover"], nodes: list[str]) -> str:
    return ", ".join(nodes[one["node"]] + _DIRECTIONS[one["direction"]] for one in movers)


def _regimes(fit: "_core.BreakFit", labels: pd.Index | None = None) -> Regimes:
    path = fit["regimes"]
    return Regimes(path, fit["probabilities"].reshape(len(path), -1), fit["model"], labels)


def _break(one: dict[str, Any], nodes: list[str], lags: int) -> Break:
    blocks = groupby(one.pop("movers"), lambda mover: block_name(mover["block"], lags))
    words = "; ".join(f"{block}: {mover_names(list(own), nodes)}" for block, own in blocks)
    edges = structured_to_unstructured(one.pop("edges"), np.float64)
    return Break(**one, network=one["lagged"] or one["contemporaneous"], series=words, edges=edges)


def _short_subjects(series: Series, numbers: Ints) -> list[str]:
    if series.subjects is None or not len(numbers):
        return []
    who = listed_subjects(series, np.array([0, *series.starts])[numbers])
    return [
        f"Too few rows to look for breaks in {who}. Such a subject "
        "has no say in what the regimes are, and is given the likeliest."
    ]


def search_breaks(series: Series, search: Search, execution: Execution) -> Breaks:
    with execution.progress("breaks") as progress:
        running = execution.for_core(progress)
        fit = _core.find_breaks(series.for_core(), search.for_core(execution), running)
    found, minor = (
        tuple(_break(one, series.nodes, search.lags) for one in some)
        for some in (fit["breaks"], fit["minor"])
    )
    p_value = fit["constancy_p_value"]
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
    rows, options = [one.row for one in breaks.found], search.for_core(execution)
    fits = _core.describe_breaks(series.for_core(), rows, options, execution.for_core())
    pairs = zip(breaks.found, (_break(one, series.nodes, search.lags) for one in fits), strict=True)
    found = tuple(replace(one, series=new.series, edges=new.edges) for one, new in pairs)
    return replace(breaks, found=found)


def with_regimes(breaks: Breaks, series: Series, search: Search, execution: Execution) -> Breaks:
    if not (breaks.found or series.starts or search.n_regimes):  # one regime needs no model
        rows = len(series.values)
        return replace(breaks, regimes=Regimes(np.zeros(rows, np.int64), np.ones((rows, 1)), None))
    known, options = [one.row for one in breaks.found], search.for_core(execution)
    fit = _core.group_segments(series.for_core(), known, options, execution.for_core())
    return replace(breaks, regimes=_regimes(fit))


def learn_regimes(
    series: Series, codes: Ints, labels: pd.Index, search: Search, execution: Execution
) -> Regimes:
    """A row whose code is -1 gets the likeliest of the known regimes."""
    options = search.for_core(execution)
    fit = _core.learn_regimes(series.for_core(), codes, options, execution.for_core())
    return _regimes(fit, labels)


def decode_regimes(
    model: dict[str, Any], series: Series, execution: Execution
) -> tuple[Ints, Floats]:
    """The likeliest at each row, and the probabilities."""
    found = _core.predict_regimes(model, series.for_core(), execution.for_core())
    return found["regimes"], found["probabilities"].reshape(len(series.values), -1)
