"""A sparse network for every row: the paper's algorithms 1 and 2."""

from typing import Any

import numpy as np

from ._base import SeriesEstimator
from ._local import fit_windows, make_windows


class TimeVaryingNetwork(SeriesEstimator):
    """Learns a sparse network for every row by kernel-weighted local linear regression."""

    def __init__(
        self,
        *,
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
        standardize: bool = True,
        fit_intercept: bool = True,
        solver: str = "auto",
        tol: float = 1e-4,
        max_iter: int = 10000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool | int = False,
    ) -> None:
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
        self.standardize = standardize
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def fit(
        self, X: Any, y: None = None, *, times: Any = None, runs: Any = None
    ) -> "TimeVaryingNetwork":
        """X has time down the rows. No lag crosses from one of the `runs` to another."""
        study = self._study(X, times, runs)
        windows = make_windows(study.design, "center", study.cuts)
        fit = fit_windows(study.design, windows, study.settings, study.execution)
        if study.request.needs_tuning:
            study.compare_fits()
        self._keep(study, fit.networks, fit.latent, fit.intercepts)
        place = np.argsort(study.series.order)
        self.objective_, self.optimality_ = fit.objective[place], fit.optimality[place]
        self.n_iter_ = fit.iterations[place]
        return self
