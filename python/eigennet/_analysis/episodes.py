"""The brief unusual stretches of a fitted recording; cpp/src/follow/episodes.hpp finds them."""

import numpy as np
import pandas as pd

from .._core import _core
from .._core.execution import Execution
from .._fit.correlations import fitted_series
from .._results.episodes import COLUMNS, blamed_names, false_alarm_of
from .._results.result import Result


def episode_table(result: Result, false_alarm: float | None = None) -> pd.DataFrame:
    preprocessor, series = result.preprocessor, fitted_series(result)
    execution = Execution.of(result.settings)
    options = {
        "lags": result.lags,
        "false_alarm": false_alarm_of(result, false_alarm),
        "differenced": preprocessor.differenced,
        "random_state": execution.seed,
    }
    found = _core.find_episodes(series.for_core(), options, execution.for_core())
    starts = result.row_labels(preprocessor.order[[one["start"] for one in found]])
    ends = result.row_labels(preprocessor.order[[one["end"] for one in found]])
    columns = (
        *(starts.pop("row"), ends["row"], starts.pop("time"), ends["time"]),
        np.array([one["score"] for one in found]),
        np.array([blamed_names(one["blame"], result.nodes) for one in found], object),
    )
    return pd.DataFrame(starts | dict(zip(COLUMNS, columns, strict=True)))
