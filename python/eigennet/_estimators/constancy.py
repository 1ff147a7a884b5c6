"""The test of a constant network against a time-varying one, on its own."""

from typing import Any

from .._core.blas import serial_blas
from .._fit.lags import choose_lags
from .._fit.segmenting import find_breaks
from .._input.limits import check_rows
from .._input.request import Request
from .._input.subjects import read_series
from .._prepare.preparation import prepare
from .time_varying import TimeVaryingNetwork


@serial_blas()
def constancy_test(
    X: Any, *, times: Any = None, runs: Any = None, exog: Any = None, **settings: Any
) -> float:
    """The p-value of the hypothesis that one network holds for all rows of X.

    Jumps and drift both count against it; changes in noise or in the series' means do not. It is
    what a default fit reports, and is at least 0.001. `settings` are those of the estimators,
    such as `lags`, `family`, `mask` and `difference`.
    """
    request = Request.of(TimeVaryingNetwork(changepoints="auto", rows=[0], **settings).get_params())
    check_rows(X)
    given = read_series(X, times, runs, None, timed=request.timed)
    data = prepare(given, request, exog, timed=times is not None)
    breaks, _ = find_breaks(data, data.design(choose_lags(data)[0]))
    if (p_value := breaks.constancy) is None:
        raise ValueError("X has too few rows to test: it needs 32 that can be fitted")
    return p_value
