"""Predicting rows, scoring them and forecasting."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ._arguments import integer
from ._diagnosis import listed
from ._families import half_deviance, mean
from ._fitted import Fitted
from ._origin import NewRows
from ._typing import Floats, Ints


class Prediction(Fitted):
    def _read(
        self, X: Any, times: Any, runs: Any, subjects: Any = None, follows: bool = True
    ) -> NewRows:
        check_is_fitted(self)
        name = type(self).__name__
        new = self._origin.read(
            X, times, runs, subjects, self.nodes_, self.subjects_, follows=follows, owner=name
        )
        several = self.subjects_ is not None or new.series.subjects is not None
        if follows and several and not new.fitted:
            raise ValueError(
                "with several subjects, only the fitted rows can be predicted, since each subject "
                "has its own networks; transform gives a new subject's eigenfeatures"
            )
        return new

    def _theta(self, regressors: Floats, rows: Ints) -> Floats:
        """The linear predictor on the fit's scale, each row under the network at one of `rows`."""
        origin, scaling, rows = self._origin, self._origin.scaling, self._nearest(rows)
        uncentred = regressors + np.tile(scaling.center / scaling.spread, max(origin.lags, 1))
        level = np.where(scaling.is_("gaussian"), scaling.low, 0)
        theta = (self.intercepts_[rows] - level) / scaling.target_scale
        theta += self.networks_._apply(uncentred, rows)
        if self.latent_ is not None:
            theta += self.latent_._apply(
                uncentred, rows, self.networks_._layout.allowed(origin.mask)
            )
        return np.asarray(theta)

    def _responses(self, theta: Floats) -> Floats:
        scaling = self._origin.scaling
        return scaling.low + scaling.span * mean(scaling.families, theta)

    def _levels(self, new: NewRows) -> Floats:
        unknown = np.flatnonzero(np.isnan(new.previous).any(axis=0))
        if len(unknown):
            raise ValueError(
                f"there is no recent level to add the predicted changes to in the differenced "
                f"{listed(self.nodes_[j] for j in unknown)}; give X a value there"
            )
        return new.previous

    def predict(self, X: Any, *, times: Any = None, runs: Any = None) -> Any:
        """Each cell's expected value, in the data's units, given the rows before it (directed) or
        the rest of its row (undirected). A DataFrame gives a DataFrame.

        New rows are taken to follow the fitted series: its last network holds, and its last rows
        are their first lags. With `times`, the network nearest in time holds instead. The fitted
        table itself is recognised, and each of its rows gets its own network.
        """
        new = self._read(X, times, runs)
        values = self._responses(self._theta(new.design.regressors, new.networks))
        values += self._levels(new)
        series = new.series
        if not series.named and not isinstance(X, pd.DataFrame):
            return values[series.places]
        return pd.DataFrame(values[series.places], series.index, series.nodes)

    def score(self, X: Any, y: None = None, *, times: Any = None, runs: Any = None) -> float:
        """The share of deviance that `predict` explains (R^2 for Gaussian columns), against the
        fitted series' means. 1 is perfect, and every column counts alike."""
        new = self._read(X, times, runs)
        design, origin = new.design, self._origin
        weights = design.weights
        if not weights.any():  # rows that lack their lags are better than no answer
            weights = np.ones_like(weights) if design.cell_weights is None else design.cell_weights
        if not weights.any():
            raise ValueError("X has no value to score: every cell is missing")
        weights = weights / np.where(origin.null_loss > 0, origin.null_loss, np.inf)
        theta = self._theta(design.regressors, new.networks)
        null = np.tile(origin.scaling.null_predictor(origin.means), (len(design), 1))
        fitted, plain = (
            (half_deviance(design.families, design.responses, one) * weights).sum()
            for one in (theta, null)
        )
        return float(1 - fitted / plain) if plain > 0 else 0.0

    def forecast(self, steps: int = 1, X: Any = None) -> Any:
        """The expected next rows after the fitted series, or after X if that followed it.

        The last network is held, and each forecast is fed back as a lag. Outside the Gaussian
        family that is exact for the first step only.
        """
        check_is_fitted(self)
        steps, origin, nodes = integer("steps", steps, 1), self._origin, len(self.nodes_)
        if origin.lags == 0:
            raise ValueError("an undirected model (lags=0) cannot forecast; fit one with lags")
        if self.subjects_ is not None:
            raise ValueError("a fit to several subjects has no one end to forecast from")
        ahead, index = np.full((1, nodes), np.nan), self.index_[origin.order]
        if X is not None:
            given = self._read(X, None, None)
            if not given.fitted:  # else the tail is its end already, and knows of its runs
                ahead, index = (
                    np.vstack([given.series.values, ahead]),
                    _after(index, given.series.index),
                )
        new = self._read(ahead, None, None)
        regressors, level, rows = new.design.regressors[-1:], self._levels(new)[-1], []
        for step in range(steps):
            (values,) = self._responses(self._theta(regressors, origin.order[-1:]))
            rows.append(values + level)
            level = np.where(origin.differenced, rows[-1], 0)
            sources = (values - origin.scaling.center) / origin.scaling.spread
            if not np.abs(sources).max() < 1e50:
                raise ValueError(f"the last network is unstable: step {step + 1} has diverged")
            regressors = np.hstack([sources[None], regressors[:, :-nodes]])
        if not origin.named and index.dtype.kind in "iuf" and not isinstance(X, pd.DataFrame):
            return np.array(rows)
        return pd.DataFrame(rows, _continued(index, steps), self.nodes_)


def _after(index: pd.Index, recent: pd.Index) -> pd.Index:
    """One or two labels show no rule, so the fitted ones before them are added."""
    follows = len(recent) < 3 and index.dtype == recent.dtype and index.dtype.kind in "iuM"
    return index[-2:].append(recent) if follows and recent[0] > index[-1] else recent


def _continued(index: pd.Index, steps: int) -> pd.Index:
    """The next labels where they follow a rule, and else the steps ahead."""
    ahead = pd.RangeIndex(1, steps + 1, name="step")
    if isinstance(index, pd.MultiIndex) or index.hasnans:
        return ahead
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1] + 1, periods=steps, name=index.name)
    if isinstance(index, pd.DatetimeIndex) and (
        rule := index.freq or pd.DatetimeIndex(index, freq="infer").freq
    ):
        return pd.date_range(index[-1], periods=steps + 1, freq=rule, name=index.name)[1:]
    if index.dtype.kind in "iu":
        gaps = np.unique(np.diff(index.to_numpy(dtype=np.int64)))
        if len(gaps) == 1 and gaps[0]:
            return pd.Index(int(index[-1]) + gaps[0] * ahead.to_numpy(), name=index.name)
    return ahead
