"""The test of a constant network against a time-varying one, on its own."""

from typing import Any

import numpy as np

from ._changepoints.constancy import constancy_p_value
from ._preparation import Prepared
from ._request import Request
from ._study import Study
from ._time_varying import TimeVaryingNetwork


def constancy_test(X: Any, *, times: Any = None, runs: Any = None, **settings: Any) -> float:
    """The p-value of the hypothesis that one network holds for all rows of X.

    Jumps and drift both count against it; changes in noise or in the series' means do not. It is
    a permutation test, so the smallest p-value is 0.001. `settings` are those of the estimators,
    such as `lags`, `family`, `mask` and `difference`.
    """
    request = Request.of(TimeVaryingNetwork(changepoints=None, rows=[0], **settings))
    study = Study(Prepared(X, times, runs, None, request))
    p_value = constancy_p_value(study.background, study.execution)
    if np.isnan(p_value):
        raise ValueError("X has too few rows to shuffle in blocks, or no edge that could vary")
    return p_value
