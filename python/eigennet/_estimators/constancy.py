"""The test of a constant network against a time-varying one, on its own."""

from typing import Any

import numpy as np

from .._breaks.constancy import constancy_p_value
from .._breaks.detection import background_with_shifts
from .._core.blas import serial_blas
from .._core.joint import JointSettings
from .._data.preparation import prepare
from .._data.request import Request
from .._fitting.lags import choose_lags
from .time_varying import TimeVaryingNetwork


@serial_blas()
def constancy_test(X: Any, *, times: Any = None, runs: Any = None, **settings: Any) -> float:
    """The p-value of the hypothesis that one network holds for all rows of X.

    Jumps and drift both count against it; changes in noise or in the series' means do not. It is
    a permutation test, so the smallest p-value is 0.001. `settings` are those of the estimators,
    such as `lags`, `family`, `mask` and `difference`.
    """
    request = Request.of(TimeVaryingNetwork(changepoints=None, rows=[0], **settings).get_params())
    data = prepare(X, times, runs, None, request)
    design = data.design(choose_lags(data)[0])
    background = background_with_shifts(design, JointSettings(), request.execution)
    p_value = constancy_p_value(background, request.execution)
    if np.isnan(p_value):
        raise ValueError("X has too few rows to shuffle in blocks, or no edge that could vary")
    return p_value
