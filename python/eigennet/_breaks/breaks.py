"""Where a design's segments start, what changed there, and which segments are alike."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints


@dataclass(frozen=True)
class Break:
    """One that was given, or that the paper's rule found, is of the network and has no test."""

    row: int
    low: int
    high: int
    p_value: float = np.nan
    size: float = np.nan
    network: bool = True
    lagged: bool | None = None
    contemporaneous: bool | None = None
    level: bool | None = None
    noise: bool | None = None
    gradual: bool = False
    series: str = ""  # those that changed most, in words
    # A line for each edge that differs: its source, target, lag, and weight before and after.
    edges: Floats = field(default_factory=lambda: np.zeros((0, 5)), compare=False)


@dataclass(frozen=True)
class Regimes:
    path: Ints
    probabilities: Floats
    model: dict[str, Any] | None  # the core's RegimeModel; one regime may have none
    labels: pd.Index | None = None  # the user's, for each regime


@dataclass(frozen=True)
class Breaks:
    """Rows are places in time."""

    starts: tuple[int, ...] = ()  # of the subjects after the first
    found: tuple[Break, ...] = ()
    minor: tuple[Break, ...] = ()
    regimes: Regimes | None = None  # None until they are sought
    evidence: Floats | None = None
    side_losses: pd.DataFrame | None = None
    constancy: float | None = None
    notes: tuple[str, ...] = ()
    runs: tuple[int, ...] = ()  # their first rows, after the first's

    @property
    def changepoints(self) -> tuple[Break, ...]:
        return tuple(one for one in self.found if one.network and not one.gradual)

    @property
    def level_shifts(self) -> list[int]:
        return [one.row for one in self.found if one.level and not one.gradual]

    @property
    def cuts(self) -> list[int]:
        """Where a network may jump: at a changepoint, or with a new subject.

        Subjects share only their regimes, so in a cohort it may jump at every switch too.
        """
        rows = {one.row for one in self.changepoints}
        if self.regimes and self.starts:
            path = self.regimes.path
            rows |= {one.row for one in self.found if path[one.row] != path[one.row - 1]}
        return sorted({*self.starts, *rows})

    @property
    def switches(self) -> list[int]:
        """The search's other breaks at which the regime changes.

        One break may be too gradual or too small to show a change of network, though all of a
        regime's visits together do. Where the changepoints were given, there are none of these.
        """
        if self.regimes is None:
            return []
        path, cuts = self.regimes.path, self.cuts
        rows = (one.row for one in self.found if one.lagged is not None)
        return [row for row in rows if path[row] != path[row - 1] and row not in cuts]


def fittable(cuts: Sequence[int], usable: Any, fixed: Sequence[int] = ()) -> list[int]:
    """The rising `cuts` that have a usable row on each side, among them and the `fixed`."""
    bounds, before = sorted([0, *fixed, len(usable)]), np.r_[0, np.cumsum(usable)]
    kept = [0]
    for row in cuts:
        after = bisect(bounds, row)
        if before[max(bounds[after - 1], kept[-1])] < before[row] < before[bounds[after]]:
            kept.append(row)
    return kept[1:]


def untested(rows: list[int]) -> tuple[Break, ...]:
    return tuple(Break(row, row, row) for row in rows)
