"""Subjects who share two networks, each in shares of their own."""

import numpy as np
import pandas as pd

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


def study(subjects=16, rows=240, seed=0, stay=1, edge=0):
    """Two regimes. Odd subjects stay longer in one, and have more of the edge from x0 to x2."""
    rng, tables = np.random.default_rng(seed), {}
    networks = np.array([0.55 * np.roll(np.eye(4), shift, axis=0) for shift in (1, -1)])
    for person in range(subjects):
        own = networks + 0.04 * rng.normal(size=(4, 4))
        own[:, 2, 0] += edge * (person % 2)
        turns = (np.arange(20) + person // 2) % 2
        lengths = rng.integers(30, 50, 20) * np.where(turns, stay ** (person % 2), 1)
        path, x = np.repeat(turns, lengths), rng.normal(size=(rows, 4))
        for k in range(1, rows):
            x[k] += own[path[k]] @ x[k - 1]
        tables[f"sub-{person:02}"] = x * rng.lognormal(0, 0.1, 4) + rng.normal(size=4)
    groups = pd.Series(np.resize(["control", "patient"], subjects), list(tables), name="group")
    return tables, groups
