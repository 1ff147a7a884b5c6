"""What the two estimators that take a series have in common."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ._arguments import choice, flag, integer, number, number_or_auto
from ._changepoints.sides import compare_sides
from ._design import Design, make_design
from ._execution import Execution
from ._local import KERNELS, SOLVERS, LocalFit, LocalSettings, fit_windows, make_windows
from ._scaling import Scaling
from ._series import make_series
from ._tables import row_labels


class SeriesEstimator(BaseEstimator):
    def _fit_local(self, X: Any, times: Any, runs: Any) -> tuple[Design, LocalFit]:
        execution = Execution.of(self)
        series = make_series(X, times, runs)
        intercept = flag("fit_intercept", self.fit_intercept)
        standardize = flag("standardize", self.standardize)
        scaling = Scaling.of(series, self.family, standardize=standardize, intercept=intercept)
        lags = integer("lags", self.lags, 0)
        if lags + 2 > len(series.values):
            raise ValueError(f"X has {len(series.values)} rows, too few for lags={lags}")
        design = make_design(series, scaling, lags, self.mask, intercept)
        settings = self._settings(design)
        place = np.argsort(series.order)
        if isinstance(self.changepoints, str):
            choice("changepoints", self.changepoints, ("sides",))
            cuts, losses = compare_sides(design, settings, number("gamma", self.gamma), execution)
            self.side_losses_ = losses.iloc[place].set_axis(series.index)
        else:
            known = [] if self.changepoints is None else self.changepoints
            if np.ndim(known) != 1:
                raise TypeError(f"changepoints is {known!r} but must be a list of rows")
            rows = [integer("a row of changepoints", row, 1) for row in known]
            if max(rows, default=0) >= len(design):
                raise ValueError(f"changepoints has row {max(rows)} but X has {len(design)} rows")
            cuts = sorted({int(place[row]) for row in rows})
            if not all(part.any() for part in np.split(design.row_weights, cuts)):
                raise ValueError("changepoints leave a segment with no row that has all its lags")
        fit = fit_windows(design, make_windows(design, "center", cuts), settings, execution)

        centers = np.tile(scaling.center / scaling.spread, (len(design), max(lags, 1)))
        shift = fit.networks._apply(centers, np.arange(len(design)))
        if fit.latent is not None:
            shift += np.array(
                [
                    (
                        fit.latent._flat(np.array([k])).toarray().reshape(design.layout.shape)
                        * design.allowed
                    )
                    @ centers[0]
                    for k in range(len(design))
                ]
            )
        level = np.where(scaling.is_("gaussian"), scaling.low, 0)
        self.intercepts_ = (level + scaling.target_scale * (fit.intercepts - shift))[place]
        self.networks_ = fit.networks._take(place)
        self.latent_ = None if fit.latent is None else fit.latent._take(place)
        self.changepoints_ = series.order[cuts]
        self.nodes_, self.index_, self.families_ = series.nodes, series.index, scaling.families
        self.n_features_in_ = len(series.nodes)
        self.alpha_, self.bandwidth_ = settings.alpha, settings.bandwidth
        self.slope_ridge_ = settings.slope_ridge
        per_row = ("objective", "optimality", "iterations")
        return design, replace(fit, **{name: getattr(fit, name)[place] for name in per_row})

    def _settings(self, design: Design) -> LocalSettings:
        """The settings given, with rules of thumb for those left at "auto"."""
        bandwidth = number_or_auto("bandwidth", self.bandwidth, positive=True, infinite=True)
        bandwidth = bandwidth or design.spacing * len(design) ** 0.8 / 4
        size = min(len(design), 3.5 * bandwidth / design.spacing)
        nodes, columns = design.layout.shape
        alpha = number_or_auto("alpha", self.alpha)
        ridge = number_or_auto("slope_ridge", self.slope_ridge, infinite=True)
        latent = None if self.latent is None else number_or_auto("latent", self.latent)
        if self.latent is not None and latent is None:
            latent = float(np.sqrt((nodes + columns) / size))
        return LocalSettings(
            alpha=float(np.sqrt(np.log(columns + 1) / size) / 2) if alpha is None else alpha,
            bandwidth=bandwidth,
            slope_ridge=10.0 if ridge is None else ridge,
            latent=latent,
            kernel=choice("kernel", self.kernel, KERNELS),
            solver=choice("solver", getattr(self, "solver", "auto"), SOLVERS),
        )

    def changepoint_table(self) -> pd.DataFrame:
        """A line for each changepoint."""
        check_is_fitted(self)
        return pd.DataFrame(row_labels(self.index_, self.changepoints_))

    def summary(self) -> str:
        """What was chosen and what was found."""
        check_is_fitted(self)
        return (
            f"{len(self.index_)} rows of {len(self.nodes_)} series; alpha {self.alpha_:.3g}, "
            f"bandwidth {self.bandwidth_:.3g}\nChangepoints: {self.changepoints_.tolist()}"
        )
