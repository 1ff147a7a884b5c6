"""A sparse network for every row: the paper's algorithms 1 and 2."""

from typing import Any

from .base import SeriesEstimator


class TimeVaryingNetwork(SeriesEstimator):
    """Learns a sparse network for every row by kernel-weighted local linear regression.

    Given numbers for its settings, it returns the minimiser that docs/method.md states.

    Parameters
    ----------
    rows : list of int or None
        Fits networks at these rows only.
    solver : {"auto", "proximal_gradient"}

    The other parameters are those of `EigenNetworks`.

    Attributes
    ----------
    networks_ : Networks (K, N, P)
        Entry [k, i, (lag - 1) * N + j] is the effect of source j on target i at row `rows_[k]`.
    breaks_, changepoints_ : ndarray
        The first row of each new segment, from 0; and those at which a network jumped.
    regimes_ : ndarray (K,)
    objective_, optimality_, n_iter_ : ndarray (K,)
    """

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
        rows: Any = None,
        solver: str = "auto",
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
        exog: Any = None,
        regimes: Any = None,
    ) -> "TimeVaryingNetwork":
        """X has time down the rows. No lag crosses from one of the `runs` to another.

        `exog` holds known drivers and `regimes` known conditions, for each row of X.
        """
        self._fit(X, times, runs, None, exog, regimes)
        return self
