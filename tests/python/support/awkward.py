"""Small series and quick fits, for the tests of what the estimators take and give."""

import numpy as np
import pandas as pd
import pytest

from eigennet import EigenNetworks, TimeVaryingNetwork

KINDS = ["local", "joint", "two_step"]
FAMILIES = ["gaussian", "binomial", "poisson"]
GIVEN = {"alpha": 0.1, "bandwidth": 20, "slope_ridge": np.inf, "changepoints": None, "n_jobs": 1}
STRICT = pytest.mark.filterwarnings("error")


def quick(kind="local", **options):
    """With given settings."""
    if kind == "local":
        return TimeVaryingNetwork(**GIVEN | options)
    return EigenNetworks(**{"n_components": 1, "method": kind} | GIVEN | options)


def automatic(kind, **options):
    if kind == "local":
        return TimeVaryingNetwork(n_jobs=1, **options)
    return EigenNetworks(method=kind, n_jobs=1, **options)


def least_squares(**options):
    """One unpenalised network, which ordinary regression must reproduce."""
    return quick(**{"alpha": 0, "bandwidth": np.inf, "tol": 1e-10} | options)


def regression(regressors, responses):
    """The intercepts and the (N, P) weights."""
    ones = np.ones((len(regressors), 1))
    weights = np.linalg.lstsq(np.hstack([ones, regressors]), responses, rcond=None)[0]
    return weights[0], weights[1:].T


def chain(rows=80, nodes=3, seed=0):
    """Each column follows the one before it, at once and a row later."""
    X = np.random.default_rng(seed).normal(size=(rows, nodes))
    for j in range(1, nodes):
        X[:, j] += 0.7 * X[:, j - 1]
        X[1:, j] += 0.7 * X[:-1, j - 1]
    return X


def draw(family, rows=60, nodes=3, seed=0):
    X = chain(rows, nodes, seed)
    if family == "poisson":
        return np.random.default_rng(seed).poisson(np.exp(1 + X / 2)).astype(float)
    return (X > 0).astype(float) if family == "binomial" else X


def dated(X):
    index = pd.date_range("2024-01-01", periods=len(X), name="day")
    return pd.DataFrame(X, index, list("abcdefgh")[: X.shape[1]])


def changed(X, where, value):
    X = X.copy()
    X[where] = value
    return X


def assert_same_networks(one, other, atol=1e-9):
    assert np.any(one.networks_)
    np.testing.assert_allclose(one.networks_, other.networks_, atol=atol)
