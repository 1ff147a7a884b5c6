"""From a user's table to the design that is fitted, with every refusal on the way."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._core.families import half_deviance
from .conditions import Conditions, read_conditions, stay_in_rows
from .cycles import cycle_note
from .design import make_design
from .diagnosis import listed, refuse_unusable, warnings_for
from .differencing import columns_to_difference, differenced
from .drivers import Drivers
from .effects import Effects
from .exog import read_exog
from .limits import check_replicates, check_size
from .origin import Origin
from .request import Request
from .scaling import Scaling, asked_families
from .seasons import cycles_left, make_drivers
from .series import Series
from .subjects import in_fitting_order
from .units import SubjectUnits, in_own_units, typical_scaling
from .unknowable import backwards, blind_spots
from .wild import listing, screened, without


@dataclass(frozen=True)
class Prepared:
    """`given` is the table in time order; `series` is without its `wild` cells, differenced, and in
    a typical subject's units. In both, the subjects are in the order in which they are fitted."""

    request: Request
    given: Series
    series: Series
    differenced: Bools
    scaling: Scaling
    units: SubjectUnits | None  # None for one recording
    means: Floats
    rows: Ints  # of the input, at which networks are wanted
    wild: Ints  # places in time and columns
    set_aside: pd.DataFrame  # those, and the drivers', as the user sees them
    drivers: Drivers | None
    conditions: Conditions | None
    stay: float | None  # in rows

    def design(self, lags: int) -> Design:
        design = self._plain_design(lags)
        if self.drivers is None:
            return design
        terms = self.drivers.terms(self.drivers.fitted, lags)
        return Effects.of(design, terms, self.series.starts).removed(
            design, terms, self.series.starts
        )

    def _plain_design(self, lags: int) -> Design:
        request = self.request
        _check_size(self.given, lags, request)
        design = make_design(
            self.series, self.scaling, lags, request.mask, request.intercept, self.means
        )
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

    def origin(self, design: Design) -> Origin:
        series, scaling, effects = self.series, self.scaling, None
        if self.drivers is not None:
            design = self._plain_design(design.layout.lags)
            terms = self.drivers.terms(self.drivers.fitted, design.layout.lags)
            effects = Effects.of(design, terms, series.starts)
        null = np.broadcast_to(scaling.null_predictor(self.means), design.responses.shape)
        own = self.units.scaling(scaling, self.units.owners(len(design))) if self.units else scaling
        responses = own.converted(design.responses, scaling)
        cells = half_deviance(design.families, responses, null) * design.weights
        losses = cells.sum(axis=0)
        losses[np.nanmin(series.values, axis=0) == np.nanmax(series.values, axis=0)] = 0
        return Origin(
            scaling=scaling,
            lags=design.layout.lags,
            mask=design.mask,
            intercept=design.intercept,
            differenced=self.differenced,
            named=series.named,
            dated=series.dated,
            times=series.times,
            runs=series.runs,
            order=series.order,
            tail=self._tail(design.layout.lags + 10),
            means=self.means,
            null_loss=losses / np.maximum(design.weights.sum(axis=0), 1),
            values=self.given.values,
            wild=self.wild,
            drivers=self.drivers,
            effects=effects,
            units=self.units,
        )

    def _tail(self, count: int) -> Floats:
        """The last rows. A column that ended before them still has a level to go on from."""
        run = pd.DataFrame(
            without(self.given, self.wild).values[self.series.runs == self.series.runs[-1]]
        )
        tail = run.to_numpy()[-count:].copy()
        tail[0] = np.where(self.differenced, run.ffill().to_numpy()[-len(tail)], tail[0])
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
    conditions = (
        None if regimes is None else read_conditions(regimes, given, request.execution.warn)
    )
    if conditions and (
        request.rule == "sides" or request.n_breaks is not None or request.n_regimes
    ):
        raise ValueError(
            "regimes says where the breaks are and how many regimes there are; "
            "leave out n_breaks, n_regimes and changepoints='sides'"
        )
    stay = stay_in_rows(request.stay, given)
    lags = 1 if request.lags is None else request.lags
    refuse_unusable(given, lags)
    _check_size(given, lags, request)
    table = _exog(given, exog, request)

    def driven(cleaned: Series, known: pd.DataFrame) -> Drivers:
        changes = columns_to_difference(cleaned, request.difference, table.columns)
        fitted, known = differenced(cleaned, changes), known.fillna(known.mean())
        if cleaned.starts:
            fitted = _scaled(cleaned, fitted, replace(request, family="gaussian"))[0]
        return make_drivers(fitted, known, request.seasons, timed=timed, reach=int(changes.any()))

    wild = wild_exog = np.zeros((0, 2), np.int64)
    if request.screens:
        any_driver = exog is not None or request.seasons != []
        families = [
            "poisson" if one == "poisson" else "gaussian"
            for one in asked_families(given, request.family)
        ]
        wild, wild_exog, notes = screened(
            given, families, table, driven if any_driver else None, lags
        )
        for note in notes:
            request.execution.warn(note)
    known = replace(given, values=table.to_numpy(), nodes=list(table.columns))
    set_aside = listing(given, wild)
    if len(wild_exog):
        set_aside = pd.concat([set_aside, listing(known, wild_exog)], ignore_index=True)
    columns = columns_to_difference(without(given, wild), request.difference, table.columns)
    series = differenced(without(given, wild), columns)
    if (lost := np.isnan(series.values).all(axis=0) & columns).any():
        raise ValueError(
            f"differencing leaves no value in {listed(np.array(series.nodes)[lost].tolist())}, "
            "which is never known in two rows running; name only the other columns in difference"
        )
    refuse_unusable(series, lags)
    series, scaling, units = _scaled(without(given, wild), series, request)
    drivers = driven(
        without(given, wild), pd.DataFrame(without(known, wild_exog).values, columns=table.columns)
    )
    if (
        request.seasons is not None
        and request.needs_tuning
        and (cycles := cycles_left(series, drivers))
    ):
        request.execution.warn(cycle_note(cycles, dated=drivers.dated))
    doubts = warnings_for(series, edges=request.method != "correlations")
    for warning in [*given.notes, *doubts, *(backwards(unsorted) if lags else [])]:
        request.execution.warn(warning)
    request.execution.warned.extend(blind_spots(unsorted, lags))  # notes: there is nothing to mend
    means, rows = np.nanmean(series.values, axis=0), _rows(request, len(given.values))
    return Prepared(
        request,
        given,
        series,
        columns,
        scaling,
        units,
        means,
        rows,
        wild,
        set_aside,
        drivers if drivers.names or len(drivers.periods) else None,
        conditions,
        stay,
    )


def _scaled(
    levels: Series, series: Series, request: Request
) -> tuple[Series, Scaling, SubjectUnits | None]:
    """`series` is `levels` after any differencing, and comes back in a typical subject's units."""
    centred = request.intercept
    scaling = Scaling.of(series, request.family, standardize=request.standardize, intercept=centred)
    if series.subjects is None:
        return series, scaling, None
    own = in_own_units(levels, scaling) & request.standardize
    scaling = typical_scaling(series, own, scaling, centred=centred)
    units = SubjectUnits.of(series, own, scaling, centred=centred)
    return units.equalised(series, scaling), scaling, units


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
