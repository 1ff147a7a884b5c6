"""Subjects who share two networks, each in shares of their own."""

import numpy as np

from eigennet import simulate

NODES = 8


def cohort(lengths, lags=1, seed=0):
    """The series, their true eigenfeatures, and the eigennetworks."""
    rng = np.random.default_rng(seed)
    components = simulate(n_nodes=NODES, n_components=2, lags=lags, random_state=1).components
    tables, features = [], []
    for number, rows in enumerate(lengths):
        shares = np.roll([rng.uniform(0.8, 1), 0], number)
        network, series = np.tensordot(shares, components, 1), rng.standard_normal((rows, NODES))
        if lags:
            for row in range(1, rows):
                series[row] += network @ series[row - 1]
        else:
            series = series @ np.linalg.inv(np.linalg.cholesky(np.eye(NODES) - network))
        tables.append(series + rng.standard_normal(NODES))
        features.append(np.tile(shares, (rows, 1)))
    return tables, np.vstack(features), components


def cosines(truth, found):
    """Each true eigennetwork's with the nearest one found."""
    a, b = (one.reshape(len(one), -1) for one in (truth, found))
    lengths = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
    return np.abs(a @ b.T / lengths).max(axis=1)
