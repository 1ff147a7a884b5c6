"""The covariance of a fit's residuals near each row.

It is a kernel-weighted mean, which must be wide to average all pairs' noise away, and so flattens a
crisis. The eigenfeatures f of the correlations pool the pairs and are sharper. So the correlations
at row k are the kernel's, plus the sum over r of (f[k, r] - its kernel mean) components[r].
"""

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
    # (K, R) features in time order, and (R, N, N) components.
    moving: tuple[Floats, Floats] | None = None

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

    def _window(self, place: int) -> tuple[Ints, Floats]:
        """Its rows and their weights."""
        used = self._known[1]
        bounds = [0, *self.cuts, len(used)]
        segment = int(np.searchsorted(bounds, place, "right"))
        reach = 4 * self.bandwidth
        first, last = np.searchsorted(self.times, self.times[place] + np.array([-reach, reach]))
        rows = np.arange(max(bounds[segment - 1], first), min(bounds[segment], last + 1))
        distances = (self.times[rows] - self.times[place]) / self.bandwidth
        return rows, used[rows] * np.exp(-(distances**2) / 2)

    def _near(self, place: int, *, without: bool = False) -> Floats:
        (values, _, overall), (rows, weights) = self._known, self._window(place)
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
        fraction = (places - low) / np.maximum(high - low, 1)

        def interpolated(known: list[Floats]) -> Floats:
            before, after = np.array(known)[which.reshape(2, -1)]
            return np.asarray(((1 - fraction) * before.T + fraction * after.T).T)

        covariances = interpolated([self._near(anchor) for anchor in anchors])
        if self.moving is None:
            return covariances
        (features, components), windows = self.moving, map(self._window, anchors)
        means = interpolated([w @ features[rows] / max(w.sum(), 1e-300) for rows, w in windows])
        spreads = np.sqrt(np.diagonal(covariances, 0, 1, 2))
        units = spreads[:, :, None] * spreads[:, None]
        change = np.tensordot(features[places] - means, components, 1)
        return _positive(covariances / units + change) * units

    def _losses(self) -> Floats:
        values, used, _ = self._known
        rows, losses = np.flatnonzero(used), []
        for row in rows[:: 1 + len(rows) // _SAMPLED]:
            covariance = self._near(row, without=True)
            covariance += 0.01 * np.diag(np.diag(covariance))
            distance = values[row] @ np.linalg.solve(covariance, values[row])
            misfit = (_DF + len(covariance)) * np.log1p(distance / _DF)
            losses.append(np.linalg.slogdet(covariance)[1] + misfit)
        return np.array(losses)


def _positive(correlations: Floats) -> Floats:
    """With no negative eigenvalue, and a diagonal of 1."""
    sizes, vectors = np.linalg.eigh(correlations)
    clipped = (vectors * sizes.clip(1e-6)[:, None]) @ vectors.transpose(0, 2, 1)
    spreads = np.sqrt(np.diagonal(clipped, 0, 1, 2))
    return np.asarray(clipped / spreads[:, :, None] / spreads[:, None])
