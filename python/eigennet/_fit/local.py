"""A network for each row, from the rows near it in its segment."""

import numpy as np

from .._core.arrays import Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.local import LocalFit, LocalSettings, fit_windows, make_windows


def fit_locally(
    design: Design, cuts: list[int], settings: LocalSettings, places: Ints, execution: Execution
) -> LocalFit:
    """At `places` in time, which may repeat and come in any order."""
    distinct, positions = np.unique(places, return_inverse=True)
    windows = make_windows(design, "center", cuts)[distinct]
    return fit_windows(design, windows, settings, execution).take(positions)
