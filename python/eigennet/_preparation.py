"""From a user's table to the design that is fitted, with every refusal on the way."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ._design import Design, make_design
from ._diagnosis import refuse_unusable, warnings_for
from ._differencing import columns_to_difference, differenced
from ._families import half_deviance
from ._limits import check_size
from ._origin import Origin, digest
from ._request import Request
from ._scaling import Scaling
from ._subjects import read_series
from ._typing import Floats


class Prepared:
    """`given` is the table in time order, and `series` the same after any differencing."""

    def __init__(self, X: Any, times: Any, runs: Any, subjects: Any, request: Request) -> None:
        self.request = request
        self.given = given = read_series(X, times, runs, subjects, timed=request.timed)
        if request.timed and not given.dated:
            raise ValueError("bandwidth is a duration, so times or X's index must hold dates")
        if given.starts and request.rule == "sides":
            raise ValueError("changepoints='sides' takes one series, not several subjects")
        lags = 1 if request.lags is None else request.lags
        refuse_unusable(given, lags)
        self._check_size(lags)
        self.differenced = columns_to_difference(given, request.difference)
        self.series = series = differenced(given, self.differenced)
        refuse_unusable(series, lags)
        self.scaling = Scaling.of(
            series, request.family, standardize=request.standardize, intercept=request.intercept
        )
        self.means = np.nanmean(series.values, axis=0)
        for warning in warnings_for(series):
            request.execution.warn(warning)

    def design(self, lags: int) -> Design:
        request = self.request
        self._check_size(lags)
        design = make_design(
            self.series, self.scaling, lags, request.mask, request.intercept, self.means
        )
        if (used := np.count_nonzero(design.row_weights)) < 2:
            cause = "runs are too short" if self.series.runs[-1] else "too many rows are missing"
            raise ValueError(f"{cause} for lags={lags}: only {used} of the rows can be used")
        return design

    def _check_size(self, lags: int) -> None:
        request, (rows, nodes) = self.request, self.given.values.shape
        dense = request.has_latent or request.slope_ridge != np.inf
        kept = rows if request.kept is None else request.kept
        check_size(rows, nodes, lags, kept=kept, dense=dense, threads=request.execution.n_jobs)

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
            digest=digest(self.given.values[series.places]),
        )

    def _tail(self, count: int) -> Floats:
        """The last rows. A column that ended before them still has a level to go on from."""
        run = pd.DataFrame(self.given.values[self.series.runs == self.series.runs[-1]])
        tail = run.to_numpy()[-count:].copy()
        tail[0] = np.where(self.differenced, run.ffill().to_numpy()[-len(tail)], tail[0])
        return tail
