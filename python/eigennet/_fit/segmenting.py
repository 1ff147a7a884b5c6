"""The breaks that a request asks for. The paper's rule needs local fits to find them."""

from dataclasses import replace

import numpy as np

from .._breaks.breaks import Breaks, fittable, untested
from .._breaks.search import (
    Search,
    described,
    learn_regimes,
    search_breaks,
    with_level_shifts,
    with_regimes,
)
from .._breaks.sides import compare_sides
from .._core.arrays import Ints
from .._core.design import Design
from .._input.checks import listed_subjects
from .._input.request import Request
from .._prepare.preparation import Prepared
from .tuning import Tuning, nuisance_for, tune_local


def find_breaks(data: Prepared, design: Design) -> tuple[Breaks, Tuning | None]:
    """With the local fit's settings, if finding the breaks has already chosen them."""
    tuned = None
    if data.request.rule == "sides":
        local = replace(data.request, method="local")
        tuned = tune_local(design, nuisance_for(design, Breaks(), local), local)
    breaks = replace(_asked_for(data, design, tuned), runs=data.series.run_starts)
    return _without_empty(breaks, data, design), tuned


def _asked_for(data: Prepared, design: Design, tuned: Tuning | None) -> Breaks:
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
    if tuned is not None:
        breaks = _compare_sides(design, request, tuned)
    if request.method != "local":  # a local fit follows the level by itself
        breaks = with_level_shifts(breaks, series, search, execution)
    breaks = described(breaks, series, search, execution)
    return breaks if regimes else with_regimes(breaks, series, search, execution)


def _with_switches(
    cuts: list[int], path: Ints, design: Design, starts: tuple[int, ...]
) -> list[int]:
    """The network may jump with the condition, wherever both sides have a row to fit."""
    switches = (np.flatnonzero(np.diff(path)) + 1).tolist()
    return sorted([*cuts, *fittable(switches, design.row_weights, [*starts, *cuts])])


def _without_empty(breaks: Breaks, data: Prepared, design: Design) -> Breaks:
    """No fit can give a subject without a usable row a segment of its own."""
    series = data.series
    firsts = np.array([0, *series.starts])
    empty = firsts[np.add.reduceat(design.row_weights, firsts) == 0]
    if series.subjects is None or not len(empty):
        return breaks
    note = (
        f"Set aside {listed_subjects(series, empty)}, with no row that has all its lags. The "
        "networks and eigenfeatures shown for such rows are another subject's."
    )
    starts = np.setdiff1d(firsts, empty)[1:]
    return replace(breaks, starts=tuple(starts.tolist()), notes=(*breaks.notes, note))


def _compare_sides(design: Design, request: Request, tuning: Tuning) -> Breaks:
    flat = np.isinf(tuning.settings.bandwidth) and request.bandwidth is None
    # The rule compares the three kernels at one and the same penalty.
    settings = replace(tuning.first if flat else tuning.settings, reference_size=None)
    cuts, losses = compare_sides(design, settings, request.gamma, request.execution)
    return Breaks(found=untested(cuts), side_losses=losses)
