"""What the two estimators that take a series have in common."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ._networks import LowRankNetworks, Networks
from ._request import Request
from ._series import make_series
from ._study import Study
from ._summary import Summary, summarize
from ._tables import edge_rows, row_labels, strongest_edges
from ._tuning.holdout import clearly_better
from ._typing import Floats

_TRIAL_COLUMNS = [
    "fit",
    "lags",
    "alpha",
    "bandwidth",
    "slope_ridge",
    "latent",
    "n_components",
    "loss",
]


class SeriesEstimator(BaseEstimator):
    def _study(self, X: Any, times: Any, runs: Any) -> Study:
        request = Request.of(self)
        return Study(make_series(X, times, runs), request)

    def _keep(
        self, study: Study, networks: Networks, latent: LowRankNetworks | None, intercepts: Floats
    ) -> None:
        """Turns results in time order and on the fit's scale into the fitted attributes."""
        series, scaling, design, settings = (
            study.series,
            study.scaling,
            study.design,
            study.settings,
        )
        rows, place = np.arange(len(design)), np.argsort(series.order)
        centers = np.tile(scaling.center / scaling.spread, max(design.layout.lags, 1))
        centers = np.broadcast_to(centers, design.regressors.shape)
        if centers[0].any():
            intercepts = intercepts - networks._apply(centers, rows)
            if latent is not None:
                intercepts -= latent._apply(centers, rows, design.allowed)
        level = np.where(scaling.is_("gaussian"), scaling.low, 0)
        self.intercepts_ = (level + scaling.target_scale * intercepts)[place]
        in_order = np.array_equal(place, rows)
        self.networks_ = networks if in_order else networks._take(place)
        self.latent_ = None if latent is None else latent._take(place)

        self.nodes_, self.index_, self.families_ = series.nodes, series.index, scaling.families
        self.n_features_in_, self.lags_ = len(series.nodes), design.layout.lags
        self.alpha_, self.bandwidth_ = settings.alpha, settings.bandwidth
        self.slope_ridge_, self.latent_penalty_ = settings.slope_ridge, settings.latent
        self._order = series.order

        self.level_shifts_ = series.order[study.level_shifts]
        points = study.changepoints
        self.changepoints_ = series.order[study.cuts]
        self.changepoint_p_values_ = np.array([point.p_value for point in points])
        ends = np.array([[point.low, point.high] for point in points], dtype=np.int64)
        self.changepoint_intervals_ = series.order[ends.reshape(-1, 2)]
        self.changepoint_evidence_ = None if study.evidence is None else study.evidence[place]
        sides = study.side_losses
        self.side_losses_ = None if sides is None else sides.iloc[place].set_axis(series.index)

        self.tuning_ = pd.DataFrame(study.trials, columns=_TRIAL_COLUMNS)
        self.held_out_loss_ = {
            name: study.sample.mean(losses) for name, losses in study.losses.items() if study.sample
        }
        self.notes_ = _notes(study)

    def _jumps(self) -> Any:
        """A flattened network for each changepoint: the one at it, less the one before."""
        before = self._order[np.argsort(self._order)[self.changepoints_] - 1]
        return self.networks_._flat(self.changepoints_) - self.networks_._flat(before)

    def changepoint_table(self) -> pd.DataFrame:
        """A line for each changepoint: its row, 95% interval, p-value and largest changes."""
        check_is_fitted(self)
        low, high = self.changepoint_intervals_.T
        changed = strongest_edges(self._jumps(), self.networks_._layout, self.nodes_, 3)
        columns = {"low": low, "high": high, "p_value": self.changepoint_p_values_}
        table = row_labels(self.index_, self.changepoints_) | columns | {"changed_most": changed}
        return pd.DataFrame(table)

    def change_table(self) -> pd.DataFrame:
        """A line for each edge that changes at each changepoint, largest change first."""
        check_is_fitted(self)
        table = edge_rows(self._jumps(), self.networks_._layout, self.nodes_)
        labels = pd.DataFrame(row_labels(self.index_, self.changepoints_[table.index]))
        return labels.join(table.rename(columns={"weight": "change"}).reset_index(drop=True))

    def summary(self) -> Summary:
        """What was chosen and what was found. Print it, or show it in a notebook."""
        check_is_fitted(self)
        return summarize(self)


def _notes(study: Study) -> list[str]:
    notes = []
    factored = study.losses.get("joint", study.losses.get("two_step"))
    if factored is not None and clearly_better(study.losses["local"], factored, 2):
        notes.append(
            "A few eigennetworks describe these data worse than a separate network for each row "
            "does. Read them as a summary, and use TimeVaryingNetwork for the networks themselves."
        )
    if study.request.needs_tuning and study.sample is None:
        notes.append("There are too few rows to hold any out, so rules of thumb set the settings.")
    return notes
