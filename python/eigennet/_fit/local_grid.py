"""The local fit's settings: a walk over the bandwidth, then the slope, then the latent part.

Beside a joint fit, a local one is only a rival: it tries one bandwidth and none, with no slope.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core._core import clearly_better
from .._core.arrays import Floats
from .._core.design import Design
from .._core.execution import Execution
from .._core.local import LocalSettings, fit_folds, make_windows, predictor
from .._input.request import Request
from .holdout import Holdout, Trial
from .nuisance import Nuisance

# A kernel's effective rows for each bandwidth: (integral of w)^2 / integral of w^2.
EFFECTIVE_ROWS = {"gaussian": 3.545, "epanechnikov": 1.667, "tricube": 1.411}
_STEP = 1.5  # between alphas
_LEVELS = range(-12, 5)  # alpha is 1.5^level standard errors of an edge
# A rival stays sparse: among correlated series, small penalties cost the most time.
_RIVAL_LEVELS = range(0, 5)
# On standardised series. Near the default `tol`, which edges are 0 would depend on the start.
_LEAST_ALPHA = 5e-4
_TOL = 1e-3  # held-out losses do not feel the digits past this


def rough(execution: Execution) -> Execution:
    """For fits that only choose or start another."""
    return replace(execution.quiet(), tol=max(execution.tol, _TOL))


@dataclass(frozen=True)
class Point:
    """A place on the grid. Penalties are in standard errors, so they suit any bandwidth."""

    bandwidth: float
    slope_ridge: float
    latent_level: int = 0
    level: int = 1


class LocalTuner:
    def __init__(
        self,
        design: Design,
        nuisance: Nuisance,
        holdout: Holdout | None,
        request: Request,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.design, self.holdout, self.request, self.tick = design, holdout, request, tick
        self.execution = rough(request.execution)
        self.rival = request.method == "joint"
        self.levels = _RIVAL_LEVELS if self.rival else _LEVELS
        self.windows = make_windows(design, "center", nuisance.cuts)
        self.tried: dict[Point, Floats] = {}
        usable = design.row_weights > 0
        self.rows = int(usable.sum())
        regressors = design.regressors[usable]
        squares = regressors.var(axis=0) if design.intercept else (regressors**2).mean(axis=0)
        noise = nuisance.noise
        self.error = float(np.sqrt(noise * squares.mean())) or 1.0
        gaussian = np.mean([family == "gaussian" for family in design.families])
        self.curvature = float(squares.mean() * (gaussian + (1 - gaussian) * noise)) or 1.0
        self.least_alpha = _LEAST_ALPHA * np.sqrt(
            squares.mean() * design.responses[usable].var(0).mean()
        )
        # The unit of bandwidth is a Gaussian kernel's row, whichever kernel is used.
        self.unit = design.spacing * EFFECTIVE_ROWS["gaussian"] / EFFECTIVE_ROWS[request.kernel]

    def settings(self, point: Point) -> LocalSettings:
        request = self.request
        size = min(self.rows, EFFECTIVE_ROWS["gaussian"] * point.bandwidth / self.unit)
        error = self.error / np.sqrt(size)
        nodes, columns = self.design.layout.shape
        group = np.sqrt(self.design.layout.lags or 2)
        latent = request.latent
        if request.has_latent and latent is None:
            latent = float(error * (np.sqrt(nodes) + np.sqrt(columns)) * _STEP**point.latent_level)
        automatic = request.alpha is None
        return LocalSettings(
            alpha=float(error * group * _STEP**point.level)
            if request.alpha is None
            else request.alpha,
            bandwidth=point.bandwidth,
            slope_ridge=point.slope_ridge,
            latent=latent,
            kernel=request.kernel,
            solver=request.solver,
            reference_size=size if automatic else None,
        )

    def _measure(self, points: Sequence[Point], tried: dict[Point, Floats], windows: Any) -> None:
        """The points differ in their level alone."""
        assert self.holdout is not None
        points = [point for point in points if point not in tried]
        if not points:
            return
        folds, all_owners = [], []
        for fold in self.holdout.folds:
            chosen, owners = windows[fold.middles], fold.owners
            if np.isinf(points[0].bandwidth):
                _, first, copies = np.unique(
                    chosen["begin"], return_index=True, return_inverse=True
                )
                chosen, owners = chosen[first], copies[owners]
            folds.append((fold.keep, chosen))
            all_owners.append(owners)
        alphas = [self.settings(point).alpha for point in points]
        paths = fit_folds(self.design, folds, alphas, self.settings(points[0]), self.execution)
        losses = []
        for fold, owners, fits in zip(self.holdout.folds, all_owners, paths, strict=True):
            thetas = (
                predictor(self.design, fold.rows, owners, fit.networks, fit.latent, fit.intercepts)
                for fit in fits
            )
            losses.append([self.holdout.losses(fold, theta) for theta in thetas])
        tried.update(zip(points, np.hstack(losses), strict=True))
        self.tick()

    def losses(self, point: Point) -> Floats:
        self._measure([point], self.tried, self.windows)
        return self.tried[point]

    def _resolved(self, point: Point) -> bool:
        return point.level >= 0 or self.settings(point).alpha >= self.least_alpha

    def best_alpha(
        self, point: Point, tried: dict[Point, Floats] | None = None, windows: Any = None
    ) -> Point:
        """Moves the point's level until both its neighbours are worse."""
        tried = self.tried if tried is None else tried
        windows = self.windows if windows is None else windows

        def around(moves: Sequence[int]) -> list[Point]:
            levels = (point.level + move for move in moves)
            points = (replace(point, level=level) for level in levels if level in self.levels)
            return [one for one in points if one.level >= point.level or self._resolved(one)]

        ahead: Sequence[int] = ()
        first = point.level
        while True:
            near = around((1, 0, -1) if self.request.alpha is None else (0,))
            if any(one not in tried for one in near):
                self._measure(near + around(ahead), tried, windows)
            best = min(near, key=lambda one: tried[one].sum())
            if not tried[best].sum() < (1 - 1e-5) * tried[point].sum():
                return point
            # A path starts each fit from the last, so a long descent goes faster in strides.
            if best.level < point.level and point.level + 1 < first:
                ahead = (-2, -3)
            point = best

    def _walk(self, best: Point, name: str, values: Sequence[Any], errors: float = 0) -> Point:
        """Tries the values in turn, for as long as they improve on the best."""
        for value in values:
            candidate = self.best_alpha(replace(best, **{name: value}))
            if not clearly_better(self.tried[candidate], self.tried[best], errors):
                break
            best = candidate
        return best

    def start(self) -> Point:
        request = self.request
        bandwidth = request.bandwidth or self.unit * max(len(self.design) ** 0.75 / 2.5, 2)
        return Point(bandwidth, np.inf if request.slope_ridge is None else request.slope_ridge)

    def choose(self) -> Point:
        request, best = self.request, self.start()
        if self.holdout is None:
            return best
        start = best = self.best_alpha(best)
        if request.bandwidth is None:
            widths = start.bandwidth * 1.6 ** np.arange(-20.0, 21)[: 0 if self.rival else None]
            widths = widths[
                (widths > 1.5 * self.unit) & (widths < len(self.design) * self.unit / 2)
            ]
            best = self._walk(best, "bandwidth", widths[widths > 1.1 * start.bandwidth].tolist())
            if best == start:
                narrower = widths[widths < start.bandwidth / 1.1][::-1]
                best = self._walk(best, "bandwidth", narrower.tolist())
            level = self.best_alpha(replace(best, bandwidth=np.inf))
            if not clearly_better(self.tried[best], self.tried[level], 0.5):
                best = level
        if request.slope_ridge is None and np.isfinite(best.bandwidth) and not self.rival:
            start = best
            # A Gaussian kernel's u has variance 1; a compact one's has less.
            ridges = (
                self.curvature * (self.design.spacing / self.unit) ** 2 * np.array([10, 3, 1, 0.3])
            )
            best = self._walk(best, "slope_ridge", ridges.tolist(), errors=1)
            if best != start and request.bandwidth is None:
                best = self._walk(best, "bandwidth", [best.bandwidth * 1.6])
        if request.has_latent and request.latent is None:
            start, best = best, self._walk(best, "latent_level", range(-1, -6, -1))
            if best == start:
                best = self._walk(best, "latent_level", range(1, 6))
        return best

    def static_losses(self, near: Point) -> Floats:
        """Of one network for all rows, at its own best alpha."""
        tried: dict[Point, Floats] = {}
        level = max(near.level, self.levels[0])
        point = replace(near, bandwidth=np.inf, slope_ridge=np.inf, level=level)
        return tried[self.best_alpha(point, tried, make_windows(self.design))]

    def trials(self) -> list[Trial]:
        if self.holdout is None:
            return []
        tried = (
            (self.settings(point), self.holdout.mean(losses))
            for point, losses in self.tried.items()
        )
        return [
            Trial(
                "local",
                alpha=one.alpha,
                bandwidth=one.bandwidth,
                slope_ridge=one.slope_ridge,
                latent=one.latent,
                loss=loss,
            )
            for one, loss in tried
        ]
