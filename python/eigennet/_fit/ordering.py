"""From the order in which subjects were fitted back to the one in which they were given."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from .._core.arrays import Ints
from .._input.series import Series
from .._prepare.preprocessor import Preprocessor
from .._results.result import BreakFacts, Result


def in_given_order(result: Result, given: Series) -> Result:
    """What belongs to a row is in the input's order already. Lists and numberings are not."""
    if result.preprocessor.units is None or np.array_equal(result.preprocessor.order, given.order):
        return result
    places, subjects = given.places, _as_fitted(result.preprocessor, given)[1]
    breaks = np.argsort(places[result.breaks])
    minor = np.argsort(places[result.regime_facts.minor_rows])
    points = np.argsort(places[result.changepoints])
    shifts = np.argsort(places[result.level_shifts])
    subject_effects, deviations, facts = (
        result.subject_effects,
        result.deviations,
        result.regime_facts,
    )
    assert result.set_aside is not None
    result = replace(
        result,
        preprocessor=preprocessor_in_given_order(result.preprocessor, given),
        subject_effects=subject_effects
        and _picked(subject_effects, subjects, "own", "spreads", "used", "varies"),
        deviations=deviations and _picked(deviations, subjects, "networks"),
        set_aside=result.set_aside.sort_values("row", kind="stable", ignore_index=True),
        break_facts=_facts(result.break_facts, breaks),
        regime_facts=replace(
            facts, minor_rows=facts.minor_rows[minor], minor_facts=_facts(facts.minor_facts, minor)
        ),
        breaks=result.breaks[breaks],
        level_shifts=result.level_shifts[shifts],
    )
    names = "changepoints", "changepoint_p_values", "changepoint_intervals"
    return _renumbered(_picked(result, points, *names), result.regimes[given.order])


def _picked(record: Any, order: Ints, *names: str) -> Any:
    return replace(record, **{name: getattr(record, name)[order] for name in names})


def _facts(facts: BreakFacts, order: Ints) -> BreakFacts:
    arrays = (field.name for field in fields(facts) if field.name not in ("series", "edges"))
    return replace(_picked(facts, order, *arrays), series=[facts.series[b] for b in order])


def _as_fitted(preprocessor: Preprocessor, given: Series) -> tuple[Ints, Ints]:
    """Where each of the given places in time, and each subject, stood in the fit."""
    assert preprocessor.units is not None
    places = np.argsort(preprocessor.order)[given.order]
    return places, np.searchsorted(preprocessor.units.starts, places[[0, *given.starts]], "right")


def preprocessor_in_given_order(preprocessor: Preprocessor, given: Series) -> Preprocessor:
    if preprocessor.units is None:
        return preprocessor
    places, subjects = _as_fitted(preprocessor, given)
    outliers = np.column_stack(
        [np.argsort(places)[preprocessor.outliers[:, 0]], preprocessor.outliers[:, 1]]
    )
    drivers, effects = preprocessor.drivers, preprocessor.effects
    if drivers is not None:
        drivers = replace(drivers, fitted=replace(drivers.fitted.take(places), runs=given.runs))
    if effects is not None and effects.on_predictor.ndim == 3:
        effects = _picked(effects, subjects, "on_predictor", "on_regressors")
    units = _picked(preprocessor.units, subjects, "levels", "gains")
    return replace(
        preprocessor,
        times=given.times,
        runs=given.runs,
        order=given.order,
        values=given.values,
        tail=given.masked(outliers).values[-len(preprocessor.tail) :].copy(),
        outliers=outliers[np.lexsort(outliers.T[::-1])],
        drivers=drivers,
        effects=effects,
        units=replace(units, starts=np.array(given.starts, np.int64)),
    )


def _renumbered(result: Result, path: Ints) -> Result:
    """Regimes are numbered by their first appearance in `path`."""
    order = np.argsort(np.unique(path, return_index=True)[1])
    facts, model = result.regime_facts, result.regime_facts.model
    if model is not None:
        moments = np.reshape(model["moments"], (len(order), -1))[order].ravel()
        model = model | {"rows": np.asarray(model["rows"])[order], "moments": moments}
    labels = None if facts.labels is None else facts.labels[order]
    assert result.regime_probabilities is not None
    return replace(
        result,
        regimes=np.argsort(order)[result.regimes],
        regime_probabilities=result.regime_probabilities[:, order],
        regime_networks=result.regime_networks[order],
        regime_facts=replace(facts, labels=labels, model=model),
    )
