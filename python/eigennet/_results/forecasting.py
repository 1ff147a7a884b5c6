"""The rows to come."""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import integer
from .._core.arrays import Floats
from .._data.clock import continued, dates_of, days_of
from .._data.drivers import Clocked
from .._data.exog import exog_table
from .prediction import driven_predictor, levels, read_rows, responses
from .result import Result


def forecast(result: Result, steps: int = 1, X: Any = None, exog: Any = None) -> Any:
    steps, origin, nodes = integer("steps", steps, 1), result.origin, len(result.nodes)
    if origin.lags == 0:
        raise ValueError("an undirected model (lags=0) cannot forecast; fit one with lags")
    if result.subjects is not None:
        raise ValueError("a fit to several subjects has no one end to forecast from")
    ahead, index = np.full((1, nodes), np.nan), result.index[origin.order]
    recent = index[:0]
    if X is not None:
        given = read_rows(result, X, None, None)
        if given.series.subjects is not None:
            raise ValueError("X holds several subjects, and so has no one end to forecast from")
        if not given.fitted:  # else the tail is its end already, and knows of its runs
            ahead, recent = np.vstack([given.series.values, ahead]), given.series.index
    new = read_rows(result, ahead, None, None, fitted=False)
    regressors, level, rows = new.design.regressors[-1:], levels(result, new)[-1], []
    labels = _labels(result, index, recent, steps, exog)
    terms = _terms(result, recent, labels, exog)
    for step in range(steps):
        now = None if terms is None else terms[step : step + 1]
        (values,) = responses(result, driven_predictor(result, regressors, origin.order[-1:], now))
        rows.append(values + level)
        level = np.where(origin.differenced, rows[-1], 0)
        sources = (values - origin.scaling.center) / origin.scaling.spread
        if not np.abs(sources).max() < 1e50:
            raise ValueError(f"the last network is unstable: step {step + 1} has diverged")
        regressors = np.hstack([sources[None], regressors[:, :-nodes]])
    numbered = (recent if len(recent) else index).dtype.kind in "iuf"
    if not origin.named and numbered and not isinstance(X, pd.DataFrame):
        return np.array(rows)
    return pd.DataFrame(rows, labels, result.nodes)


def _labels(result: Result, index: pd.Index, recent: pd.Index, steps: int, exog: Any) -> pd.Index:
    """The drivers' own dates; or those that the table's calendar goes on to; or else the steps."""
    drivers, latest = result.origin.drivers, recent if len(recent) else index
    ahead, last = pd.RangeIndex(1, steps + 1, name="step"), days_of(latest[-1:])
    if drivers is None and latest.inferred_type == "string":
        return ahead  # text stays text, unless a driver needs its dates
    if last is not None and exog is not None and drivers is not None and drivers.names:
        own = exog_table(exog).index.sort_values()
        days = days_of(own) if len(own) == len(recent) + steps and own.is_unique else None
        if days is not None and days[-steps] > last[0]:
            return own[-steps:].rename(latest.name)
    # A few new labels show no rule, so the fitted ones before them are tried too.
    tried = [latest]
    if len(recent) and index.dtype == recent.dtype:
        if last is not None and (before := days_of(index[-1:])) is not None and last > before:
            tried.insert(0, index.append(recent))
        elif len(recent) < 3 and index.dtype.kind in "iu" and recent[0] > index[-1]:
            tried = [index[-2:].append(recent)]
    seasonal = drivers is not None and bool(drivers.in_days.any())
    for guess in sorted({False, seasonal}):
        for known in tried:
            if (labels := continued(known, steps, guess=guess)) is not None and len(
                labels
            ) == steps:
                return labels
    return ahead


def _terms(result: Result, recent: pd.Index, labels: pd.Index, exog: Any) -> Floats | None:
    """The drivers' terms at `labels`, which follow the `recent` new rows."""
    origin, count = result.origin, len(recent) + len(labels)
    dates = [dates_of(one) for one in (recent, labels) if len(one)]
    known = [one for one in dates if one is not None]
    index = known[0].append(known[1:]) if len(known) == len(dates) else pd.RangeIndex(count)
    values = origin.read_exog(exog, index)
    if origin.drivers is None:
        return None
    days = days_of(index) if origin.drivers.dated else None
    rows = len(origin.times) + np.arange(float(count))
    return origin.terms_after(Clocked(values, rows, days, np.zeros(count, np.int64)))[len(recent) :]
