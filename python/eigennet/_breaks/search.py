"""From tested windows to changepoints, each with its row, interval and p-value."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, Ints
from .leading import Leading
from .scan import SHORTEST_SIDE, Finding, Scan
from .scores import Scores
from .shapes import tail_sums

# Twice the log-likelihood that a row may trail the best by and stay in a 95% interval.
_INTERVAL = 7.35
_REACH = 150  # rows by which a changepoint may move from where it was found


@dataclass(frozen=True)
class Changepoint:
    row: int
    low: int
    high: int
    p_value: float = np.nan


def search(scans: list[Scan], level: float) -> list[Changepoint]:
    """Takes the strongest finding, splits there, and repeats. Rows count the scores."""
    found: dict[int, Finding] = {}
    while (finding := _strongest(scans, list(found))) and finding.log_p <= np.log(level):
        for row in finding.rows:
            found[row] = finding
    for row in list(found):
        place = _locate(scans, row, found)
        found[place.row] = found.pop(row)
    _prune(scans, found, level)
    places = []
    for row in sorted(found):
        place = _locate(scans, row, found)
        found[place.row] = finding = found.pop(row)
        places.append(Changepoint(place.row, place.low, place.high, float(np.exp(finding.log_p))))
    return places


def _strongest(
    scans: list[Scan], cuts: list[int], near: tuple[int, int] | None = None
) -> Finding | None:
    findings = [finding for scan in scans if (finding := scan.strongest(cuts, near))]
    return min(findings, key=lambda finding: finding.log_p, default=None)


def _prune(scans: list[Scan], found: dict[int, Finding], level: float) -> None:
    """Tests again each changepoint whose window turned out to hold another, or that has moved."""
    for row in sorted(found, key=lambda row: -found[row].log_p):
        finding = found[row]
        inside = [cut for cut in found if finding.begin < cut < finding.end]
        if len(inside) == len(finding.rows) and _spaced(found, row, finding):
            continue
        slack = max(SHORTEST_SIDE // 2, (finding.end - finding.begin) // 20)
        again = _strongest(scans, [cut for cut in found if cut != row], (row - slack, row + slack))
        if again is None or again.log_p > np.log(level):
            del found[row]
        else:
            found[row] = again


def _spaced(found: dict[int, Finding], row: int, finding: Finding) -> bool:
    return min(abs(row - first) for first in finding.rows) <= (finding.end - finding.begin) // 8


def _locate(scans: list[Scan], row: int, found: dict[int, Finding]) -> Changepoint:
    """The likeliest row for one changepoint, given its neighbours."""
    others = [0, *scans[0].fixed, *(cut for cut in found if cut != row), len(scans[0].scores)]
    span = 2 * (found[row].end - found[row].begin)
    begin = max(row - span, *(cut for cut in others if cut < row))
    end = min(row + span, *(cut for cut in others if cut > row))
    reach = min(span // 8, _REACH)
    starts = np.arange(max(row - reach, begin + 3), min(row + reach, end - 3) + 1)
    if len(starts) < 2:
        return Changepoint(row, row, row)
    views = (
        _step_likelihood(one.scores, begin, end, row, starts) / one.background for one in scans
    )
    curves = np.array(list(views))
    # Each view counts for as much as it sees.
    gains = np.average(curves, axis=0, weights=curves.max(axis=1) + 1e-9)
    posterior = np.cumsum(np.exp((gains - gains.max()) / 2))
    median = np.searchsorted(posterior, posterior[-1] / 2)
    clear = np.vstack([gains, curves[curves.max(axis=1) > 2 * _INTERVAL]])
    likely = starts[(clear >= clear.max(axis=1, keepdims=True) - _INTERVAL).any(axis=0)]
    return Changepoint(int(starts[median]), int(likely[0]), int(likely[-1]))


def _step_likelihood(
    scores: Scores | Leading, begin: int, end: int, row: int, starts: Ints
) -> Floats:
    """Twice the log-likelihood of a step at each start, along the change around `row`."""
    size = end - begin
    # The soft edge keeps the direction from favouring the very row that it was built on.
    contrast = np.tanh((np.arange(begin, end) + 0.5 - row) / np.clip(len(starts) / 8, 2, 12))
    contrast -= contrast.mean()
    contrast /= np.linalg.norm(contrast)
    _, series = scores.project([contrast], np.array([begin]), np.array([0]), -np.inf)
    series -= series.mean()
    left = starts - begin
    gains = np.maximum(tail_sums(series)[left], 0) ** 2 * size / (left * (size - left))
    variance = (series @ series - gains.max()) / max(size - 2, 1)
    return np.asarray(gains / (variance + 1e-300))
