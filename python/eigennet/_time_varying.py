"""A sparse network for every row: the paper's algorithms 1 and 2."""

from typing import Any

from ._base import SeriesEstimator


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
        changepoints: Any = "sides",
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
        _, fit = self._fit_local(X, times, runs)
        self.objective_, self.optimality_ = fit.objective, fit.optimality
        self.n_iter_ = fit.iterations
        return self
