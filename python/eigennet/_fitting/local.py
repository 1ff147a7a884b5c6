"""A network for each row, from the rows near it in its segment."""

from collections.abc import Sequence

import numpy as np

from .._core.arrays import Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.local import LocalFit, LocalSettings, fit_windows, make_windows


def nearest_in_segment(fitted: Ints, wanted: Ints, cuts: Sequence[int], rows: int) -> Ints:
    """For each `wanted` place in time, the position of the nearest `fitted` one in its segment."""

    def spaced(places: Ints) -> Ints:
        # A changepoint counts as further than any two rows of one segment are apart.
        return places + 2 * rows * np.searchsorted(cuts, places, side="right")

    order = np.argsort(spaced(fitted))
    kept = spaced(fitted)[order]
    return order[np.searchsorted((kept[1:] + kept[:-1]) / 2, spaced(wanted))]


def fit_locally(
    design: Design, cuts: list[int], settings: LocalSettings, places: Ints, execution: Execution
) -> LocalFit:
    """At `places` in time, which may repeat and come in any order."""
    distinct, positions = np.unique(places, return_inverse=True)
    windows = make_windows(design, "center", cuts)[distinct]
    return fit_windows(design, windows, settings, execution).take(positions)
