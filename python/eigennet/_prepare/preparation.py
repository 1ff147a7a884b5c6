"""From a user's table to the design that is fitted, with every refusal on the way."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._core.families import half_deviance
from .._input.checks import listed, listed_columns, refuse_unusable, warnings_for
from .._input.conditions import Conditions, read_conditions, stay_in_rows
from .._input.exog import read_exog
from .._input.identifiability import identifiability_notes, reversed_time_warnings
from .._input.limits import check_replicates, check_size
from .._input.request import Request
from .._input.series import Series, masked
from .._input.subjects import in_fitting_order
from .cycles import cycle_note
from .differencing import columns_to_difference, differenced
from .drivers import Drivers
from .effects import Effects
from .outliers import FitDrivers, cell_table, find_outliers
from .preprocessor import Preprocessor
from .scaling import Scaling, asked_families
from .seasons import make_drivers, remaining_cycles
from .units import SubjectUnits, in_own_units, typical_scaling


@dataclass(frozen=True)
class Prepared:
    """`given` is the table in time order, and `series` is the same after `Preprocessor.transform`.

    In both, the subjects are in the order in which they are fitted.
    """

    request: Request
    given: Series
    series: Series
    preprocessor: Preprocessor  # without the fields that depend on the number of lags
    rows: Ints  # of the input, at which networks are wanted
    set_aside: pd.DataFrame  # the outliers of the series and of exog, as the user sees them
    conditions: Conditions | None
    stay: float | None  # in rows

    @property
    def drivers(self) -> Drivers | None:
        return self.preprocessor.drivers

    def design(self, lags: int) -> Design:
        """The regression, with the drivers' effects removed."""
        design = self._plain_design(lags)
        return self.drivers.removed_from(design, self.series.starts) if self.drivers else design

    def _plain_design(self, lags: int) -> Design:
        request = self.request
        _check_size(self.given, lags, request)
        design = replace(self.preprocessor, lags=lags, mask=request.mask).design(self.series)
        if (used := np.count_nonzero(design.row_weights)) < 2:
            cause = "runs are too short" if self.series.runs[-1] else "too many rows are missing"
            raise ValueError(f"{cause} for lags={lags}: only {used} of the rows can be used")
        if (request.rank or 0) > (most := min(len(design), design.layout.size)):
            raise ValueError(f"n_components is {request.rank} but can be at most {most} for this X")
        return design

    def known_cuts(self, design: Design) -> list[int]:
        """The user's changepoints, as places in time. Every segment must have a usable row."""
        rows, series = self.request.known, self.series
        if max(rows, default=0) >= len(design):
            raise ValueError(f"changepoints has row {max(rows)} but X has {len(design)} rows")
        cuts = sorted(set(series.places[rows].tolist()) - {0, *series.starts})
        for begin, end in pairwise(sorted([0, *series.starts, *cuts, len(design)])):
            if {begin, end} & {*cuts} and not design.row_weights[begin:end].any():
                raise ValueError("changepoints leave a segment with no row that has all its lags")
        return cuts

    def completed(self, design: Design) -> Preprocessor:
        """The complete preprocessor, for the number of lags that `design` has."""
        lags, effects = design.layout.lags, None
        if self.drivers is not None:
            design = self._plain_design(lags)
            effects = Effects.of(design, self.drivers.terms(lags), self.series.starts)
        return replace(
            self.preprocessor,
            lags=lags,
            mask=design.mask,
            tail=self._tail(lags + 10),
            null_loss=self._null_loss(design),
            effects=effects,
        )

    def _null_loss(self, design: Design) -> Floats:
        """Each column's mean loss when its mean predicts it; 0 for a constant column."""
        scaling, values = self.preprocessor.scaling, self.series.values
        null = np.broadcast_to(scaling.null_predictor(self.preprocessor.means), values.shape)
        own = self.preprocessor.scaling_of(self.series.owners)
        cells = half_deviance(design.families, own.converted(design.responses, scaling), null)
        losses = (cells * design.weights).sum(axis=0)
        losses[np.nanmin(values, axis=0) == np.nanmax(values, axis=0)] = 0
        return np.asarray(losses / np.maximum(design.weights.sum(axis=0), 1))

    def _tail(self, count: int) -> Floats:
        """The last rows. A differenced column that ended before them keeps its last level."""
        run = self.preprocessor.last_run()
        tail, filled = run[-count:].copy(), pd.DataFrame(run).ffill().to_numpy()
        tail[0] = np.where(self.preprocessor.differenced, filled[-len(tail)], tail[0])
        return tail


def prepare(
    given: Series, request: Request, exog: Any = None, regimes: Any = None, *, timed: bool = False
) -> Prepared:
    """`timed` says that the user gave times."""
    if request.timed and not given.dated:
        raise ValueError("bandwidth is a duration, so times or X's index must hold dates")
    if given.starts and request.rule == "sides":
        raise ValueError("changepoints='sides' takes one series, not several subjects")
    if given.subjects is not None and request.method == "local":
        raise ValueError("X holds several subjects; fit them with EigenNetworks, or one by one")
    unsorted, given = given, in_fitting_order(given)
    warn = request.execution.warn
    conditions = None if regimes is None else read_conditions(regimes, given, warn)
    dictated = request.rule == "sides" or request.n_breaks is not None or request.n_regimes
    if conditions and dictated:
        raise ValueError(
            "regimes says where the breaks are and how many regimes there are; "
            "leave out n_breaks, n_regimes and changepoints='sides'"
        )
    stay = stay_in_rows(request.stay, given)
    lags = 1 if request.lags is None else request.lags
    refuse_unusable(given, lags)
    _check_size(given, lags, request)
    table = _exog(given, exog, request)
    fit_drivers = partial(_fit_drivers, request=request, timed=timed)

    outliers, exog_outliers = _screen(given, table, fit_drivers, lags, request)
    known = replace(given, values=table.to_numpy(), nodes=list(table.columns))
    set_aside = cell_table(given, outliers)
    if len(exog_outliers):
        set_aside = pd.concat([set_aside, cell_table(known, exog_outliers)], ignore_index=True)
        table = pd.DataFrame(masked(known.values, exog_outliers), columns=table.columns)

    cleaned = given.masked(outliers)
    columns = columns_to_difference(cleaned, request.difference, table.columns)
    scaling, units = _fit_scaling(cleaned, _usable_changes(cleaned, columns, lags), request)
    preprocessor = Preprocessor(
        differenced=columns,
        scaling=scaling,
        units=units,
        intercept=request.intercept,
        named=given.named,
        dated=given.dated,
        times=given.times,
        runs=given.runs,
        order=given.order,
        values=given.values,
        outliers=outliers,
    )
    series, _ = preprocessor.transform(cleaned, fitted=True)
    drivers = fit_drivers(cleaned, table)
    preprocessor = replace(
        preprocessor,
        means=np.nanmean(series.values, axis=0),
        drivers=drivers if drivers.has_terms else None,
    )

    seeks_cycles = request.seasons is not None and request.needs_tuning
    if seeks_cycles and (cycles := remaining_cycles(series, drivers)):
        warn(cycle_note(cycles, dated=drivers.dated))
    doubts = warnings_for(series, edges=request.method != "correlations")
    for warning in [*given.notes, *doubts, *(reversed_time_warnings(unsorted) if lags else [])]:
        warn(warning)
    # These are notes and not warnings, because the user has nothing to correct.
    request.execution.warned.extend(identifiability_notes(unsorted, lags))
    rows = _rows(request, len(given.values))
    return Prepared(request, given, series, preprocessor, rows, set_aside, conditions, stay)


def _screen(
    given: Series, exog: pd.DataFrame, fit_drivers: FitDrivers, lags: int, request: Request
) -> tuple[Ints, Ints]:
    """The outliers of the series and of `exog`."""
    if not request.screens:
        return np.zeros((0, 2), np.int64), np.zeros((0, 2), np.int64)
    asked = asked_families(given, request.family)
    families = ["poisson" if one == "poisson" else "gaussian" for one in asked]
    fit = fit_drivers if exog.shape[1] or request.seasons != [] else None
    outliers, exog_outliers, notes = find_outliers(given, families, exog, fit, lags)
    for note in notes:
        request.execution.warn(note)
    return outliers, exog_outliers


def _usable_changes(levels: Series, columns: Bools, lags: int) -> Series:
    changes = differenced(levels, columns)
    if (lost := np.isnan(changes.values).all(axis=0) & columns).any():
        raise ValueError(
            f"differencing leaves no value in {listed_columns(changes, lost)}, "
            "which is never known in two rows running; name only the other columns in difference"
        )
    refuse_unusable(changes, lags)
    return changes


def _fit_scaling(
    levels: Series, changes: Series, request: Request
) -> tuple[Scaling, SubjectUnits | None]:
    """`changes` is `levels` after any differencing."""
    centred = request.intercept
    scaling = Scaling.of(
        changes, request.family, standardize=request.standardize, intercept=centred
    )
    if changes.subjects is None:
        return scaling, None
    own = in_own_units(levels, scaling) & request.standardize
    scaling = typical_scaling(changes, own, scaling, centred=centred)
    return scaling, SubjectUnits.of(changes, own, scaling, centred=centred)


def _fit_drivers(levels: Series, exog: pd.DataFrame, *, request: Request, timed: bool) -> Drivers:
    """Screening needs the drivers before there is a preprocessor, so this scales by itself."""
    columns = columns_to_difference(levels, request.difference, exog.columns)
    series = differenced(levels, columns)
    if series.starts:
        scaling, units = _fit_scaling(levels, series, replace(request, family="gaussian"))
        series = units.to_typical(series, scaling) if units else series
    exog = exog.fillna(exog.mean())
    return make_drivers(series, exog, request.seasons, timed=timed, reach=int(columns.any()))


def _exog(series: Series, exog: Any, request: Request) -> pd.DataFrame:
    """In time order."""
    if exog is None:
        return pd.DataFrame(np.zeros((len(series.values), 0)))
    frame = read_exog(exog, series.index, series.subjects, warn=request.execution.warn)
    for name in frame.columns[frame.isna().all()][:1]:
        raise ValueError(f"exog has no value at all in column {name!r}; drop it")
    for name in frame.columns.intersection(series.nodes)[:1]:
        raise ValueError(f"column {name!r} is in both X and exog; a driver is not a node")
    if len(gappy := frame.columns[frame.isna().any()]):
        request.execution.warn(f"The mean stands in where exog is missing, in {listed(gappy)}.")
    return frame.iloc[series.order].reset_index(drop=True)


def _rows(request: Request, count: int) -> Ints:
    rows = np.arange(count) if request.rows is None else np.array(request.rows)
    for row in rows[(rows >= count) | (rows < -count)][:1]:
        raise ValueError(f"rows has row {row} but X has {count} rows")
    return rows % count


def _check_size(given: Series, lags: int, request: Request) -> None:
    rows, nodes = given.values.shape
    dense = request.has_latent or request.slope_ridge != np.inf
    kept = 0 if request.method == "joint" else rows if request.rows is None else len(request.rows)
    check_size(rows, nodes, lags, kept=kept, dense=dense, threads=request.execution.n_jobs)
    check_replicates(request.replicates, rows, request.rank or 1)
