"""The breaks that a request asks for. The paper's rule needs local fits to find them."""

from bisect import bisect
from dataclasses import replace

import numpy as np

from .._breaks.breaks import Breaks, untested
from .._breaks.search import Search, learn_regimes, search_breaks, with_level_shifts, with_regimes
from .._breaks.sides import compare_sides
from .._core.arrays import Ints
from .._core.design import Design
from .._data.preparation import Prepared
from .._data.request import Request
from .study import make_study
from .tuning import tune_local


def find_breaks(data: Prepared, design: Design) -> Breaks:
    request, series, execution = data.request, data.series, data.request.execution
    if data.drivers is not None:
        series = data.drivers.taken_out(series, design.layout.lags)
    search = Search(
        design.layout.lags,
        request.false_alarm,
        design.mask,
        data.stay,
        request.n_breaks,
        request.n_regimes,
    )
    cuts, regimes = data.known_cuts(design), None
    if known := data.conditions:
        regimes = learn_regimes(series, known.codes, known.labels, search, execution)
        cuts = _with_switches(cuts, regimes.path, design, series.starts)
    elif request.rule == "auto":
        return search_breaks(series, replace(search, test_constancy=True), execution)
    breaks = Breaks(series.starts, untested(cuts), regimes=regimes)
    if request.rule == "sides":
        breaks = _compare_sides(design, request)
    if request.method != "local":  # a local fit follows the level by itself
        breaks = with_level_shifts(breaks, series, search, execution)
    return breaks if regimes else with_regimes(breaks, series, search, execution)


def _with_switches(
    cuts: list[int], path: Ints, design: Design, starts: tuple[int, ...]
) -> list[int]:
    """The network may jump with the condition, wherever both sides have a row to fit."""
    fixed, usable = sorted([0, *starts, *cuts, len(path)]), np.r_[0, design.row_weights.cumsum()]
    added = [0]
    for row in np.flatnonzero(np.diff(path)) + 1:
        after = bisect(fixed, row)
        if usable[max(fixed[after - 1], added[-1])] < usable[row] < usable[fixed[after]]:
            added.append(int(row))
    return sorted([*cuts, *added[1:]])


def _compare_sides(design: Design, request: Request) -> Breaks:
    local = replace(request, method="local")
    tuning = tune_local(make_study(design, Breaks(), local))
    flat = np.isinf(tuning.settings.bandwidth) and request.bandwidth is None
    # The rule compares the three kernels at one and the same penalty.
    settings = replace(tuning.first if flat else tuning.settings, reference_size=None)
    cuts, losses = compare_sides(design, settings, request.gamma, request.execution)
    return Breaks(found=untested(cuts), side_losses=losses)
