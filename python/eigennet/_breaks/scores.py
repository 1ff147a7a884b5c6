"""The scores in which a change of network shows, and nothing else does.

Directed, a row's score is the outer product of its residuals from a static network and its
regressors: its mean is 0 while that network holds, and otherwise points the way it has moved.
Undirected, the network is the inverse of the correlations, so the score is the row times itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from .._core import _core
from .._core.arrays import Bools, Floats, Ints
from .._core.execution import Execution
from .._core.families import mean
from .._core.joint import JointFit
from .._data.smoothing import running_mean, unit_columns
from .background import Background, residuals_of
from .serial import innovations, thinning

_CLIP = 3.0  # standard deviations


@dataclass(frozen=True)
class Scores:
    left: Floats
    right: Floats
    tested: Bools
    rows: Ints  # the design's row behind each score
    execution: Execution
    step: int = 1  # between the usable rows that were kept

    @cached_property
    def core(self) -> Any:
        return _core.Scores(self.left, self.right, self.tested)

    def __len__(self) -> int:
        return len(self.rows)

    def block_means(self, count: int) -> Floats:
        """(count, tested entries): the mean score in each of so many stretches of rows."""
        pairs = zip(
            np.array_split(self.left, count), np.array_split(self.right, count), strict=True
        )
        return np.array([(left.T @ right)[self.tested] / len(left) for left, right in pairs])

    def project(
        self, contrasts: Sequence[Floats], begins: Ints, kinds: Ints, screen: float, label: str = ""
    ) -> tuple[Floats, Floats]:
        """The log odds of a change in each window, and the series of those that pass `screen`."""
        with (self.execution if label else self.execution.quiet()).progress(label) as progress:
            log_odds, series = _core.project_scores(
                self.core, list(contrasts), begins, kinds, screen, self.execution.n_jobs, progress
            )
        return log_odds, series


def centred_regressors(background: Background, rows: Ints) -> Floats:
    """Less their trend, which may jump where the intercepts do."""
    design, settings = background.design, background.settings
    if not design.intercept:
        return design.regressors[rows]
    breaks = np.unique(np.searchsorted(rows, [*settings.changepoints, *settings.level_shifts]))
    width = len(rows) / max(settings.trend_pieces, 0.1)
    parts = [part for part in np.split(design.regressors[rows], breaks) if len(part)]
    return np.vstack([part - running_mean(part, np.ones((len(part), 1)), width) for part in parts])


def level_scores(background: Background, execution: Execution) -> Scores:
    """Scores for a change in the intercepts instead: the residuals, with the trend put back."""
    design, static = background.design, background.static
    rows = np.flatnonzero(design.row_weights > 0)
    flat = static.predictor - (static.intercepts - static.intercepts.mean(axis=0))
    seen = design.weights[rows] > 0
    left = unit_columns((design.responses - mean(design.families, flat))[rows] * seen)
    tested = np.reshape(left.any(axis=0), (-1, 1))
    return Scores(np.clip(left, -_CLIP, _CLIP), np.ones((len(rows), 1)), tested, rows, execution)


def make_scores(background: Background, execution: Execution) -> Scores:
    design = background.design
    rows = np.flatnonzero(design.row_weights > 0)
    regressors = centred_regressors(background, rows)
    step = thinning(regressors if design.layout.lags == 0 else background.residuals[rows])
    rows, regressors = rows[::step], regressors[::step]
    weights = design.weights[rows]
    tested = design.allowed
    if design.layout.lags == 0:
        left = right = _even(_tame(innovations(regressors * np.sqrt(weights))))
        tested = np.triu(tested)
    else:
        left = _noise(background.residuals[rows], weights)
        right = _even(_tame(unit_columns(regressors * np.sqrt(design.row_weights[rows, None]))))
    tested &= np.outer(left.any(axis=0), right.any(axis=0))
    return Scores(left, right, tested, rows, execution, step)


def less_drift(scores: Scores, background: Background, smooth: JointFit, span: int) -> Scores:
    """The scores about what changes over more than `span` rows in a fit without changepoints.

    Where the network has drifted from the static one, residuals hold part of the regressors, whose
    bursts then pass for brief regimes. A running median follows the drift, and no brief regime.
    """
    design, networks, rows = background.design, smooth.networks, scores.rows
    if design.layout.lags == 0:
        return scores
    features = networks.features[rows]
    # SciPy has a much faster median for one dimension.
    slow = features.copy()
    for curve in slow.T:
        curve[:] = median_filter(curve.copy(), span, mode="nearest")
    quick = replace(networks, features=features - slow)
    theta = smooth.predictor.copy()
    theta[rows] -= quick.apply(centred_regressors(background, rows), np.arange(len(rows)))
    return replace(scores, left=_noise(residuals_of(design, theta)[rows], design.weights[rows]))


def _noise(residuals: Floats, weights: Floats) -> Floats:
    return _even(innovations(residuals * np.sqrt(weights)) * (weights > 0))


def _tame(values: Floats) -> Floats:
    """Shrinks the factors that many columns share, which would otherwise hide every other change.

    Full whitening would magnify the noise between near-duplicates, so the ridge is large.
    """
    left, sizes, right = np.linalg.svd(values / np.sqrt(len(values)), full_matrices=False)
    return np.asarray((left * (sizes / np.sqrt(sizes**2 + 1))) @ right * np.sqrt(len(values)))


def _even(values: Floats) -> Floats:
    """Gives every row about the same size, so that loud noise and heavy tails leave no trace."""
    values = unit_columns(values)
    own = (values**2).sum(axis=1, keepdims=True)
    around = running_mean(own, np.ones_like(own), 20) / values.shape[1]
    # With few columns, a row's own size is too noisy to go by alone.
    values = unit_columns(values / np.sqrt(own + 2 * around + 1e-6))
    return np.clip(values, -_CLIP, _CLIP)
