"""New rows: their values, their score, their eigenfeatures and regimes, and those to come."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._breaks.breaks import Breaks
from .._breaks.search import Search, recall_regimes, search_breaks, with_level_shifts
from .._core.arguments import flag, integer, is_auto
from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._core.design import Design
from .._core.execution import Execution
from .._core.families import half_deviance, mean
from .._data.conditions import stay_in_rows
from .._data.diagnosis import listed
from .._data.differencing import differenced
from .._data.drivers import Clocked, Effects, by_subject, clocked, days_of
from .._data.origin import NewRows
from .._data.request import read_stay
from .._data.series import Series
from .._fitting.transform import Shared, fit_subjects
from .result import Result


def _read(
    result: Result,
    X: Any,
    times: Any,
    runs: Any,
    subjects: Any = None,
    *,
    fitted: Any = "auto",
    follows: bool = True,
) -> NewRows:
    known = None if is_auto(fitted) else flag("fitted", fitted)
    new = result.origin.read(
        X,
        times,
        runs,
        subjects,
        result.nodes,
        result.subjects,
        fitted=known,
        follows=follows,
        owner=result.estimator,
    )
    several = result.subjects is not None or new.series.subjects is not None
    if follows and several and not new.fitted:
        if result.factors is None:
            raise ValueError("only EigenNetworks can predict the rows of several subjects")
        return _read(result, X, times, runs, subjects, fitted=False, follows=False)
    return new


def _predictor(result: Result, new: NewRows, exog: Any, *, timed: bool) -> Floats:
    """No other subject follows the fitted rows, so it has eigenfeatures and levels of its own."""
    if new.fitted or (result.subjects is None and new.series.subjects is None):
        return linear_predictor(result, result.origin.driven(new, exog, timed=timed))
    series, design = _undriven(result, new, exog)
    theta = _fit_new(result, series, design)[1] + new.design.responses - design.responses
    return theta if design.offsets is None else theta + design.offsets


def _theta(result: Result, regressors: Floats, rows: Ints) -> Floats:
    """The linear predictor on the fit's scale, each row under the network at one of `rows`."""
    origin, scaling, rows = result.origin, result.origin.scaling, result.nearest(rows)
    uncentred = regressors + scaling.centers(origin.lags)
    theta = (result.intercepts[rows] - scaling.target_level) / scaling.target_scale
    theta += result.networks.apply(uncentred, rows)
    if result.latent is not None:
        theta += result.latent.apply(uncentred, rows, result.layout.allowed(origin.mask))
    if result.deviations is not None:
        whose = result.subject_codes()[rows]
        for subject, own in pd.Series(whose).groupby(whose).indices.items():
            theta[own] += uncentred[own] @ result.deviations.networks[subject].T
    return np.asarray(theta)


def linear_predictor(result: Result, new: NewRows) -> Floats:
    return _driven(result, new.design.regressors, new.networks, new.terms)


def _driven(result: Result, regressors: Floats, rows: Ints, terms: Floats | None) -> Floats:
    if terms is None or (effects := result.origin.effects) is None:
        return _theta(result, regressors, rows)
    theta = _theta(result, regressors - terms @ effects.on_regressors, rows)
    return np.asarray(theta + terms @ effects.on_predictor)


def _responses(result: Result, theta: Floats) -> Floats:
    scaling = result.origin.scaling
    return scaling.low + scaling.span * mean(scaling.families, theta)


def _levels(result: Result, new: NewRows) -> Floats:
    unknown = np.flatnonzero(np.isnan(new.previous).any(axis=0))
    if len(unknown):
        raise ValueError(
            f"there is no recent level to add the predicted changes to in the differenced "
            f"{listed(result.nodes[j] for j in unknown)}; give X a value there"
        )
    return new.previous


@serial_blas()
def predict(result: Result, X: Any, times: Any, runs: Any, exog: Any, fitted: Any) -> Any:
    new = _read(result, X, times, runs, fitted=fitted)
    values = _responses(result, _predictor(result, new, exog, timed=times is not None))
    values += _levels(result, new)
    series = new.series
    if not series.named and not isinstance(X, pd.DataFrame):
        return values[series.places]
    return pd.DataFrame(values[series.places], series.index, series.nodes)


@serial_blas()
def score(result: Result, X: Any, times: Any, runs: Any, exog: Any, fitted: Any) -> float:
    new = _read(result, X, times, runs, fitted=fitted)
    theta = _predictor(result, new, exog, timed=times is not None)
    design, origin = new.design, result.origin
    weights = design.weights
    if not weights.any():  # rows that lack their lags are better than no answer
        weights = np.ones_like(weights) if design.cell_weights is None else design.cell_weights
    if not weights.any():
        raise ValueError("X has no value to score: every cell is missing")
    weights = weights / np.where(origin.null_loss > 0, origin.null_loss, np.inf)
    null = np.tile(origin.scaling.null_predictor(origin.means), (len(design), 1))
    fitted, plain = (
        (half_deviance(design.families, design.responses, one) * weights).sum()
        for one in (theta, null)
    )
    return float(1 - fitted / plain) if plain > 0 else 0.0


def forecast(result: Result, steps: int = 1, X: Any = None, exog: Any = None) -> Any:
    steps, origin, nodes = integer("steps", steps, 1), result.origin, len(result.nodes)
    if origin.lags == 0:
        raise ValueError("an undirected model (lags=0) cannot forecast; fit one with lags")
    if result.subjects is not None:
        raise ValueError("a fit to several subjects has no one end to forecast from")
    ahead, index = np.full((1, nodes), np.nan), result.index[origin.order]
    if X is not None:
        given = _read(result, X, None, None)
        if given.series.subjects is not None:
            raise ValueError("X holds several subjects, and so has no one end to forecast from")
        if not given.fitted:  # else the tail is its end already, and knows of its runs
            ahead, index = (
                np.vstack([given.series.values, ahead]),
                _after(index, given.series.index),
            )
    new = _read(result, ahead, None, None, fitted=False)
    regressors, level, rows = new.design.regressors[-1:], _levels(result, new)[-1], []
    terms = _future_terms(result, index, len(ahead) - 1, steps, exog)
    for step in range(steps):
        now = None if terms is None else terms[step : step + 1]
        (values,) = _responses(result, _driven(result, regressors, origin.order[-1:], now))
        rows.append(values + level)
        level = np.where(origin.differenced, rows[-1], 0)
        sources = (values - origin.scaling.center) / origin.scaling.spread
        if not np.abs(sources).max() < 1e50:
            raise ValueError(f"the last network is unstable: step {step + 1} has diverged")
        regressors = np.hstack([sources[None], regressors[:, :-nodes]])
    if not origin.named and index.dtype.kind in "iuf" and not isinstance(X, pd.DataFrame):
        return np.array(rows)
    return pd.DataFrame(rows, _continued(index, steps), result.nodes)


def _future_terms(
    result: Result, index: pd.Index, known: int, steps: int, exog: Any
) -> Floats | None:
    """Of the steps that follow `known` new rows, the last of which end `index`."""
    origin, count = result.origin, known + steps
    values = origin.read_exog(exog, count)
    if origin.drivers is None:
        return None
    days, fitted = days_of(_continued(index, steps)), origin.drivers.fitted.days
    if days is None and fitted is not None:  # the labels follow no rule
        last = fitted[-1] + (step := np.median(np.diff(fitted))) * known
        days = (last if (seen := days_of(index)) is None else seen[-1]) + step * np.arange(
            1, steps + 1
        )
    rows = len(origin.times) + np.arange(float(count))
    days = None if days is None else np.pad(days, (known, 0))
    return origin.terms_after(Clocked(values, rows, days, np.zeros(count, np.int64)))[known:]


@serial_blas()
def transform(
    result: Result, X: Any, times: Any, runs: Any, subjects: Any, exog: Any, fitted: Any
) -> Floats:
    factors = result.factored()[0]
    new = _read(result, X, times, runs, subjects, fitted=fitted, follows=False)
    if new.fitted:
        return factors.features.copy()
    return _fit_new(result, *_undriven(result, new, exog))[0][new.series.places]


def _fit_new(result: Result, series: Series, design: Design) -> tuple[Floats, Floats]:
    """The eigenfeatures and the predictor. Each row starts from those of its fitted regime."""
    arguments, networks = result.arguments, result.factored()[1]
    execution, stay = Execution.of(arguments), stay_in_rows(read_stay(arguments["stay"]), series)
    search = Search(result.lags, arguments["false_alarm"], design.mask, stay)
    if is_auto(arguments["changepoints"]):
        breaks = search_breaks(series, search, execution)
    else:
        breaks = with_level_shifts(Breaks(series.starts), series, search, execution)
    regimes, typical = np.zeros(len(design), np.int64), networks.features.mean(axis=0)[None]
    if len(result.changepoints) and (model := result.regime_facts.model) is not None:
        regimes = recall_regimes(model, series, execution)
        typical = pd.DataFrame(networks.features).groupby(result.regimes).mean().to_numpy()
    latent = None
    if result.latent is not None:  # where it varies in time, its last value holds
        last = slice(*result.latent.spans[-1])
        latent = result.latent.left[last], result.latent.right[last]
    precision = np.inf if result.deviations is None else result.deviations.precision
    shared = Shared(networks.components, typical, latent, precision)
    return fit_subjects(design, breaks, regimes, shared, execution)


@serial_blas()
def predict_regimes(
    result: Result, X: Any, times: Any, runs: Any, subjects: Any, exog: Any, fitted: Any
) -> Ints:
    new = _read(result, X, times, runs, subjects, fitted=fitted, follows=False)
    if new.fitted:
        return result.regimes.copy()
    if (model := result.regime_facts.model) is None:
        raise ValueError("this model was saved without a model of its regimes; fit it again")
    series = _undriven(result, new, exog)[0]
    return recall_regimes(model, series, Execution.of(result.arguments))[new.series.places]


def _undriven(result: Result, new: NewRows, exog: Any) -> tuple[Series, Design]:
    """Another recording as the fit would see it. It has effects and phases of its own."""
    series, design = differenced(new.series, result.origin.differenced), new.design
    known = result.origin.read_exog(by_subject(exog, series), len(design))
    if result.origin.drivers is None:
        return series, design
    drivers = replace(result.origin.drivers, fitted=clocked(series, known))
    terms = drivers.terms(drivers.fitted, result.lags)
    design = Effects.of(design, terms, series.starts).removed(design, terms)
    return drivers.taken_out(series, result.lags), design


def _after(index: pd.Index, recent: pd.Index) -> pd.Index:
    """One or two labels show no rule, so the fitted ones before them are added."""
    follows = len(recent) < 3 and index.dtype == recent.dtype and index.dtype.kind in "iuM"
    return index[-2:].append(recent) if follows and recent[0] > index[-1] else recent


def _continued(index: pd.Index, steps: int) -> pd.Index:
    """The next labels where they follow a rule, and else the steps ahead."""
    ahead = pd.RangeIndex(1, steps + 1, name="step")
    if isinstance(index, pd.MultiIndex) or index.hasnans:
        return ahead
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1] + 1, periods=steps, name=index.name)
    if isinstance(index, pd.DatetimeIndex) and (
        rule := index.freq or pd.DatetimeIndex(index, freq="infer").freq
    ):
        return pd.date_range(index[-1], periods=steps + 1, freq=rule, name=index.name)[1:]
    if index.dtype.kind in "iu":
        gaps = np.unique(np.diff(index.to_numpy(dtype=np.int64)))
        if len(gaps) == 1 and gaps[0]:
            return pd.Index(int(index[-1]) + gaps[0] * ahead.to_numpy(), name=index.name)
    return ahead
