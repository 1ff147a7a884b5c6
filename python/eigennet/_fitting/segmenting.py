"""The breaks that a request asks for. Some rules need a fit of their own to find them."""

from dataclasses import replace

import numpy as np

from .._breaks.background import Background
from .._breaks.breaks import Breaks, untested
from .._breaks.constancy import constancy_p_value
from .._breaks.detection import background_with_shifts, detect, detect_each
from .._breaks.sides import compare_sides
from .._core.design import Design
from .._core.joint import JointSettings
from .._data.preparation import Prepared
from .._data.request import Request
from .factoring import factor_study
from .pooling import pilot_sample
from .study import make_study
from .tuning import tune_local


def find_breaks(data: Prepared, design: Design) -> Breaks:
    request = data.request
    breaks = Breaks(data.series.starts, untested(data.known_cuts(design)))
    if request.rule == "auto" and not breaks.starts:
        return _search(design, request)
    if request.rule == "auto":
        breaks = _search_subjects(design, breaks, request)
    elif request.rule == "sides":
        breaks = _compare_sides(design, request)
    # A local fit follows the level by itself.
    return breaks if request.method == "local" else _with_shifts(design, breaks, request)


def _background(design: Design, breaks: Breaks, request: Request) -> Background:
    return background_with_shifts(design, JointSettings(breaks.cuts), request.execution)


def _with_shifts(design: Design, breaks: Breaks, request: Request) -> Breaks:
    shifts = _background(design, breaks, request).settings.level_shifts
    return replace(breaks, level_shifts=tuple(shifts))


def _search(design: Design, request: Request) -> Breaks:
    background = _background(design, Breaks(), request)
    constancy = constancy_p_value(background, request.execution)
    found, evidence = detect(background, request.false_alarm, request.execution)
    shifts = background.settings.level_shifts
    apart = tuple(row for row in shifts if all(abs(point.row - row) > 5 for point in found))
    return Breaks(
        (), tuple(found), apart, evidence, None, None if np.isnan(constancy) else constancy
    )


def _search_subjects(design: Design, breaks: Breaks, request: Request) -> Breaks:
    """One subject's rows show little alone, so a first pooled fit says where to look."""
    some, their = pilot_sample(design, breaks, request)
    study = make_study(some, _with_shifts(some, their, request), request)
    shared = factor_study(study, tune_local(study)).networks.components
    found, evidence = detect_each(
        design, breaks.starts, shared, request.false_alarm, request.execution
    )
    return replace(breaks, changepoints=tuple(found), evidence=evidence)


def _compare_sides(design: Design, request: Request) -> Breaks:
    local = replace(request, method="local")
    tuning = tune_local(make_study(design, Breaks(), local))
    flat = np.isinf(tuning.settings.bandwidth) and request.bandwidth is None
    # The rule compares the three kernels at one and the same penalty.
    settings = replace(tuning.first if flat else tuning.settings, reference_size=None)
    cuts, losses = compare_sides(design, settings, request.gamma, request.execution)
    return Breaks(changepoints=untested(cuts), side_losses=losses)
