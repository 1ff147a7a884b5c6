"""Which rows are held out, and the loss on them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.design import Design

# Local fits are scored on at least so many blocks, and on more up to so many regressions.
_LEAST_BLOCKS = 16
_MOST_FITS = 1200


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

    @classmethod
    def of(cls, blocks: Ints, keep: Floats) -> "Fold":
        """From the core's, which has each row's block or -1."""
        rows = np.flatnonzero(blocks >= 0)
        return cls(np.split(rows, np.flatnonzero(np.diff(blocks[rows])) + 1), keep)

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

    @classmethod
    def thinned(cls, design: Design, dispersions: Floats, folds: list[Fold]) -> "Holdout":
        """With few enough blocks that each can have a local fit of its own."""
        most = max(_LEAST_BLOCKS, _MOST_FITS // len(dispersions))
        step = -(-sum(len(fold.blocks) for fold in folds) // most)
        fewer = [Fold(fold.blocks[::step], fold.keep) for fold in folds]
        return cls(design, design.weights / dispersions, fewer)

    def losses(self, fold: Fold, theta: Floats) -> Floats:
        """One for each block, from the predictions at the fold's rows."""
        cells = self.design.rows(fold.rows).deviances(theta)
        return np.bincount(fold.owners, (cells * self.weights[fold.rows]).sum(axis=1)).astype(float)

    def of_folds(self, predictors: Iterable[Floats]) -> Floats:
        """One for each block, from each fold's predictions at all rows."""
        pairs = zip(self.folds, predictors, strict=True)
        return np.concatenate([self.losses(fold, theta[fold.rows]) for fold, theta in pairs])

    def of_table(self, theta: Floats) -> Floats:
        """The same from one table, in which each row was predicted without its fold."""
        return self.of_folds(theta for _ in self.folds)

    def mean(self, losses: Floats) -> float:
        """For each held-out response."""
        cells = sum(np.count_nonzero(self.weights[fold.rows]) for fold in self.folds)
        return float(losses.sum() / max(cells, 1))
