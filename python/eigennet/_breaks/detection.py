"""The calibrated search, from a design to changepoints in its rows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._core.arrays import Floats
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings
from .._core.workers import hand_out
from .background import Background, study_background
from .leading import leading_scores, smooth_fit
from .scan import SHORTEST_SIDE, Scan, longest_brief
from .scores import Scores, less_drift, level_scores, make_scores
from .search import Changepoint, search
from .trend import sure_pieces

_SHIFT_LEVEL = 0.05
_CERTAIN = 1e-4  # the p-value below which a changepoint needs no second look


def background_with_shifts(
    design: Design, settings: JointSettings, execution: Execution
) -> Background:
    """A smooth trend cannot follow a jump in level, and what it leaves looks like a network."""
    background = study_background(design, settings, execution)
    if not sure_pieces(background.design, background.settings):
        return background
    scores = level_scores(background, execution.quiet())
    found = search([Scan(scores, _places(scores, settings.changepoints))], _SHIFT_LEVEL)
    if not found:
        return background
    shifts = [int(scores.rows[shift.row]) for shift in found]
    return study_background(design, replace(settings, level_shifts=shifts), execution)


def detect(
    background: Background, level: float, execution: Execution, known: Any = None
) -> tuple[list[Changepoint], Floats]:
    """The changepoints, and the evidence at each row: minus log10 of the best p-value there."""
    evidence = np.zeros(len(background.design))
    if np.count_nonzero(background.design.row_weights) < 2 * SHORTEST_SIDE:
        return [], evidence
    scores = make_scores(background, execution)
    smooth = smooth_fit(scores, background, execution, known)
    span = 2 * longest_brief(len(scores)) + 1
    scans = [Scan(scores, steady=less_drift(scores, background, smooth, span))]
    if leading := leading_scores(scores, background, smooth):
        scans.append(Scan(leading))
    # Between two usable rows, the new segment starts straight after the earlier.
    first = scores.rows + 1
    places = search(scans, level)
    found = [
        Changepoint(
            int(first[c.row - 1]), int(first[c.low - 1]), int(scores.rows[c.high]), c.p_value
        )
        for c in places
    ]
    # A window across a changepoint would show that one again, at another row.
    for scan in scans:
        windows, log_ps = scan.adjusted([place.row for place in places])
        strong = log_ps < 0
        rows = first[windows["rows"][strong] - 1]
        np.maximum.at(evidence, rows, -log_ps[strong, None] / np.log(10))
    found = _confirmed(found, background, level, execution, known)
    for point in found:
        evidence[point.row] = -np.log10(max(point.p_value, 1e-300))
    return found, evidence


def _confirmed(
    found: list[Changepoint], background: Background, level: float, execution: Execution, known: Any
) -> list[Changepoint]:
    """Keeps a doubtful changepoint only if it is found again between its certain neighbours.

    Where the network jumps, the static fit is wrong in every regime. Its residuals then hold part
    of the regressors, whose own bursts can pass for a change. A fit to one regime leaves none.
    """
    certain = [point.row for point in found if point.p_value < _CERTAIN]
    if not certain:
        return found
    kept = set(certain)
    for begin, end in pairwise([0, *certain, len(background.design)]):
        if doubtful := [point for point in found if begin < point.row < end]:
            design = background.design.rows(slice(begin, end))
            points, _ = _detect_one(design, known, level, execution.quiet())
            again = np.array([begin + point.row for point in points])
            for point in doubtful:
                low, high = point.low - SHORTEST_SIDE, point.high + SHORTEST_SIDE
                if ((low <= again) & (again <= high)).any():
                    kept.add(point.row)
    return [point for point in found if point.row in kept]


def detect_each(
    design: Design, starts: Sequence[int], known: Any, level: float, execution: Execution
) -> tuple[list[Changepoint], Floats]:
    """Searches each subject's own rows, with the eigennetworks that they are `known` to share."""
    spans = list(pairwise([0, *starts, len(design)]))
    tasks = [(design.rows(slice(*span)), known, level) for span in spans]
    results = hand_out(_detect_one, tasks, execution, "subjects")
    found = [
        Changepoint(point.row + first, point.low + first, point.high + first, point.p_value)
        for (first, _), (points, _) in zip(spans, results, strict=True)
        for point in points
    ]
    return found, np.concatenate([evidence for _, evidence in results])


def _detect_one(
    design: Design, known: Any, level: float, execution: Execution
) -> tuple[list[Changepoint], Floats]:
    if np.count_nonzero(design.row_weights) < 2 * SHORTEST_SIDE:
        return [], np.zeros(len(design))
    background = background_with_shifts(design, JointSettings(), execution)
    return detect(background, level, execution, known)


def _places(scores: Scores, rows: Sequence[int]) -> list[int]:
    return sorted(set(np.searchsorted(scores.rows, rows).tolist()) - {0, len(scores)})
