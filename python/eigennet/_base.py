"""What the two estimators that take a series have in common."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ._export import export
from ._networks import LowRankNetworks, Networks
from ._outputs import Outputs
from ._prediction import Prediction
from ._preparation import Prepared
from ._request import Request
from ._storage import save
from ._study import Study
from ._summary import Summary, summarize
from ._typing import Floats, Ints

_TRIALS = ["fit", "lags", "alpha", "bandwidth", "slope_ridge", "latent", "n_components", "loss"]


class SeriesEstimator(Prediction, Outputs):
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _study(self, X: Any, times: Any, runs: Any, subjects: Any = None) -> Study:
        return Study(Prepared(X, times, runs, subjects, Request.of(self)))

    def _keep(
        self,
        study: Study,
        rows: Ints,
        networks: Networks,
        latent: LowRankNetworks | None,
        intercepts: Floats,
    ) -> None:
        """Sets the fitted attributes, from results at the input's `rows` on the fit's scale."""
        scaling, design = study.prepared.scaling, study.design
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)  # an earlier fit's
        centers = np.tile(scaling.center / scaling.spread, max(design.layout.lags, 1))
        if centers.any():
            every = np.arange(len(rows))
            centers = np.broadcast_to(centers, (len(rows), len(centers)))
            intercepts = intercepts - networks._apply(centers, every)
            if latent is not None:
                intercepts -= latent._apply(centers, every, design.allowed)
        level = np.where(scaling.is_("gaussian"), scaling.low, 0)
        self.intercepts_ = level + scaling.target_scale * intercepts
        self.networks_, self.latent_, self.rows_ = networks, latent, rows
        self._origin = study.prepared.origin(design)
        self._keep_description(study)
        self._keep_changepoints(study)
        self._keep_settings(study)

    def _keep_description(self, study: Study) -> None:
        series, prepared = study.series, study.prepared
        self.nodes_, self.index_ = series.nodes, series.index
        self.families_ = prepared.scaling.families
        self.n_features_in_, self.subjects_ = len(series.nodes), series.subjects
        if series.named:
            self.feature_names_in_ = np.array(series.nodes, dtype=object)
        self.n_used_ = int(np.count_nonzero(study.design.row_weights))
        self.missing_ = np.isnan(prepared.given.values).mean(axis=0)
        self.differenced_ = [series.nodes[j] for j in np.flatnonzero(prepared.differenced)]
        self.notes_ = study.notes()

    def _keep_changepoints(self, study: Study) -> None:
        series, points = study.series, study.changepoints
        self.level_shifts_ = series.order[study.level_shifts]
        self.changepoints_ = series.order[[point.row for point in points]]
        self.constancy_p_value_ = None if np.isnan(study.constancy) else study.constancy
        self.changepoint_p_values_ = np.array([point.p_value for point in points])
        ends = np.array([[point.low, point.high] for point in points], dtype=np.int64)
        self.changepoint_intervals_ = series.order[ends.reshape(-1, 2)]
        evidence, sides = study.evidence, study.side_losses
        self.changepoint_evidence_ = None if evidence is None else evidence[series.places]
        self.side_losses_ = (
            None if sides is None else sides.iloc[series.places].set_axis(series.index)
        )

    def _keep_settings(self, study: Study) -> None:
        settings = study.settings
        self.lags_, self.alpha_ = study.design.layout.lags, settings.alpha
        self.bandwidth_, self.slope_ridge_ = settings.bandwidth, settings.slope_ridge
        self.latent_penalty_ = settings.latent
        self.tuning_ = pd.DataFrame(study.trials, columns=_TRIALS)
        self.held_out_loss_ = {
            name: study.sample.mean(losses) for name, losses in study.losses.items() if study.sample
        }

    def summary(self) -> Summary:
        """What was chosen and what was found. Print it, or show it in a notebook."""
        check_is_fitted(self)
        return summarize(self)

    def plot(self, *, groups: Any = None) -> Any:
        """A one-figure overview. `eigennet.plots` has its panels and more."""
        from .plots._overview import overview  # matplotlib is slow to import

        check_is_fitted(self)
        return overview(self, groups=groups)

    def report(self, path: str | Path) -> None:
        """Writes the findings and pictures as one HTML file that works offline."""
        from ._report import write_report

        check_is_fitted(self)
        write_report(self, Path(path))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if not hasattr(self, "networks_"):
            return dict(super()._repr_mimebundle_(**options))
        return {"text/plain": repr(self), "text/html": self.summary()._repr_html_()}

    def save(self, path: str | Path) -> None:
        """Writes the whole model to one file, which `eigennet.load` opens."""
        check_is_fitted(self)
        save(self, path)

    def export(self, folder: str | Path) -> list[Path]:
        """Writes the files that `eigennet fit` does, and returns their paths. Earlier results are
        replaced only once all the new ones are written."""
        check_is_fitted(self)
        return export(self, Path(folder))
