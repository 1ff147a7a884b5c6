"""A sample of a large cohort's subjects, on which the joint fit's settings are chosen."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._breaks.breaks import Breaks
from .._core.design import Design
from .._data.request import Request

PILOT_ROWS = 20_000
_LEAST_PILOT = 8  # subjects


def pilot_sample(design: Design, breaks: Breaks, request: Request) -> tuple[Design, Breaks]:
    """Evenly spaced subjects, or all. Their order is as good as random by now."""
    count = len(breaks.starts) + 1
    wanted = max(_LEAST_PILOT, int(count * PILOT_ROWS / len(design)))
    if 2 * wanted > count or request.method != "joint":
        return design, breaks
    bounds = [0, *breaks.starts, len(design)]
    chosen = np.linspace(0, count - 1, wanted).round().astype(int)
    rows = np.concatenate([np.arange(bounds[s], bounds[s + 1]) for s in chosen])

    def among(places: Sequence[int]) -> list[int]:
        return [int(row) for row in np.flatnonzero(np.isin(rows, places)) if row]

    kinds = {one.row: one for one in breaks.found}
    found = tuple(
        replace(kinds[rows[row]], row=row, low=row, high=row) for row in among(list(kinds))
    )
    regimes = breaks.regimes and replace(breaks.regimes, path=breaks.regimes.path[rows])
    return design.rows(rows), Breaks(
        tuple(among(breaks.starts)), found, regimes=regimes, runs=tuple(among(breaks.runs))
    )
