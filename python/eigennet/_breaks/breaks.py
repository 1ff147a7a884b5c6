"""Where a design's segments start, and how that is known."""

from dataclasses import dataclass

import pandas as pd

from .._core.arrays import Floats
from .search import Changepoint


@dataclass(frozen=True)
class Breaks:
    """Rows are places in time."""

    starts: tuple[int, ...] = ()  # of the subjects after the first
    changepoints: tuple[Changepoint, ...] = ()
    level_shifts: tuple[int, ...] = ()
    evidence: Floats | None = None
    side_losses: pd.DataFrame | None = None
    constancy: float | None = None

    @property
    def cuts(self) -> list[int]:
        """Where a network may jump: at a changepoint, or with a new subject."""
        return sorted({*self.starts, *(point.row for point in self.changepoints)})


def untested(rows: list[int]) -> tuple[Changepoint, ...]:
    return tuple(Changepoint(row, row, row) for row in rows)
