"""Autoregressions whose network and noise are functions of the row."""

import numpy as np

from eigennet import TimeVaryingNetwork

CHEAP = {"alpha": 0.1, "bandwidth": np.inf, "slope_ridge": np.inf, "n_jobs": 1}


def ring(nodes):
    return np.roll(np.eye(nodes), 1, axis=0)


def drawn(network, rows, seed, noise=lambda row: 1):
    rng, x = np.random.default_rng(seed), np.zeros((rows, len(network(0))))
    for row in range(1, rows):
        x[row] = network(row) @ x[row - 1] + noise(row) * rng.normal(size=x.shape[1])
    return x


def searched(X, given=None, **settings):
    """The search does not use the local fit's settings, so these are merely the cheapest."""
    return TimeVaryingNetwork(**CHEAP | {"rows": [0]} | settings).fit(X, **given or {})
