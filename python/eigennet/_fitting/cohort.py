"""One subject of a large cohort, under the shared parts that a sample of the subjects gave."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._breaks.breaks import fittable
from .._breaks.search import recall_regimes
from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .._core.joint import JointSettings
from .._data.cohort import Subject, without_values
from .._data.design import make_design
from .._data.differencing import differenced
from .._data.origin import Origin, aligned
from .._data.series import Series
from .._data.units import SubjectUnits
from .._data.wild import listing, screened, without
from .correlations import Correlations
from .people import People, people_of
from .transform import Shared, under_shared


@dataclass(frozen=True)
class Template:
    """All that a worker needs. It holds none of the sample's rows."""

    origin: Origin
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
class Described:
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
    people: People
    wild: Ints
    set_aside: pd.DataFrame
    missing: Ints  # cells, by column


def sorting_key(subject: Subject, timed: bool, _: Execution) -> tuple[int, int]:
    """A hash of the subject's data, by which a sample is drawn whatever the subjects' order."""
    try:
        return _core.subject_keys(subject.read(timed=timed)[0].for_core())[0]
    except (ValueError, TypeError) as error:
        raise type(error)(f"subject {subject.name!r}: {error}") from None


def describe(subject: Subject, template: Template, execution: Execution) -> Described:
    try:
        return _described(subject, template, execution)
    except (ValueError, TypeError) as error:
        raise type(error)(f"subject {subject.name!r}: {error}") from None


def _described(subject: Subject, template: Template, execution: Execution) -> Described:
    origin, shared = template.origin, template.shared
    given, inputs = subject.read(timed=template.timed)
    given = aligned(given, template.nodes, origin.named, "the first subject")
    exog = origin.read_exog(inputs.exog, given.index)[given.order]
    timed, wild = inputs.times is not None, np.zeros((0, 2), np.int64)
    if template.screens:
        drivers = origin.drivers

        def driven(_: Series, known: pd.DataFrame) -> Any:
            assert drivers is not None
            filled = known.fillna(known.mean()).to_numpy()
            return replace(drivers, fitted=drivers.clocked(given, filled, timed=timed))

        known = pd.DataFrame(exog, columns=drivers.names if drivers else None)
        families = origin.scaling.families
        wild, cells, _ = screened(given, families, known, driven if drivers else None, origin.lags)
        exog = exog.copy()
        exog[tuple(cells.T)] = np.median(exog, axis=0)[cells[:, 1]]
    series = differenced(without(given, wild), origin.differenced)
    origin.scaling.check(series)
    units = origin.units_of(series, fewest=1)
    assert units is not None
    series = units.equalised(series, origin.scaling)
    design = make_design(
        series, origin.scaling, origin.lags, origin.mask, origin.intercept, origin.means
    )
    series, design = origin.undriven(series, design, exog, timed=timed)
    regimes, probabilities = recall_regimes(template.regimes, series, execution)
    switches = fittable((np.flatnonzero(np.diff(regimes)) + 1).tolist(), design.row_weights)
    settings = replace(
        template.settings,
        changepoints=switches,
        regimes=regimes[[0, *switches]].tolist(),
        level_shifts=series.run_starts if template.free_runs else (),
        prior={"subjects": shared.precision},
    )
    fit = under_shared(design, settings, shared, execution)
    people = people_of(design, settings, fit, execution)
    return Described(
        without_values(given),
        units,
        regimes,
        probabilities,
        switches,
        fit.networks.features,
        template.correlations.features_of(series, series.order[switches], execution)[series.order],
        fit.intercepts if template.keeps_levels else None,
        fit.deviations.sum(axis=0),
        people,
        wild,
        listing(given, wild),
        np.isnan(given.values).sum(axis=0),
    )
