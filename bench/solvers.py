"""eigennet and its peers, each used as an expert would. To add a peer, add an entry to PEERS.

A solver yields the rows' networks in order, in stacks of any size. The clock stops at each
yield, so checking them costs it nothing.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.linear_model import Lasso
from workloads import UnavailableError, Workload

from eigennet import TimeVaryingNetwork

Solver = Callable[[Workload, np.ndarray, float], Iterator[Any]]


def eigennet(workload: Workload, series: np.ndarray, tol: float) -> Iterator[Any]:
    model = TimeVaryingNetwork(
        lags=workload.lags,
        family=workload.family,
        alpha=workload.alpha,
        bandwidth=workload.bandwidth,
        slope_ridge=workload.slope_ridge,
        kernel="gaussian",
        changepoints=None,
        standardize=False,
        fit_intercept=False,
        tol=tol,
        n_jobs=1,
    )
    yield model.fit(series).networks_


def windows(workload: Workload, length: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each row, the rows within four bandwidths that have their lags, and their weights."""
    reach = int(4 * workload.bandwidth)
    for row in range(length):
        rows = np.arange(max(row - reach, workload.lags), min(row + reach + 1, length))
        weights = np.exp(-(((rows - row) / workload.bandwidth) ** 2) / 2)
        yield rows, weights / weights.sum()


def scikit_learn(workload: Workload, series: np.ndarray, tol: float) -> Iterator[Any]:
    """One call a row for all responses: a shared Gram matrix, warm starts and no input checks."""
    if (workload.family, workload.lags, workload.slope_ridge) != ("gaussian", 1, np.inf):
        raise UnavailableError("it has only the Gaussian lasso")
    model = Lasso(
        workload.alpha, fit_intercept=False, precompute=True, warm_start=True, copy_X=False, tol=tol
    )
    for rows, weights in windows(workload, len(series)):
        roots = np.sqrt(weights * len(rows))[:, None]
        regressors, responses = (np.asfortranarray(roots * series[at]) for at in (rows - 1, rows))
        with config_context(assume_finite=True, skip_parameter_validation=True):
            model.fit(regressors, responses, check_input=False)
        yield model.coef_[None]


PEERS: dict[str, Solver] = {"scikit-learn": scikit_learn}
