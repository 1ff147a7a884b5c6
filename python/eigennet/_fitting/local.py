"""A network for each row, from the rows near it in its segment."""

from collections.abc import Sequence

import numpy as np

from .._core.arrays import Ints
from .._core.local import LocalFit, fit_windows, make_windows
from .study import Study
from .tuning import Tuning


def nearest_in_segment(fitted: Ints, wanted: Ints, cuts: Sequence[int], rows: int) -> Ints:
    """For each `wanted` place in time, the position of the nearest `fitted` one in its segment."""

    def spaced(places: Ints) -> Ints:
        # A changepoint counts as further than any two rows of one segment are apart.
        return places + 2 * rows * np.searchsorted(cuts, places, side="right")

    order = np.argsort(spaced(fitted))
    kept = spaced(fitted)[order]
    return order[np.searchsorted((kept[1:] + kept[:-1]) / 2, spaced(wanted))]


def fit_locally(study: Study, tuning: Tuning, places: Ints) -> LocalFit:
    """At `places` in time, which may repeat and come in any order."""
    distinct, positions = np.unique(places, return_inverse=True)
    windows = make_windows(study.design, "center", study.breaks.cuts)[distinct]
    fit = fit_windows(study.design, windows, tuning.settings, study.request.execution)
    return fit.take(positions)
