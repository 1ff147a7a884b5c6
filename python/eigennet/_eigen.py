"""The whole job: series in; eigennetworks, eigenfeatures and changepoints out."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ._arguments import choice, integer_or_auto
from ._base import SeriesEstimator
from ._execution import Execution
from ._principal import factor
from ._tables import edge_rows, row_labels


class EigenNetworks(SeriesEstimator):
    """Explains a time-varying network as a few fixed eigennetworks with varying weights."""

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        method: str = "two_step",
        lags: int | str = 1,
        family: Any = "auto",
        alpha: float | str = "auto",
        bandwidth: Any = "auto",
        slope_ridge: float | str = "auto",
        latent: float | str | None = None,
        kernel: str = "gaussian",
        changepoints: Any = "sides",
        gamma: float = 0.75,
        mask: Any = None,
        standardize: bool = True,
        fit_intercept: bool = True,
        tol: float = 1e-4,
        max_iter: int = 10000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool | int = False,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.lags = lags
        self.family = family
        self.alpha = alpha
        self.bandwidth = bandwidth
        self.slope_ridge = slope_ridge
        self.latent = latent
        self.kernel = kernel
        self.changepoints = changepoints
        self.gamma = gamma
        self.mask = mask
        self.standardize = standardize
        self.fit_intercept = fit_intercept
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self, X: Any, y: None = None, *, times: Any = None, runs: Any = None
    ) -> "EigenNetworks":
        """X has time down the rows. No lag crosses from one of the `runs` to another."""
        choice("method", self.method, ("two_step",))
        rank = integer_or_auto("n_components", self.n_components, 1)
        design, _ = self._fit_local(X, times, runs)
        self.networks_, _ = factor(self.networks_, Execution.of(self), n_components=rank)
        self.components_ = design.layout.to_dense(self.networks_._components)
        self.features_ = self.networks_._features
        self.n_components_ = len(self.components_)
        return self

    def component_table(self) -> pd.DataFrame:
        """A line for each edge of each eigennetwork, strongest first."""
        check_is_fitted(self)
        table = edge_rows(self.networks_._components, self.networks_._layout, self.nodes_)
        return table.rename_axis("component").reset_index()

    def feature_table(self) -> pd.DataFrame:
        """A line for each row, with a column for each eigenfeature."""
        check_is_fitted(self)
        features = {f"component_{r}": column for r, column in enumerate(self.features_.T)}
        return pd.DataFrame(row_labels(self.index_, np.arange(len(self.index_))) | features)
