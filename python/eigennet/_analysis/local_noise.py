"""The covariance of a fit's residuals near each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.arrays import Floats, Ints

_SAMPLED = 150  # rows on which a bandwidth is cross-validated
_DF = 5  # of the Student's t loss, which keeps one outlier from deciding


@dataclass(frozen=True)
class LocalNoise:
    """Under a Gaussian kernel that stays inside each segment."""

    residuals: Floats  # in time order; NaN where unknown
    times: Floats
    cuts: Sequence[int]
    bandwidth: float

    @classmethod
    def cross_validated(cls, residuals: Floats, times: Floats, cuts: Sequence[int]) -> "LocalNoise":
        """Halves the bandwidth for as long as rows that are left out become likelier."""
        rows, nodes = residuals.shape
        best = cls(residuals, times, cuts, np.inf)
        loss, width = best._losses(), rows / 8
        while width >= max(8, nodes / 2) and np.ptp(times) > 0:
            candidate = cls(residuals, times, cuts, width * np.ptp(times) / rows)
            gains = loss - (own := candidate._losses())
            if gains.sum() > gains.std() * np.sqrt(len(gains)):
                best, loss = candidate, own
            width /= 2
        return best

    @cached_property
    def _known(self) -> tuple[Floats, Floats, Floats]:
        values, used = np.nan_to_num(self.residuals), ~np.isnan(self.residuals).all(axis=1)
        return values, used.astype(float), values.T @ values / max(used.sum(), 1)

    def _near(self, place: int, *, without: bool = False) -> Floats:
        values, used, overall = self._known
        bounds = [0, *self.cuts, len(values)]
        segment = int(np.searchsorted(bounds, place, "right"))
        reach = np.searchsorted(
            self.times, self.times[place] + 4 * self.bandwidth * np.array([-1, 1])
        )
        rows = np.arange(max(bounds[segment - 1], reach[0]), min(bounds[segment], reach[1] + 1))
        weights = used[rows] * np.exp(
            -(((self.times[rows] - self.times[place]) / self.bandwidth) ** 2) / 2
        )
        weights[(np.abs(rows - place) <= 2) & without] = 0
        # The overall covariance is a prior of one row, for stretches that are short or constant.
        return np.asarray((values[rows].T * weights @ values[rows] + overall) / (weights.sum() + 1))

    def at(self, places: Ints) -> Floats:
        """(places, N, N), interpolated between rows a fifth of a bandwidth apart."""
        bounds = np.array([0, *self.cuts, len(self.times)])
        rows = self.bandwidth / (np.ptp(self.times) / len(self.times) or 1)
        step = int(np.clip(rows / 5, 1, len(self.times)))
        segments = np.searchsorted(bounds, places, "right")
        low = np.maximum(places // step * step, bounds[segments - 1])
        high = np.minimum((places // step + 1) * step, bounds[segments] - 1)
        anchors, which = np.unique(np.r_[low, high], return_inverse=True)
        known = np.array([self._near(anchor) for anchor in anchors])
        fraction = ((places - low) / np.maximum(high - low, 1))[:, None, None]
        return np.asarray(
            (1 - fraction) * known[which[: len(low)]] + fraction * known[which[len(low) :]]
        )

    def _losses(self) -> Floats:
        values, used, _ = self._known
        rows, losses = np.flatnonzero(used), []
        for row in rows[:: 1 + len(rows) // _SAMPLED]:
            covariance = self._near(row, without=True)
            covariance += 0.01 * np.diag(np.diag(covariance))
            distance = values[row] @ np.linalg.solve(covariance, values[row])
            losses.append(
                np.linalg.slogdet(covariance)[1]
                + (_DF + len(covariance)) * np.log1p(distance / _DF)
            )
        return np.array(losses)
