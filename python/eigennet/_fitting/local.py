"""A network for each row, from the rows near it in its segment."""

import numpy as np

from .._core.arrays import Ints
from .._core.local import LocalFit, fit_windows, make_windows
from .study import Study
from .tuning import Tuning


def fit_locally(study: Study, tuning: Tuning, places: Ints) -> LocalFit:
    """At `places` in time, which may repeat and come in any order."""
    distinct, positions = np.unique(places, return_inverse=True)
    windows = make_windows(study.design, "center", study.breaks.cuts)[distinct]
    fit = fit_windows(study.design, windows, tuning.settings, study.request.execution)
    return fit.take(positions)
