"""The paper's rule: a jump lies where the best of three fits passes from the left to the right."""

import numpy as np
import pandas as pd

from .._core.design import Design
from .._core.execution import Execution
from .._core.local import LocalSettings, fit_windows, make_windows


def compare_sides(
    design: Design, settings: LocalSettings, gamma: float, execution: Execution
) -> tuple[list[int], pd.DataFrame]:
    """The changepoints, and each row's losses. The centre's is NaN where it was not needed."""
    left, right = (
        fit_windows(design, make_windows(design, side), settings, execution, f"{side} fits").loss
        for side in ("left", "right")
    )
    # Only a crossover can be a changepoint, so only there does the centre have to be fitted.
    crossovers = np.flatnonzero((left[:-1] < right[:-1]) & (right[1:] < left[1:])) + 1
    needed = np.union1d(crossovers - 1, crossovers)
    center = np.full(len(design), np.nan)
    if len(needed):
        windows = make_windows(design)[needed]
        center[needed] = fit_windows(design, windows, settings, execution, "centre fits").loss
    one_sided = np.minimum(left, right) < gamma * center

    found: list[int] = []
    for row in crossovers[one_sided[crossovers - 1] & one_sided[crossovers]]:
        # Every segment needs a row with all its lags.
        before = design.row_weights[found[-1] if found else 0 : row]
        if before.any() and design.row_weights[row:].any():
            found.append(int(row))
    return found, pd.DataFrame({"left": left, "center": center, "right": right})
