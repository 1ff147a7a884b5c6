"""One subject of a large cohort, under the shared parts that a sample of the subjects gave."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._breaks.breaks import fittable
from .._breaks.search import decode_regimes
from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .._core.joint import JointSettings
from .._files.messages import errors_prefixed
from .._input.series import Series, masked, varies_by_subject
from .._input.subject_files import Subject, without_values
from .._prepare.drivers import Drivers
from .._prepare.outliers import cell_table, find_outliers
from .._prepare.preprocessor import Preprocessor
from .._prepare.units import SubjectUnits
from .._results.result import Correlations, SubjectEffects
from .correlations import correlation_features
from .joint import subject_effects_of
from .transform import Shared, under_shared


@dataclass(frozen=True)
class CohortModel:
    """All that a worker needs. It holds none of the sample's rows."""

    preprocessor: Preprocessor
    nodes: list[str]
    regimes: dict[str, Any]  # the core's model
    shared: Shared
    correlations: Correlations  # without its patterns and features
    settings: JointSettings  # of one subject
    free_runs: bool  # whether each run has a level of its own
    screens: bool
    timed: bool
    keeps_levels: bool


@dataclass(frozen=True)
class SubjectFit:
    """In time order. No field but `intercepts` has a column for each series."""

    series: Series  # without its values
    units: SubjectUnits
    regimes: Ints
    probabilities: Floats
    switches: list[int]
    features: Floats
    correlation_features: Floats
    intercepts: Floats | None
    deviation: Floats
    subject_effects: SubjectEffects
    outliers: Ints
    set_aside: pd.DataFrame
    missing: Ints  # cells, by column


def sorting_key(subject: Subject, timed: bool, _: Execution) -> tuple[int, int]:
    """A hash of the subject's data, by which a sample is drawn whatever the subjects' order."""
    with errors_prefixed(f"subject {subject.name!r}"):
        return _core.subject_keys(subject.read(timed=timed)[0].for_core())[0]


def fit_subject(subject: Subject, model: CohortModel, execution: Execution) -> SubjectFit:
    with errors_prefixed(f"subject {subject.name!r}"):
        return _fit_subject(subject, model, execution)


def _screen(
    preprocessor: Preprocessor, given: Series, exog: Floats, *, timed: bool
) -> tuple[Ints, Floats]:
    """The series' outliers, and exog with the median in place of its own."""
    drivers, families = preprocessor.drivers, preprocessor.scaling.families

    def own_drivers(series: Series, known: pd.DataFrame) -> Drivers:
        assert drivers is not None
        return drivers.for_series(series, known.fillna(known.mean()).to_numpy(), timed=timed)

    table = pd.DataFrame(exog, columns=drivers.names if drivers else None)
    fit = own_drivers if drivers else None
    outliers, cells, _ = find_outliers(given, families, table, fit, preprocessor.lags)
    return outliers, np.where(np.isnan(masked(exog, cells)), np.median(exog, axis=0), exog)


def _fit_subject(subject: Subject, model: CohortModel, execution: Execution) -> SubjectFit:
    preprocessor, shared = model.preprocessor, model.shared
    given, inputs = subject.read(timed=model.timed)
    given = preprocessor.align(given, model.nodes, "the first subject")
    exog = preprocessor.read_exog(inputs.exog, given.index)[given.order]
    timed, outliers = inputs.times is not None, np.zeros((0, 2), np.int64)
    if model.screens:
        outliers, exog = _screen(preprocessor, given, exog, timed=timed)
    series, units = preprocessor.transform(given.masked(outliers))
    assert units is not None
    design = preprocessor.design(series)
    series, design = preprocessor.remove_drivers(series, design, exog, timed=timed)
    regimes, probabilities = decode_regimes(model.regimes, series, execution)
    switches = fittable((np.flatnonzero(np.diff(regimes)) + 1).tolist(), design.row_weights)
    settings = replace(
        model.settings,
        changepoints=switches,
        regimes=regimes[[0, *switches]].tolist(),
        level_shifts=series.run_starts if model.free_runs else (),
        prior={"subjects": shared.precision},
    )
    fit = under_shared(design, settings, shared, execution)
    options, running = settings.for_core(design, execution), execution.for_core()
    own = _core.subject_effects(
        design.problem(), options, fit.predictor, fit.deviations, False, running
    )
    return SubjectFit(
        without_values(given),
        units,
        regimes,
        probabilities,
        switches,
        fit.networks.features,
        correlation_features(model.correlations, series, series.order[switches], execution)[
            series.order
        ],
        fit.intercepts if model.keeps_levels else None,
        fit.deviations.sum(axis=0),
        replace(
            subject_effects_of(own, design.layout), varies=varies_by_subject(series.values, ())
        ),
        outliers,
        cell_table(given, outliers),
        np.isnan(given.values).sum(axis=0),
    )
