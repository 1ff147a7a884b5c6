"""Tests windows of every size and place, and shares one false-alarm level among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import log_expit, logsumexp

from .._core.arrays import Floats, Ints
from .leading import Leading
from .scores import Scores
from .shapes import Brief, Jump, Shape

SHORTEST_SIDE = 8  # rows on each side of a jump
_LONGEST_BRIEF = 70  # past this, a regime's two ends are found one at a time

_SCREEN = 1.0  # log odds of any change, below which a window cannot hold a detectable jump
_DOUBT = 8.0  # log odds at which a window gets half its full share of the level


_WINDOW = np.dtype(
    [
        ("shape", np.int64),
        ("begin", np.int64),
        ("end", np.int64),
        ("rows", np.int64, 2),  # its best step; a jump's row stands twice
        ("log_weight", float),
        ("statistic", float),
        ("sharp", bool),
        ("inflation", float),
        ("log_p", float),
    ]
)


@dataclass(frozen=True)
class Finding:
    rows: tuple[int, ...]
    log_p: float  # adjusted for the whole search
    begin: int
    end: int


def longest_brief(rows: int) -> int:
    return min(_LONGEST_BRIEF, rows // 8)


class Scan:
    """Rows count the scores. Windows are tested once and kept."""

    def __init__(
        self, scores: Scores | Leading, fixed: Sequence[int] = (), steady: Scores | None = None
    ) -> None:
        """No window may cross one of the `fixed` rows. Brief regimes are sought in `steady`."""
        self.scores, self.fixed, self._steady = scores, fixed, steady or scores
        self.shapes: list[Shape] = []
        self._seen: set[tuple[int, int]] = set()
        self._sliding: list[int] = []
        longest = int(np.diff([0, *fixed, len(scores)]).max())
        brief = longest_brief(len(scores)) if isinstance(scores, Scores) else 0
        for step in range(int(2 * np.log2(max(longest / 2 / SHORTEST_SIDE, 1))) + 1):
            side = round(SHORTEST_SIDE * 2 ** (step / 2))
            reach = -(-side // 4)
            self._sliding.append(len(self.shapes))
            self.shapes.append(Jump(2 * side, (side,), reach))
            # Against a segment's end, the other side can be longer.
            self.shapes += [Jump(3 * side, (e,), reach) for e in (side, 2 * side)]
            if 2 * SHORTEST_SIDE <= side <= brief:
                self._sliding.append(len(self.shapes))
                self.shapes.append(Brief(3 * side, (side, 2 * side), side // 5 + 1))
        grid = [
            (kind, begin)
            for kind in self._sliding
            for a, b in pairwise([0, *fixed, len(scores)])
            for begin in range(a, b - self.shapes[kind].size + 1, self._stride(kind))
        ]
        self.windows = self._test(grid + self._against_ends([]), "changepoints")
        # Real series are never exactly still, so they are measured against their own restlessness.
        measured = self.windows["inflation"][self.windows["inflation"] > 0]
        self.background = max(1.0, float(np.quantile(np.r_[measured, np.ones(8)], 0.4)))
        # Where short bursts are the rule, a brief regime has to stand out from them.
        self._bursts = {
            kind: np.quantile(self.windows["statistic"][self.windows["shape"] == kind], 0.7)
            for kind in np.unique(self.windows["shape"])
            if isinstance(self.shapes[kind], Brief)
        }
        self._assess(self.windows)

    def _stride(self, kind: int) -> int:
        shape = self.shapes[kind]
        return 2 * shape.reach // len(shape.edges)

    def _against_ends(self, cuts: list[int]) -> list[tuple[int, int]]:
        places = []
        for a, b in pairwise(sorted([0, *self.fixed, *cuts, len(self.scores)])):
            for kind, shape in enumerate(self.shapes):
                if shape.size > b - a:
                    continue
                if 2 * shape.edges[0] <= shape.size:
                    places.append((kind, a))
                if 2 * shape.edges[-1] >= shape.size:
                    places.append((kind, b - shape.size))
        return places

    def _test(self, places: list[tuple[int, int]], label: str = "") -> np.ndarray:
        places = sorted(set(places) - self._seen)
        self._seen.update(places)
        brief = [place for place in places if isinstance(self.shapes[place[0]], Brief)]
        jumps = [place for place in places if isinstance(self.shapes[place[0]], Jump)]
        return np.concatenate(
            [self._measure(self.scores, jumps, label), self._measure(self._steady, brief)]
        )

    def _measure(
        self, scores: Scores | Leading, places: list[tuple[int, int]], label: str = ""
    ) -> np.ndarray:
        windows = np.zeros(len(places), _WINDOW)
        if not places:
            return windows
        kinds, begins = np.array(places).T
        contrasts = [shape.contrast for shape in self.shapes]
        log_odds, series = scores.project(contrasts, begins, kinds, _SCREEN, label)
        windows["shape"], windows["begin"] = kinds, begins
        for kind in np.unique(kinds):
            shape, here = self.shapes[kind], kinds == kind
            windows["end"][here] = begins[here] + shape.size
            windows["log_weight"][here] = np.log(self._stride(kind))
            if isinstance(shape, Jump):
                # The odds are independent of a jump's test, so they may steer the level to it.
                windows["log_weight"][here] += log_expit(log_odds[here] - _DOUBT)
            passed = np.flatnonzero(here & (log_odds > _SCREEN))
            if len(passed):
                block, series = np.split(series, [len(passed) * shape.size])
                steps = shape.test(block.reshape(len(passed), shape.size))
                windows["rows"][passed] = begins[passed, None] + steps.rows
                windows["statistic"][passed] = steps.statistic
                windows["sharp"][passed] = steps.sharp
                windows["inflation"][passed] = steps.inflation
        return windows

    def _assess(self, windows: np.ndarray) -> None:
        for kind in np.unique(windows["shape"]):
            shape, here = self.shapes[kind], windows["shape"] == kind
            # A window's own estimate is noisy, and counts only where it is clearly higher.
            own = windows["inflation"][here] / (1 + 1.5 * shape.size**-0.25)
            inflation = np.maximum(own, self.background)
            statistic = (windows["statistic"][here] - self._bursts.get(kind, 0)) / np.sqrt(
                inflation
            )
            windows["log_p"][here] = shape.log_p(statistic) * windows["sharp"][here]

    def adjusted(self, cuts: list[int]) -> tuple[np.ndarray, Floats]:
        """The windows that cross no cut, and their log p-values after weighted Bonferroni."""
        fresh = self._test(self._against_ends(cuts))
        if len(fresh):
            self._assess(fresh)
            self.windows = np.concatenate([self.windows, fresh])
        windows, bounds = self.windows, np.sort(cuts)
        segment = np.searchsorted(bounds, windows["begin"], side="right")
        crossed = np.searchsorted(bounds, windows["end"], side="left") - segment
        # A brief regime stays in play when one of its ends is already a cut, which then stands in.
        brief = np.array([isinstance(shape, Brief) for shape in self.shapes])[windows["shape"]]
        inside = np.append(bounds, -1).astype(np.int64)[segment]
        own = np.abs(windows["rows"] - inside[:, None]) <= SHORTEST_SIDE // 2
        own &= (brief & (crossed == 1))[:, None]
        kept = (crossed == 0) | (own.sum(axis=1) == 1)
        windows, brief, own = windows.compress(kept), brief[kept], own[kept]
        windows["rows"] = np.where(own, windows["rows"][:, ::-1], windows["rows"])
        if not len(windows):
            return windows, np.empty(0)
        weights = windows["log_weight"].copy()
        # Each family of tests gets the whole level. Its windows overlap so much that Bonferroni's
        # bound is loose by more than their number; docs/accuracy.md has the measured rate.
        for family in (brief, ~brief):
            if family.any():
                weights[family] -= logsumexp(weights[family])
        return windows, windows["log_p"] - weights

    def strongest(self, cuts: list[int], near: tuple[int, int] | None = None) -> Finding | None:
        """The best finding between the cuts, if need be with a row in the range `near`."""
        windows, log_ps = self.adjusted(cuts)
        usable = windows["inflation"] > 0
        if near is not None:
            usable &= ((windows["rows"] >= near[0]) & (windows["rows"] <= near[1])).any(axis=1)
        if not usable.any():
            return None
        best = np.flatnonzero(usable)[log_ps[usable].argmin()]
        window = windows[best]
        rows: Ints = np.unique(window["rows"])
        return Finding(tuple(rows.tolist()), log_ps[best], window["begin"], window["end"])
