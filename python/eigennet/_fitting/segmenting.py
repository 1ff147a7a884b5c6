"""The breaks that a request asks for. The paper's rule needs local fits to find them."""

from dataclasses import replace

import numpy as np

from .._breaks.breaks import Breaks, untested
from .._breaks.constancy import constancy_p_value
from .._breaks.search import Search, search_breaks, with_level_shifts, with_regimes
from .._breaks.sides import compare_sides
from .._core.design import Design
from .._data.preparation import Prepared
from .._data.request import Request
from .study import make_study
from .tuning import tune_local


def find_breaks(data: Prepared, design: Design) -> Breaks:
    request, series = data.request, data.series
    if data.drivers is not None:
        series = data.drivers.taken_out(series, design.layout.lags)
    search = Search(design.layout.lags, request.false_alarm, request.n_breaks, request.n_regimes)
    breaks = Breaks(series.starts, untested(data.known_cuts(design)))
    if request.rule == "auto":
        breaks = search_breaks(series, search, request.execution)
        if series.starts:
            return breaks
        p_value = constancy_p_value(design, breaks, request.false_alarm, request.execution.seed)
        return replace(breaks, constancy=p_value)
    if request.rule == "sides":
        breaks = _compare_sides(design, request)
    if request.method != "local":  # a local fit follows the level by itself
        breaks = with_level_shifts(breaks, series, search, request.execution)
    return with_regimes(breaks, series, search, request.execution)


def _compare_sides(design: Design, request: Request) -> Breaks:
    local = replace(request, method="local")
    tuning = tune_local(make_study(design, Breaks(), local))
    flat = np.isinf(tuning.settings.bandwidth) and request.bandwidth is None
    # The rule compares the three kernels at one and the same penalty.
    settings = replace(tuning.first if flat else tuning.settings, reference_size=None)
    cuts, losses = compare_sides(design, settings, request.gamma, request.execution)
    return Breaks(found=untested(cuts), side_losses=losses)
