"""The whole job: series in; eigennetworks, eigenfeatures and changepoints out."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._arguments import choice, integer, integer_or_auto, is_auto
from ._base import SeriesEstimator
from ._bootstrap.bands import Bands
from ._bootstrap.replicates import bootstrap, check_memory
from ._execution import Execution
from ._factoring import joint, two_step
from ._pooling import pilot_subjects, pooled
from ._tables import edge_rows
from ._transform import component_names, features_of, weighted_sums
from ._typing import Floats

_METHODS = {"joint": joint, "two_step": two_step}


class EigenNetworks(TransformerMixin, Bands, SeriesEstimator):
    """Explains a time-varying network as a few fixed eigennetworks with varying weights.

    Nothing needs tuning: "auto" settings are chosen on held-out rows, and `summary()` says what
    was chosen and found. docs/python.md lists every attribute.

    Parameters
    ----------
    n_components : int or "auto"
    method : {"joint", "two_step"}
        Fits the eigennetworks to the data, or factors local fits as the paper does.
    false_edge_rate : float or "auto"
        About this share of the joint fit's edges may be false. "auto" is 3%, or more where that
        predicts clearly better.
    n_bootstrap : int
        Replicates for bands and selection frequencies.
    lags : int or "auto"
        1 or more: a directed network from so many earlier rows. 0: an undirected one.
    family : str, list or dict
        "gaussian", "binomial" or "poisson", for all columns or each. "auto" is binomial for a
        column with two values, and else Gaussian.
    changepoints : "auto", "sides", None or list of rows
        A calibrated search at the level `false_alarm`; the paper's rule, with the threshold
        `gamma`; none; or known ones.
    alpha, bandwidth, slope_ridge : float or "auto"
        The local fit's penalty on edges, the width of its `kernel`, and the ridge on its slope.
    latent : float, "auto" or None
        The penalty on a low-rank part, which absorbs hidden drivers that many series share.
    mask : array (N, N) or (N, P)
        The allowed edges, with a row for each target.
    difference : bool, "auto" or list of columns
        Fits changes from row to row instead of levels.
    standardize, fit_intercept, tol, max_iter, n_jobs, random_state, verbose
        As in scikit-learn, except that the defaults use every core and a fixed seed.

    Attributes
    ----------
    components_ : ndarray (R, N, P)
        Entry [r, i, (lag - 1) * N + j] is the effect of source j on target i.
    features_ : ndarray (K, R)
    networks_ : Networks (K, N, P)
    changepoints_ : ndarray
        The first row of each new segment, from 0.
    """

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        method: str = "joint",
        false_edge_rate: float | str = "auto",
        lags: int | str = 1,
        family: Any = "auto",
        alpha: float | str = "auto",
        bandwidth: Any = "auto",
        slope_ridge: float | str = "auto",
        latent: float | str | None = None,
        kernel: str = "gaussian",
        changepoints: Any = "auto",
        false_alarm: float = 0.05,
        gamma: float = 0.75,
        mask: Any = None,
        difference: Any = False,
        standardize: bool = True,
        fit_intercept: bool = True,
        n_bootstrap: int = 0,
        tol: float = 1e-4,
        max_iter: int = 10000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool | int = False,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.false_edge_rate = false_edge_rate
        self.lags = lags
        self.family = family
        self.alpha = alpha
        self.bandwidth = bandwidth
        self.slope_ridge = slope_ridge
        self.latent = latent
        self.kernel = kernel
        self.changepoints = changepoints
        self.false_alarm = false_alarm
        self.gamma = gamma
        self.mask = mask
        self.difference = difference
        self.standardize = standardize
        self.fit_intercept = fit_intercept
        self.n_bootstrap = n_bootstrap
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self, X: Any, y: None = None, *, times: Any = None, runs: Any = None, subjects: Any = None
    ) -> "EigenNetworks":
        """X has time down the rows. No lag crosses from one of the `runs` to another.

        For several subjects, X is a list or dict of tables, or one long table whose rows
        `subjects` labels. They share the eigennetworks. Results have a row for each row of X,
        and `subjects_` says whose it is.
        """
        method = _METHODS[choice("method", self.method, _METHODS)]
        rank = integer_or_auto("n_components", self.n_components, 1)
        replicates = integer("n_bootstrap", self.n_bootstrap, 0)
        study = self._study(X, times, runs, subjects)
        check_memory(replicates, len(study.design), rank or 1)
        most = min(len(study.design), study.design.layout.size)
        if rank and rank > most:
            raise ValueError(f"n_components is {rank} but can be at most {most} for this X")
        some = pilot_subjects(study) if method is joint else None
        first = study if some is None else study.among(some)
        fit = method(first, rank)
        if first.detect_in_subjects(fit.networks._components):
            fit = method(first, rank)
        first.compare_fits()
        if some is not None:
            fit = pooled(study, fit)
            study.adopt(first)
        resampled = bootstrap(study, fit, replicates) if replicates else None
        places = study.series.places
        latent = None if fit.latent is None else fit.latent._take(places)
        rows = np.arange(len(places))
        self._keep(study, rows, fit.networks._take(places), latent, fit.intercepts[places])
        self.components_ = study.design.layout.to_dense(self.networks_._components)
        self.features_, self.bootstrap_ = self.networks_._features, resampled
        self.n_components_ = len(self.components_)
        energy = (self.features_**2).sum(axis=0)
        self.shares_ = energy / (energy.sum() or 1)
        self.smoothness_, self.n_iter_ = fit.smoothness, fit.iterations
        self.false_edge_rate_ = fit.settings and fit.settings.false_edge_rate
        return self

    def transform(
        self, X: Any, *, times: Any = None, runs: Any = None, subjects: Any = None
    ) -> Floats:
        """(K, R) eigenfeatures of another series under the fitted eigennetworks.

        X gets its own intercepts, smoothness and, if `changepoints` is "auto", changepoints.
        """
        new = self._read(X, times, runs, subjects, follows=False)
        if new.fitted:
            return self.features_.copy()
        level = self.false_alarm if is_auto(self.changepoints) else None
        features = features_of(
            new.design, new.series.starts, self.networks_, self.latent_, level, Execution.of(self)
        )
        return features[new.series.places]

    def fit_transform(
        self, X: Any, y: None = None, *, times: Any = None, runs: Any = None, subjects: Any = None
    ) -> Floats:
        return self.fit(X, times=times, runs=runs, subjects=subjects).features_.copy()

    def inverse_transform(self, X: Any) -> Floats:
        """The (K, N, P) networks that (K, R) eigenfeatures stand for."""
        check_is_fitted(self)
        return weighted_sums(X, self.components_)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        check_is_fitted(self)
        return component_names(self.n_components_)

    def component_table(self) -> pd.DataFrame:
        """A line for each edge of each eigennetwork, strongest first."""
        check_is_fitted(self)
        table = edge_rows(self.networks_._components, self.networks_._layout, self.nodes_)
        return table.rename_axis("component").reset_index()

    def feature_table(self) -> pd.DataFrame:
        """A line for each row, with a column for each eigenfeature."""
        check_is_fitted(self)
        features = dict(zip(self.get_feature_names_out(), self.features_.T, strict=True))
        return pd.DataFrame(self._row_labels(np.arange(len(self.index_))) | features)
