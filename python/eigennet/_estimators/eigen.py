"""The whole job: series in; eigennetworks, eigenfeatures and changepoints out."""

from typing import Any

import pandas as pd

from .._analysis.population import population_table
from .._core.arrays import Floats
from .._predict import prediction
from .._results import bands, tables
from .._results import subjects as subject_tables
from .._results.result import result_of
from .base import SeriesEstimator
from .saving import Factorization


class EigenNetworks(Factorization, SeriesEstimator):
    """Explains a time-varying network as a few fixed eigennetworks with varying weights.

    Nothing needs tuning: "auto" settings are chosen on held-out rows, and `summary()` says what
    was chosen and found. docs/python.md lists every attribute.

    Parameters
    ----------
    n_components : int or "auto"
    method : {"joint", "two_step"}
        Fits the eigennetworks to the data, or factors local fits as the paper does.
    false_edge_rate : float or "auto"
        About this share of the joint fit's edges may be false. "auto" is 3%; but where it
        predicts clearly better, every edge is kept and shrunk.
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
    n_breaks, n_regimes : int or "auto"
        "auto" gives the breaks and regimes that matter at the time scale. A count of breaks is for
        each subject.
    stay : float, duration or None
        About how long a state lasts, in rows or such as "30s". It sets the time scale, which is
        otherwise estimated.
    alpha, bandwidth, slope_ridge : float or "auto"
        The local fit's penalty on edges, the width of its `kernel`, and the ridge on its slope.
    latent : float, "auto" or None
        The penalty on a low-rank part, which absorbs hidden drivers that many series share.
    mask : array (N, N) or (N, P)
        The allowed edges, with a row for each target.
    difference : bool, "auto" or list of columns
        Fits changes from row to row instead of levels.
    season : float, duration, list of them, "auto" or None
        The periods of cycles in the means, in rows or such as "7D".
    set_aside : bool
        Treats missing codes and typing errors as missing. False keeps every value.
    standardize, fit_intercept, tol, max_iter, n_jobs, random_state, verbose
        As in scikit-learn, except that the defaults use every core and a fixed seed.

    Attributes
    ----------
    components_ : ndarray (R, N, P)
        Entry [r, i, (lag - 1) * N + j] is the effect of source j on target i.
    features_ : ndarray (K, R)
    replication_ : ndarray (R,)
        How well each eigennetwork agrees between two halves of the data, as a correlation.
    networks_ : Networks (K, N, P)
    breaks_, changepoints_ : ndarray
        The first row of each new segment, from 0; and those at which a network jumped.
    regimes_ : ndarray (K,)
    regime_probabilities_ : ndarray (K, regimes)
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
        n_breaks: int | str = "auto",
        n_regimes: int | str = "auto",
        stay: Any = None,
        false_alarm: float = 0.05,
        gamma: float = 0.75,
        mask: Any = None,
        difference: Any = False,
        season: Any = None,
        set_aside: bool = True,
        standardize: bool = True,
        fit_intercept: bool = True,
        n_bootstrap: int = 0,
        tol: float = 1e-4,
        max_iter: int = 10000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool | int = False,
    ) -> None:
        self._set_arguments(locals())

    def fit(
        self,
        X: Any,
        y: None = None,
        *,
        times: Any = None,
        runs: Any = None,
        subjects: Any = None,
        exog: Any = None,
        regimes: Any = None,
    ) -> "EigenNetworks":
        """X has time down the rows. No lag crosses from one of the `runs` to another.

        For several subjects, X is a list or dict of tables or paths, or one long table whose rows
        `subjects` labels. They share the eigennetworks. Results have a row for each row of X,
        and `subjects_` says whose it is.

        `exog` holds known drivers, with a row for each row or date of X. They explain the series,
        are not penalised and are not nodes.

        `regimes` labels each row with its known condition, which then gets a network of its own. A
        row whose label is missing gets the likeliest.
        """
        self._fit(X, times, runs, subjects, exog, regimes)
        return self

    @property
    def subject_networks_(self) -> Floats:
        """(subjects, N, P) each subject's mean network with its own deviation, in order of first
        appearance."""
        result = result_of(self)
        return subject_tables.in_subject_units(result, subject_tables.subject_networks(result))

    def subject_table(self) -> pd.DataFrame:
        """A line for each `subject`: its `density`, the mean absolute standardised weight of its
        network; its share of each regime and mean stay there; its `switches`; and its mean
        eigenfeatures."""
        return subject_tables.subject_table(result_of(self))

    def population_table(self) -> pd.DataFrame:
        """A cohort's three networks, as mlVAR gives them, from a multilevel model of their own.

        A line has its `kind` (lagged, contemporaneous or between), `source`, `target` and `lag`;
        the `weight`, with the `low` and `high` ends of its 95% interval and its `p_value`; its
        `spread`, the standard deviation among people; and the `standardized` weight. Lagged weights
        are in the data's units, and the others are partial correlations.
        """
        return population_table(result_of(self))

    def compare(self, values: Any, covariates: Any = None, contrast: Any = None) -> pd.DataFrame:
        """Tests each measure of `subject_table`, and each edge, against groups or a trait.

        `values` is a Series by subject: numbers are a trait, and anything else groups.
        `covariates` is a frame by subject. With two regimes as `contrast`, it tests each subject's
        change from the first to the second, in all that the method `contrast` measures.

        Each line has the `effect`, the `low` and `high` ends of its 95% interval, and from
        resampling the subjects a `p_value`. `p_adjusted` bounds the chance of any false finding,
        and `p_fdr` their share. Subjects that either side lacks are left out, with a warning.
        """
        if (comparison := self._comparison(values, covariates, contrast)) is None:
            raise TypeError("values is None but must be a Series by subject")
        return comparison.table

    def transform(
        self,
        X: Any,
        *,
        times: Any = None,
        runs: Any = None,
        subjects: Any = None,
        exog: Any = None,
        fitted: bool | str = "auto",
    ) -> Floats:
        """(K, R) eigenfeatures of another series under the fitted eigennetworks.

        Each row has those of its likeliest regime, unless X says otherwise. X gets its own
        intercepts, smoothness and, if `changepoints` is "auto", changepoints.
        The fitted rows get `features_`; `fitted` is as in `predict`.
        """
        return prediction.transform(result_of(self), X, times, runs, subjects, exog, fitted)

    def fit_transform(
        self,
        X: Any,
        y: None = None,
        *,
        times: Any = None,
        runs: Any = None,
        subjects: Any = None,
        exog: Any = None,
        regimes: Any = None,
    ) -> Floats:
        self.fit(X, times=times, runs=runs, subjects=subjects, exog=exog, regimes=regimes)
        return self.features_.copy()

    def component_table(self, *, min_probability: float | None = None) -> pd.DataFrame:
        """A line for each edge of each eigennetwork, strongest first. `min_probability` keeps
        those whose `probability` is at least that."""
        return tables.component_table(result_of(self), min_probability)

    def feature_table(self) -> pd.DataFrame:
        """A line for each row, with a column for each eigenfeature."""
        return tables.row_table(result_of(self), self.features_)

    def edge_bands(
        self, rows: Any = None, *, level: float = 0.9, min_probability: float | None = None
    ) -> pd.DataFrame:
        """At each of `rows` (all by default), a line for each edge of any eigennetwork, with its
        weight and the `lower` and `upper` ends of its pointwise band, in the data's units.
        `min_probability` keeps the edges that are at least so likely to be in any eigennetwork."""
        return bands.edge_bands(result_of(self), rows, level=level, min_probability=min_probability)

    def edge_band(
        self, source: Any, target: Any, lag: int = 1, *, level: float = 0.9
    ) -> pd.DataFrame:
        """The same for one edge over all rows, whether it was selected or not."""
        return bands.edge_band(result_of(self), source, target, lag, level=level)

    def feature_bands(self, *, level: float = 0.9) -> tuple[Floats, Floats]:
        """The lower and upper ends of pointwise bands around `features_`, each (K, R)."""
        return bands.feature_bands(result_of(self), level=level)

    def selection_table(self) -> pd.DataFrame:
        """For each eigennetwork, each edge that any replicate chose, with the `frequency` with
        which they did and its fitted `weight`, most frequent first."""
        return bands.selection_table(result_of(self))
