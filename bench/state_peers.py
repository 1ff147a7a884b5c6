"""Other ways to find the breaks and the regimes of a recording. To add one, add an entry to PEERS.

A peer is told the usual `stay` in a state, or None. It answers at each of its settings.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from labelled import Recording
from scoring import require
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA

Found = tuple[np.ndarray, np.ndarray | None]  # the breaks, and each row's regime
Answers = dict[str, Found]
STATES = (2, 3, 4, 6)
SEGMENTS_A_STAY = (1, 1.5, 2)


def _thinned(one: Recording, columns: int | None = None) -> tuple[np.ndarray, int]:
    """At most 3,000 rows, since a kernel needs all distances at once; and their step."""
    step = 1 + len(one.x) // 3001
    x = np.nan_to_num(one.x[::step])
    if columns:
        x = PCA(min(columns, x.shape[1]), random_state=0).fit_transform(x)
    return np.ascontiguousarray(x), step


def _labelled(labels: np.ndarray) -> Found:
    return np.flatnonzero(np.diff(labels)) + 1, labels


def _segmented(search: Any, one: Recording, step: int, stay: float | None, unit: float) -> Answers:
    """Untold, a break's price is a multiple of `unit`, or grows with the rows; or none is set."""
    rows = len(one.x) / step
    if stay:
        counts = {f"{m} a stay": round(m * len(one.x) / stay) - 1 for m in SEGMENTS_A_STAY}
        settings = {name: {"n_bkps": max(count, 1)} for name, count in counts.items()}
    else:
        settings = {f"price {m}": {"pen": m * unit} for m in (1, 2, 4, 8, 16, 32)}
        settings |= {f"{m} for 1,000 rows": {"pen": m * unit * rows / 1e3} for m in (2, 4, 8, 16)}
        settings |= {f"always {count} breaks": {"n_bkps": count} for count in (8, 12, 16)}
    return {
        name: (step * np.array(search.predict(**own)[:-1], int), None)
        for name, own in settings.items()
    }


def ruptures_kernel(one: Recording, stay: float | None) -> Answers:
    x, step = _thinned(one)
    search = require("ruptures").KernelCPD("rbf", min_size=max(2, 4 // step)).fit(x)
    return _segmented(search, one, step, stay, 1)


def ruptures_normal(one: Recording, stay: float | None) -> Answers:
    """Changes in the mean and the covariance of the leading principal components."""
    x, step = _thinned(one, 10)
    width = x.shape[1]
    # No longer than lets twice the segments that the stay implies fit in.
    least = min(width + 8, int((stay or np.inf) / step / 4) if stay else len(x) // 40)
    search = require("ruptures").Binseg("normal", min_size=max(least, 2), jump=1 + len(x) // 1000)
    return _segmented(search.fit(x), one, step, stay, width * (width + 3) / 2 * np.log(len(x)) / 2)


def changeforest(one: Recording, stay: float | None) -> Answers:
    module, (x, step), answers = require("changeforest"), _thinned(one, 10), {}
    shares = {f"segments of {m} stays": m * stay / len(one.x) for m in (0.25, 0.5)} if stay else {}
    for name, share in (shares or {f"segments of {m}": m for m in (0.02, 0.06)}).items():
        control = module.Control(
            minimal_relative_segment_length=min(share, 0.45),
            random_forest_n_estimators=30,
            random_forest_n_jobs=1,
        )
        rows = module.changeforest(x, "random_forest", "bs", control).split_points()
        answers[name] = step * np.array(rows, int), None
    return answers


def hmm(one: Recording, stay: float | None) -> Answers:
    """Gaussian states of the leading components. Told, its chain has that stay; else it learns."""
    (x, step), answers = _thinned(one, 10), {}
    for states in STATES:
        learnt = "smc" if stay else "stmc"
        model = require("hmmlearn.hmm").GaussianHMM(
            states, "full", n_iter=20, random_state=0, params=learnt, init_params=learnt
        )
        if stay:
            leave = step / stay
            model.transmat_ = np.where(np.eye(states), 1 - leave, leave / (states - 1))
        labels = model.fit(x).predict(x)
        answers[f"{states} states"] = _labelled(np.repeat(labels, step)[: len(one.x)])
    return answers


def kmeans(one: Recording, stay: float | None) -> Answers:
    """On the correlations in sliding windows."""
    x, answers = np.nan_to_num(one.x), {}
    pairs = np.triu_indices(x.shape[1], 1)
    for parts in (1, 2) if stay else (16, 32):
        half = max(4, int((stay or len(x)) / parts / 2))
        middles = np.arange(half, len(x) - half, max(1, half // 8))
        windows = np.nan_to_num([np.corrcoef(x[k - half : k + half].T)[pairs] for k in middles])
        nearest = np.searchsorted(middles[:-1], np.arange(len(x)))
        for states in STATES:
            labels = KMeans(states, n_init=3, random_state=0).fit_predict(windows)
            answers[f"{states} states, windows of 1/{parts}"] = _labelled(labels[nearest])
    return answers


PEERS: dict[str, Callable[[Recording, float | None], Answers]] = {
    "ruptures, kernel": ruptures_kernel,
    "ruptures, normal": ruptures_normal,
    "changeforest": changeforest,
    "HMM": hmm,
    "k-means": kmeans,
}
