"""From a user's table to the design that is fitted, with every refusal on the way."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._core.families import half_deviance
from .design import make_design
from .diagnosis import refuse_unusable, warnings_for
from .differencing import columns_to_difference, differenced
from .limits import check_replicates, check_size
from .origin import Origin
from .request import Request
from .scaling import Scaling
from .series import Series
from .subjects import read_series


@dataclass(frozen=True)
class Prepared:
    """`given` is the table in time order, and `series` the same after any differencing."""

    request: Request
    given: Series
    series: Series
    differenced: Bools
    scaling: Scaling
    means: Floats
    rows: Ints  # of the input, at which networks are wanted

    def design(self, lags: int) -> Design:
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
            if design.row_weights[begin:end].any():
                continue
            cause = "changepoints leave"
            if series.subjects is not None:
                cause = f"subject {series.subjects.to_list()[series.order[begin]]!r} has"
            raise ValueError(f"{cause} a segment with no row that has all its lags")
        return cuts

    def origin(self, design: Design) -> Origin:
        series, scaling = self.series, self.scaling
        null = np.broadcast_to(scaling.null_predictor(self.means), design.responses.shape)
        cells = half_deviance(design.families, design.responses, null) * design.weights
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
        )

    def _tail(self, count: int) -> Floats:
        """The last rows. A column that ended before them still has a level to go on from."""
        run = pd.DataFrame(self.given.values[self.series.runs == self.series.runs[-1]])
        tail = run.to_numpy()[-count:].copy()
        tail[0] = np.where(self.differenced, run.ffill().to_numpy()[-len(tail)], tail[0])
        return tail


def prepare(X: Any, times: Any, runs: Any, subjects: Any, request: Request) -> Prepared:
    given = read_series(X, times, runs, subjects, timed=request.timed)
    if request.timed and not given.dated:
        raise ValueError("bandwidth is a duration, so times or X's index must hold dates")
    if given.starts and request.rule == "sides":
        raise ValueError("changepoints='sides' takes one series, not several subjects")
    if given.subjects is not None and request.method == "local":
        raise ValueError("X holds several subjects; fit them with EigenNetworks, or one by one")
    lags = 1 if request.lags is None else request.lags
    refuse_unusable(given, lags)
    _check_size(given, lags, request)
    columns = columns_to_difference(given, request.difference)
    series = differenced(given, columns)
    refuse_unusable(series, lags)
    scaling = Scaling.of(
        series, request.family, standardize=request.standardize, intercept=request.intercept
    )
    for warning in warnings_for(series):
        request.execution.warn(warning)
    means = np.nanmean(series.values, axis=0)
    return Prepared(
        request, given, series, columns, scaling, means, _rows(request, len(given.values))
    )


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
