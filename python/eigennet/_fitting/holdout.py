"""Which rows are held out, and the loss on them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.families import half_deviance, trait
from .background import Background

_FOLDS = 5
_ENOUGH_CELLS = 12000  # held-out responses; a large table needs only some of its folds
_MOST_BLOCKS = 150  # at which local fits are scored


@dataclass(frozen=True)
class Trial:
    """A line of `tuning_`."""

    fit: str
    lags: float = np.nan
    alpha: float = np.nan
    bandwidth: float = np.nan
    slope_ridge: float = np.nan
    latent: float | None = np.nan
    n_components: float = np.nan
    loss: float = np.nan


@dataclass(frozen=True)
class Fold:
    blocks: list[Ints]  # runs of held-out rows, none across a changepoint
    keep: Floats  # (K,): 0 on those rows and on a gap around them

    def training(self, design: Design) -> Design:
        return replace(design, row_weights=design.row_weights * self.keep)

    @cached_property
    def rows(self) -> Ints:
        return np.concatenate(self.blocks)

    @cached_property
    def owners(self) -> Ints:
        """The block of each of `rows`."""
        return np.repeat(np.arange(len(self.blocks)), [len(block) for block in self.blocks])

    @property
    def middles(self) -> Ints:
        return np.array([block[len(block) // 2] for block in self.blocks])


@dataclass(frozen=True)
class Holdout:
    """Whole blocks are held out, since neighbouring rows share their noise."""

    design: Design
    weights: Floats  # (K, N), so that each loss is in units of its own noise
    folds: list[Fold]

    def losses(self, fold: Fold, theta: Floats) -> Floats:
        """One for each block, from the predictions at the fold's rows."""
        cells = half_deviance(self.design.families, self.design.responses[fold.rows], theta)
        return np.bincount(fold.owners, (cells * self.weights[fold.rows]).sum(axis=1)).astype(float)

    def of_folds(self, predictors: Iterable[Floats]) -> Floats:
        """One for each block, from each fold's predictions at all rows."""
        pairs = zip(self.folds, predictors, strict=True)
        return np.concatenate([self.losses(fold, theta[fold.rows]) for fold, theta in pairs])

    def mean(self, losses: Floats) -> float:
        """For each held-out response."""
        cells = sum(np.count_nonzero(self.weights[fold.rows]) for fold in self.folds)
        return float(losses.sum() / max(cells, 1))

    def thinned(self) -> "Holdout":
        """With few enough blocks that each can have a local fit of its own."""
        most = int(np.clip(_ENOUGH_CELLS / self.weights.shape[1] / 4, 24, _MOST_BLOCKS))
        step = -(-sum(len(fold.blocks) for fold in self.folds) // most)
        folds = [Fold(fold.blocks[::step], fold.keep) for fold in self.folds]
        return replace(self, folds=folds)


def clearly_better(candidate: Floats, incumbent: Floats, errors: float = 1.0) -> bool:
    """Whether the blocks' losses fall by more than so many standard errors."""
    gains = incumbent - candidate
    return bool(gains.sum() > errors * gains.std() * np.sqrt(len(gains)) + 1e-6 * incumbent.sum())


def make_holdout(background: Background, cuts: Sequence[int]) -> Holdout | None:
    """None where the series is too short to spare any row."""
    design, dependence = background.design, background.settings.dependence
    usable = np.flatnonzero(design.row_weights > 0)
    wanted = max(5, 3 * dependence, min(len(usable) / 600, 25))
    length = int(np.clip(wanted, 1, max(1, len(usable) // 20)))
    gap = min(int(dependence - 0.5), length)
    blocks = [
        block
        for segment in np.split(usable, np.searchsorted(usable, cuts))
        if len(segment) >= max(4, 3 * length + 2 * gap)
        for block in np.array_split(segment, len(segment) // length)
    ]
    if not blocks:
        return None
    # A binary response says less than a continuous one.
    worth = trait(design.families, "information").sum()
    count = min(_FOLDS, len(blocks), int(np.ceil(_ENOUGH_CELLS * _FOLDS / (worth * len(usable)))))
    folds = []
    for first in (2, 0, 4, 1, 3)[:count] if len(blocks) >= _FOLDS else range(count):
        keep = np.ones(len(design))
        for block in blocks[first::_FOLDS]:
            keep[max(block[0] - gap, 0) : block[-1] + gap + 1] = 0
        folds.append(Fold(blocks[first::_FOLDS], keep))
    weights = design.weights / design.dispersions(background.static.predictor)
    return Holdout(design, weights, folds)
