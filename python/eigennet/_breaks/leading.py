"""The rows' evidence on the weights of a few leading eigennetworks.

One window holds too few rows to learn the direction of a change well. Where the same networks
come and go, the whole series can, and a jump is then a change in R numbers instead of N P. The
eigennetworks come from a joint fit without changepoints, which favours no row over its neighbours.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse
from scipy.ndimage import gaussian_filter1d

from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .._core.families import mean, variance
from .._core.joint import JointFit, fit_joint
from .._core.stacks import FactoredStack
from .background import Background
from .scores import Scores, centred_regressors

_MOST_DIRECTIONS = 5
_BLOCKS = (32, 256)  # the least and the most that time is cut into
_CLIP = 3.5  # standard deviations of a residual


@dataclass(frozen=True)
class Leading:
    """Row k's loss at weights c is c' information[k] c / 2 - pull[k]' c. A scan takes it as it
    takes `Scores`."""

    information: Floats  # (K, R, R)
    pull: Floats  # (K, R)

    def __len__(self) -> int:
        return len(self.pull)

    def project(
        self, contrasts: Sequence[Floats], begins: Ints, kinds: Ints, screen: float, label: str = ""
    ) -> tuple[Floats, Floats]:
        log_odds, series = np.empty(len(begins)), []
        for kind in np.unique(kinds):
            here = kinds == kind
            log_odds[here], along = self._along(contrasts[kind], begins[here])
            series.append(along[log_odds[here] > screen].ravel())
        return log_odds, np.concatenate(series)

    def _along(self, contrast: Floats, begins: Ints) -> tuple[Floats, Floats]:
        """Fits level + contrast * change to the weights in each window."""
        size, rank = len(contrast), self.pull.shape[1]
        information = sliding_window_view(self.information, size, axis=0)[begins]
        pull = sliding_window_view(self.pull, size, axis=0)[begins]
        curve = contrast * np.sqrt(size)
        even, odd, square = (information @ (curve**power) for power in range(3))
        system = np.block([[even, odd], [odd, square]]) + 1e-3 * np.eye(2 * rank)
        sums = np.hstack([pull.sum(axis=2), pull @ curve])
        level, change = np.split(np.linalg.solve(system, sums[..., None])[..., 0], 2, axis=1)
        squared = np.einsum("wr,wrs,ws->w", change, square, change)
        # Each row's own information is noisy. Along the fitted curve its mean stands in for it.
        toward = np.einsum("wr,wrsk->wsk", change, information)
        fitted = level[..., None] + change[..., None] * curve
        rest = np.einsum("wr,wrk->wk", change, pull) - (toward * fitted).sum(axis=1)
        log_odds = (squared * 10 / 11 - rank * np.log(11)) / 2  # for z-scores of prior variance 10
        return log_odds, squared[:, None] / size * curve + rest


def smooth_fit(
    scores: Scores, background: Background, execution: Execution, known: sparse.csr_array | None
) -> JointFit:
    """A joint fit without changepoints. `known` are eigennetworks from other rows too."""
    design = background.design
    if known is not None:
        start = np.zeros((len(design), known.shape[0]))
        return fit_joint(design, start, background.settings, execution, fixed_components=known)
    curves = _leading_contrasts(scores)
    everywhere = [np.interp(np.arange(len(design)), scores.rows, curve) for curve in curves]
    start = np.column_stack([np.ones(len(design)), *everywhere])
    return fit_joint(design, start, background.settings, execution).without_empty_components()


def leading_scores(scores: Scores, background: Background, fit: JointFit) -> Leading | None:
    """None where there is no edge to weigh."""
    design, rows = background.design, scores.rows
    components, features = fit.networks.components, fit.networks.features[rows]
    if not components.nnz:
        return None
    rank, regressors = features.shape[1], centred_regressors(background, rows)
    single = FactoredStack(design.layout, components, np.eye(rank))
    means = mean(design.families, fit.predictor[rows])
    spread = np.sqrt(np.maximum(variance(design.families, means), 1e-4))
    precision = np.sqrt(design.weights[rows] / design.dispersions(fit.predictor))
    noise = np.clip((design.responses[rows] - means) / spread * precision, -_CLIP, _CLIP)
    parts = np.stack(
        [single.apply(regressors, np.full(len(rows), r)) * spread * precision for r in range(rank)],
        axis=1,
    )
    information = parts @ parts.transpose(0, 2, 1)
    pull = (parts @ noise[..., None] + information @ features[..., None])[..., 0]
    # A wild row of regressors would pass for a stretch of many rows.
    typical = np.einsum("krr->r", information) / len(rows) + 1e-300
    leverage = np.maximum((np.einsum("krr->kr", information) / typical).mean(axis=1) / 3, 1)
    dependence = max(background.settings.dependence / scores.step, 1)
    copies = leverage * (2 if design.layout.lags == 0 else 1) * dependence
    return Leading(information / copies[:, None, None], pull / copies[:, None])


def _leading_contrasts(scores: Scores) -> Floats:
    """The smooth curves in time along which the scores vary more than noise does."""
    count = min(int(np.clip(len(scores) // 50, *_BLOCKS)), len(scores) // 4)
    count = min(count, max(16, 2**25 // scores.tested.size))
    if count < 8:
        return np.empty((0, len(scores)))
    blocks = np.array_split(np.arange(len(scores)), count)
    sums = scores.block_means(count)
    sums -= sums.mean(axis=0)
    gram = sums @ sums.T
    # A block's product with itself is mostly its own noise; its neighbours' tell the rest.
    beside = np.diagonal(gram, 1)
    np.fill_diagonal(gram, (np.r_[beside[0], beside] + np.r_[beside, beside[-1]]) / 2)
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    sizes, curves = np.linalg.eigh(gram)
    # Noise alone gives eigenvalues of both signs, so the lowest shows how far it reaches.
    curves = curves[:, sizes > -2 * sizes[0]][:, -_MOST_DIRECTIONS:]
    curves = gaussian_filter1d(curves, 0.7, axis=0, mode="nearest")
    middles, rows = [block.mean() for block in blocks], np.arange(len(scores))
    contrasts = np.array([np.interp(rows, middles, curve) for curve in curves.T]).reshape(
        -1, len(rows)
    )
    contrasts -= contrasts.mean(axis=1, keepdims=True)
    return np.asarray(contrasts / (np.linalg.norm(contrasts, axis=1, keepdims=True) + 1e-300))
