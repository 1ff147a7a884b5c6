"""Forecasts, and their bands by simulation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import integer, number, seed
from .._core.arrays import Floats
from .._core.families import mean
from .._input.exog import exog_table
from .._input.times import continued, dates_of, days_of
from .._prepare.drivers import DriverRows
from .._prepare.preprocessor import Preprocessor
from .._results.result import Result
from .prediction import levels, predictor_at, read_rows
from .recent_noise import RecentNoise

_PATHS = 2000
_LONGEST_GAP = 1000  # rows that are simulated before the first step; a cap on time

# From each path's expected responses, on the fit's scale, to those that it takes.
Draw = Callable[[Floats], Floats]


def forecast(result: Result, steps: int = 1, X: Any = None, exog: Any = None) -> Any:
    paths, labelled = _paths(result, steps, X, exog, lambda means: means, 1)
    return labelled([values[0] for values in paths])


def forecast_bands(result: Result, steps: int, level: float, X: Any, exog: Any) -> tuple[Any, Any]:
    """From paths that are driven by the fit's own recent errors, whole rows at a time."""
    if not number("level", level, positive=True) < 1:
        raise ValueError(f"level is {level!r} but must be below 1")
    rng = np.random.default_rng(seed(result.settings["random_state"]))
    # The noise is estimated at the first draw, so that bad arguments are refused before it.
    noise = cache(lambda: RecentNoise.of(result, rng))
    paths, labelled = _paths(result, steps, X, exog, lambda means: noise().draw(means, rng), _PATHS)
    shares = [(1 - level) / 2, (1 + level) / 2]
    ends = np.array([np.quantile(values, shares, axis=0, method="nearest") for values in paths])
    return labelled(ends[:, 0]), labelled(ends[:, 1])


def _paths(
    result: Result, steps: int, X: Any, exog: Any, draw: Draw, count: int
) -> tuple[Iterator[Floats], Callable[[Any], Any]]:
    """Each step's (count, N) values; and what gives a row for each step its labels."""
    steps, preprocessor, nodes = integer("steps", steps, 1), result.preprocessor, len(result.nodes)
    if preprocessor.lags == 0:
        raise ValueError("an undirected model (lags=0) cannot forecast; fit one with lags")
    if result.subjects is not None:
        raise ValueError("a fit to several subjects cannot forecast; fit one alone")
    index, rows = result.index[preprocessor.order], np.zeros((0, nodes))
    recent = index[:0]
    if X is not None:
        given = read_rows(result, X, None, None)
        if given.series.subjects is not None:
            raise ValueError("X holds several subjects, but a forecast continues only one")
        if not given.fitted:  # else the tail is its end already, and knows of its runs
            rows, recent = given.series.values, given.series.index
    lead = preprocessor.lags + int(preprocessor.differenced.any())  # rows that the next depends on
    if not len(preprocessor.tail) and len(rows) < lead:
        raise ValueError("this model was saved without its series; give the last rows as X")
    # The paths set out from before any missing last cells, and keep to the cells that are known.
    past, partial = _last_rows(preprocessor, rows, lead)
    before = replace(result, preprocessor=replace(preprocessor, tail=past))
    new = read_rows(before, np.full((1, nodes), np.nan), None, None, fitted=False)
    labels, start = _labels(result, index, recent, steps, exog), levels(result, new)[-1]
    terms = _terms(result, recent, labels, exog, len(partial))
    scaling, last = preprocessor.scaling, preprocessor.order[-1:]

    def paths() -> Iterator[Floats]:
        regressors, level = new.design.regressors[-1:].repeat(count, axis=0), start
        for step in range(len(partial) + steps):
            now = None if terms is None else terms[step : step + 1].repeat(count, axis=0)
            theta = predictor_at(result, regressors, last.repeat(count), now)
            values = scaling.low + scaling.span * draw(mean(scaling.families, theta))
            if step < len(partial):
                values = np.where(np.isnan(partial[step]), values, partial[step] - level)
            sources = (values - scaling.center) / scaling.spread
            if not np.abs(sources).max() < 1e50:
                ahead = max(step + 1 - len(partial), 1)
                raise ValueError(f"the last network is unstable: step {ahead} has diverged")
            if step >= len(partial):
                yield values + level
            level = np.where(preprocessor.differenced, values + level, 0)
            regressors = np.hstack([sources, regressors[:, :-nodes]])

    numbered = (recent if len(recent) else index).dtype.kind in "iuf"
    if not preprocessor.named and numbered and not isinstance(X, pd.DataFrame):
        return paths(), np.array
    return paths(), lambda rows: pd.DataFrame(rows, labels, result.nodes)


def _last_rows(preprocessor: Preprocessor, new: Floats, lead: int) -> tuple[Floats, Floats]:
    """The rows so far, cut before the first missing cell on which the next row depends."""
    rows = np.vstack([preprocessor.tail, new])
    # A gap may be longer than the tail.
    if preprocessor.values is not None and np.isnan(rows[-preprocessor.lags :]).any():
        rows = np.vstack([preprocessor.last_run(), new])
    gaps, cut = np.isnan(rows), len(rows)
    for j in np.flatnonzero(gaps[-preprocessor.lags :].any(axis=0)):
        first = len(rows) - preprocessor.lags + gaps[-preprocessor.lags :, j].argmax()
        cut = min(cut, np.flatnonzero(~gaps[:first, j]).max(initial=-1) + 1)
    cut = min(max(cut, lead, len(rows) - _LONGEST_GAP), len(rows))
    return rows[:cut], rows[cut:]


def _labels(result: Result, index: pd.Index, recent: pd.Index, steps: int, exog: Any) -> pd.Index:
    """The drivers' own dates; or those that the table's calendar goes on to; or else the steps."""
    drivers, latest = result.preprocessor.drivers, recent if len(recent) else index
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
            labels = continued(known, steps, guess=guess)
            if labels is not None and len(labels) == steps:
                return labels
    return ahead


def _terms(
    result: Result, recent: pd.Index, labels: pd.Index, exog: Any, back: int
) -> Floats | None:
    """The drivers' terms at `labels`, which follow `recent`, and at `back` rows before them."""
    preprocessor, count = result.preprocessor, len(recent) + len(labels)
    dates = [dates_of(one) for one in (recent, labels) if len(one)]
    known = [one for one in dates if one is not None]
    index = known[0].append(known[1:]) if len(known) == len(dates) else pd.RangeIndex(count)
    values = preprocessor.read_exog(exog, index)
    if (drivers := preprocessor.drivers) is None:
        return None
    days = days_of(index, drivers.zoned) if drivers.dated else None
    rows = drivers.rows_at(index, len(preprocessor.times) + np.arange(float(count)))
    later = DriverRows(values, rows, days, np.zeros(count, np.int64))
    terms = drivers.terms_after(preprocessor.lags, later)
    if back > len(recent):
        terms = np.vstack([drivers.terms(preprocessor.lags), terms])
    return terms[-len(labels) - back :]
