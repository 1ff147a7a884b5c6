"""New rows: their values, their score, their eigenfeatures and regimes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._breaks.breaks import Breaks
from .._breaks.search import Search, decode_regimes, search_breaks, with_level_shifts
from .._core.arguments import flag, is_auto
from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._core.design import Design
from .._core.execution import Execution, warn_caller
from .._core.families import half_deviance, mean
from .._fit.transform import fit_subjects, shared_parts
from .._input.checks import listed, listed_subjects
from .._input.conditions import stay_in_rows
from .._input.request import read_stay
from .._input.series import Series
from .._prepare.new_rows import NewRows, read_new_rows
from .._results.result import Result

_PLAINLY = 0.01  # the p-value below which a recording plainly switches


def read_rows(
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
    if result.intercepts is None:
        if known:
            raise ValueError(
                "this cohort was fitted from its files, and keeps no rows to know again"
            )
        known = False
    new = read_new_rows(
        result.preprocessor,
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
        return read_rows(result, X, times, runs, subjects, fitted=False, follows=False)
    return new


def _predictor(result: Result, new: NewRows, exog: Any) -> Floats:
    """No other subject follows the fitted rows, so it has eigenfeatures and levels of its own."""
    if new.fitted or (result.subjects is None and new.series.subjects is None):
        return linear_predictor(result, new, exog)
    series, design = new.without_drivers(exog)
    theta = _fit_new(result, series, design)[1] + new.design.responses - design.responses
    return theta if design.offsets is None else theta + design.offsets


def linear_predictor(result: Result, new: NewRows, exog: Any = None) -> Floats:
    return predictor_at(result, new.design.regressors, new.network_rows(), new.terms(exog))


def predictor_at(result: Result, regressors: Floats, rows: Ints, terms: Floats | None) -> Floats:
    """The linear predictor on the fit's scale, each row under the network at one of `rows`."""
    preprocessor, whose = result.preprocessor, result.subject_codes()[rows]
    scaling, rows = preprocessor.scaling_of(whose), result.nearest(rows)
    assert result.intercepts is not None
    uncentred = regressors + scaling.centers(preprocessor.lags)
    theta = (result.intercepts[rows] - scaling.target_level) / scaling.target_scale
    if terms is not None and preprocessor.effects is not None:
        on_predictor, on_regressors = preprocessor.effects.at(terms, whose)
        theta += on_predictor
        uncentred -= on_regressors
    theta += result.networks.apply(uncentred, rows)
    if result.latent is not None:
        theta += result.latent.apply(uncentred, rows, result.layout.allowed(preprocessor.mask))
    if result.deviations is not None:
        for subject, own in pd.Series(whose).groupby(whose).indices.items():
            theta[own] += uncentred[own] @ result.deviations.networks[subject].T
    return np.asarray(theta)


def levels(result: Result, new: NewRows) -> Floats:
    if len(unknown := np.flatnonzero(np.isnan(new.previous).any(axis=0))):
        raise ValueError(
            f"there is no recent level to add the predicted changes to in the differenced "
            f"{listed(result.nodes[j] for j in unknown)}; give X a value there"
        )
    return new.previous


@serial_blas()
def predict(result: Result, X: Any, times: Any, runs: Any, exog: Any, fitted: Any) -> Any:
    new = read_rows(result, X, times, runs, fitted=fitted)
    means = mean(result.families, _predictor(result, new, exog))
    values = new.scaling.low + new.scaling.span * means + levels(result, new)
    series = new.series
    if not series.named and not isinstance(X, pd.DataFrame):
        return values[series.places]
    return pd.DataFrame(values[series.places], series.index, series.nodes)


@serial_blas()
def score(result: Result, X: Any, times: Any, runs: Any, exog: Any, fitted: Any) -> float:
    new = read_rows(result, X, times, runs, fitted=fitted)
    theta = _predictor(result, new, exog)
    design, preprocessor = new.design, result.preprocessor
    weights = design.weights
    if not weights.any():  # rows that lack their lags are better than no answer
        weights = np.ones_like(weights) if design.cell_weights is None else design.cell_weights
    if not weights.any():
        raise ValueError("X has no value to score: every cell is missing")
    weights = weights / np.where(preprocessor.null_loss > 0, preprocessor.null_loss, np.inf)
    null = np.tile(preprocessor.scaling.null_predictor(preprocessor.means), (len(design), 1))
    responses = new.scaling.converted(design.responses, preprocessor.scaling)
    theta = new.scaling.converted(theta, preprocessor.scaling)
    loss = (half_deviance(design.families, responses, theta) * weights).sum()
    plain = (half_deviance(design.families, responses, null) * weights).sum()
    return float(1 - loss / plain) if plain > 0 else 0.0


@serial_blas()
def transform(
    result: Result, X: Any, times: Any, runs: Any, subjects: Any, exog: Any, fitted: Any
) -> Floats:
    factors = result.factored()[0]
    new = read_rows(result, X, times, runs, subjects, fitted=fitted, follows=False)
    if new.fitted:
        return factors.features.copy()
    features, _ = _fit_new(result, *new.without_drivers(exog))
    return features[new.series.places]


def _fit_new(result: Result, series: Series, design: Design) -> tuple[Floats, Floats]:
    """The eigenfeatures and the predictor. Each row starts from those of its fitted regime."""
    arguments = result.settings
    execution, stay = Execution.of(arguments), stay_in_rows(read_stay(arguments["stay"]), series)
    search = Search(result.lags, arguments["false_alarm"], design.mask, stay)
    if is_auto(arguments["changepoints"]):
        breaks = search_breaks(series, search, execution)
    else:
        breaks = with_level_shifts(Breaks(series.starts), series, search, execution)
    regimes, shared = np.zeros(len(design), np.int64), shared_parts(result)
    if len(shared.regime_features) > 1 and (model := result.regime_facts.model) is not None:
        regimes = decode_regimes(model, series, execution)[0]
    return fit_subjects(design, replace(breaks, runs=series.run_starts), regimes, shared, execution)


@serial_blas()
def predict_regimes(
    result: Result, X: Any, times: Any, runs: Any, subjects: Any, exog: Any, fitted: Any
) -> Ints:
    new = read_rows(result, X, times, runs, subjects, fitted=fitted, follows=False)
    if new.fitted:
        return result.regimes.copy()
    if result.regime_probabilities is None:
        raise ValueError("this model was saved without a model of its regimes; fit it again")
    series, _ = new.without_drivers(exog)
    execution, path = Execution.of(result.settings), np.zeros(len(series.values), np.int64)
    if (model := result.regime_facts.model) is not None:  # or there is only one regime
        path = decode_regimes(model, series, execution)[0]
    if len(result.regime_networks) > 1:
        _note_unseen_switches(result, series, path, execution)
    return path[new.series.places]


def _note_unseen_switches(result: Result, series: Series, path: Ints, execution: Execution) -> None:
    """A recording may switch between states that are all nearest to one fitted regime."""
    search, firsts = Search(result.lags, _PLAINLY), []
    for span, subject in series.by_subject():
        if not np.ptp(path[span]) and search_breaks(subject, search, execution).found:
            firsts.append(span.start)
    if firsts:
        who = "X" if series.subjects is None else listed_subjects(series, np.array(firsts))
        warn_caller(
            f"All rows of {who} get one regime, though a search of those rows alone finds breaks. "
            "The fitted regimes do not tell their states apart; fit them with the others, or alone."
        )
