"""Whether the network varies at all, suddenly or slowly.

Under a constant network, blocks of scores can be shuffled in time. The statistics look for order
among them: in all edges together at several time scales, and in the one edge that moves most.
"""

from dataclasses import replace

import numpy as np
from scipy.stats import rankdata

from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .background import Background
from .scores import Scores, make_scores
from .serial import block_covariance
from .trend import sure_pieces

_SHUFFLES = 999
_MOST_BLOCKS = 48
_SCALES = np.array([3, 8, 24])  # as parts of the series
_MOST_EDGES = 2000  # searched one by one; chosen by a measure that shuffling leaves alone


def constancy_p_value(background: Background, execution: Execution) -> float:
    """NaN where there are too few rows to shuffle."""
    settings = background.settings
    # Taking out a trend that is not there leaves a pattern in time.
    settings = replace(settings, trend_pieces=sure_pieces(background.design, settings))
    scores = make_scores(replace(background, settings=settings), execution)
    count = min(_MOST_BLOCKS, int(len(scores) / (4 * settings.dependence)))
    count = min(count, max(16, 2**25 // scores.tested.size))
    if count < 6 or not scores.tested.any():
        return np.nan
    sums = _exchangeable_blocks(scores, count)
    count = len(sums)
    gram = sums @ sums.T
    energy = (sums**2).sum(axis=0)
    restless = np.argsort(-energy, kind="stable")[:_MOST_EDGES]
    edges = sums[:, restless] / np.sqrt(energy[restless] + np.median(energy) + 1e-300)

    rng = np.random.default_rng(execution.seed)
    orders = [np.arange(count), *(rng.permutation(count) for _ in range(_SHUFFLES))]
    apart = np.abs(np.subtract.outer(orders[0], orders[0]))
    kernels = np.array([np.exp(-((apart / w) ** 2) / 2) * (apart > 0) for w in count / _SCALES])
    waves = np.cos(np.pi * np.outer([1, 2], orders[0] + 0.5) / count)

    def statistics(order: Ints) -> Floats:
        together = np.tensordot(kernels, gram[np.ix_(order, order)])
        single = np.cumsum((waves[:, np.argsort(order)] @ edges) ** 2, axis=0)
        return np.r_[together, single.max(axis=1), (single[-1] ** 3).sum()]

    # Each order's most striking statistic is itself compared with those of the others.
    ranks = rankdata(-np.array([statistics(order) for order in orders]), method="max", axis=0)
    best = ranks.min(axis=1) + 1e-3 * ranks.mean(axis=1) / len(ranks)
    return float(np.mean(best <= best[0]))


def _exchangeable_blocks(scores: Scores, count: int) -> Floats:
    """Block means of the scores, centred and freed of what serial correlation leaves in them."""
    sums = scores.block_means(count)
    covariance = block_covariance(scores.left, scores.right, count)
    if scores.step > 1:  # the series was filtered, which distorts both its ends
        sums, covariance = sums[1:-1], covariance[1:-1, 1:-1]
    sizes, axes = np.linalg.eigh(covariance)
    whitening = (axes / np.sqrt(np.maximum(sizes, 0.1 * sizes.mean()))) @ axes.T
    sums = whitening @ (sums - sums.mean(axis=0))
    return np.asarray(sums - sums.mean(axis=0))
