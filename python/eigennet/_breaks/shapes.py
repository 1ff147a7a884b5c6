"""The tests for a jump, and for a brief regime, inside one window of rows.

A contrast of the window's rows gives the direction of the change in the scores. Along that
direction the rows become one series, in which each test looks for its step.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import log_ndtr, ndtr

from .._core.arrays import Bools, Floats, Ints

_FADE = 0.5  # the width of a jump's gradual rival, as a share of the window's shorter side
# Narrower fades, as shares of that width, and the chi-square by which each may fit better.
_NARROWER = ((0.6, 0.0), (0.25, 4.0))


def tail_sums(values: Floats) -> Floats:
    """At each place along the last axis, the sum from there on."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


@dataclass(frozen=True)
class Steps:
    """The best step in each of several windows of one shape."""

    rows: Ints  # (W, edges), from the window's first row
    statistic: Floats  # a z-score, for independent rows
    sharp: Bools  # whether the step fits better than its gradual rivals
    inflation: Floats  # of its variance, by the window's own serial dependence


@dataclass(frozen=True)
class Shape(ABC):
    """A window whose edges are each free to move by `reach`."""

    size: int
    edges: tuple[int, ...]
    reach: int

    @property
    @abstractmethod
    def _curves(self) -> Floats:
        """What is not a step, a row for each curve."""

    @property
    @abstractmethod
    def _change(self) -> Floats: ...

    @abstractmethod
    def _judge(self, series: Floats, best: Ints, score: Floats) -> tuple[Floats, Bools]:
        """The statistic and whether the step is sharp, from series in units of their noise."""

    @cached_property
    def contrast(self) -> Floats:
        change = self._change - self._change.mean()
        return np.asarray(change / np.linalg.norm(change))

    @cached_property
    def _basis(self) -> Floats:
        return np.asarray(np.linalg.qr(self._curves.T)[0].T)

    @cached_property
    def _candidates(self) -> Ints:
        """(C, 2): the first row of each candidate step, and the row after its last."""
        moves = np.arange(-self.reach, self.reach + 1)
        ends = self.edges[1] + moves if len(self.edges) > 1 else [self.size]
        return np.stack(np.meshgrid(self.edges[0] + moves, ends), axis=-1).reshape(-1, 2)

    def _sums(self, values: Floats) -> Floats:
        tails = np.pad(tail_sums(values), ((0, 0), (0, 1)))
        return np.asarray(tails[:, self._candidates[:, 0]] - tails[:, self._candidates[:, 1]])

    @cached_property
    def _norms(self) -> Floats:
        """The squared norm that each candidate has left beside the curves."""
        lengths = np.diff(self._candidates).ravel()
        return np.asarray(lengths - (self._sums(self._basis) ** 2).sum(axis=0))

    @property
    def _freedom(self) -> int:
        return self.size - len(self._basis) - 1

    def _inside(self, best: Ints) -> Floats:
        rows, ends = np.arange(self.size), self._candidates[best]
        return np.asarray((rows >= ends[:, :1]) & (rows < ends[:, 1:]), dtype=float)

    def test(self, series: Floats) -> Steps:
        """`series` has a row for each window."""
        rest = series - series @ self._basis.T @ self._basis
        scores = self._sums(rest) / np.sqrt(self._norms)
        best, score = scores.argmax(axis=1), scores.max(axis=1)
        step = self._inside(best)
        step = (step - step @ self._basis.T @ self._basis) / np.sqrt(self._norms[best, None])
        noise = rest - score[:, None] * step
        squares = noise**2 * self.size / self._freedom
        variance = squares.mean(axis=1) + 1e-300
        nearby = (uniform_filter1d(squares, max(self.size // 4, 16), axis=1) * step**2).sum(axis=1)
        scale = np.sqrt(np.maximum(variance, nearby))

        width = int(np.sqrt(self.size) / 1.5)
        means = uniform_filter1d(noise, width, axis=1, mode="constant")
        expected = max(1 - (len(self._basis) + 1) * width / self.size / 1.2, 0.3) / width
        statistic, sharp = self._judge(series / scale[:, None], best, score / scale)
        return Steps(
            rows=self._candidates[best, : len(self.edges)],
            statistic=statistic,
            sharp=sharp,
            inflation=(means**2).mean(axis=1) / variance / expected,
        )

    def log_p(self, statistic: Floats) -> Floats:
        """Siegmund's approximation for the largest of the candidates' z-scores."""
        z = np.maximum(statistic, 1e-3)
        z = np.sqrt(self._freedom * np.log1p(z * z / self._freedom))  # its variance was estimated
        roughness = 0.5 / self._norms.mean()  # one minus the correlation of neighbouring steps
        half = z * np.sqrt(roughness / 2)
        density = np.exp(-half * half / 2) / np.sqrt(2 * np.pi)
        overshoot = (ndtr(half) - 0.5) / half / (half * ndtr(half) + density)
        tries = 1 + 2 * self.reach * roughness * overshoot * (z * z + 1)
        log_p = np.minimum(log_ndtr(-z) + len(self.edges) * np.log(tries), 0)
        return np.where(statistic > 0, log_p, 0.0)


class Jump(Shape):
    """A step on top of a smooth fade, which also gives the direction.

    The step is orthogonal to the fade, so choosing the direction from the same rows does not bias
    the test, and a change no sharper than the fade does not count.
    """

    @property
    def _width(self) -> float:
        return _FADE * min(self.edges[0], self.size - self.edges[0])

    @cached_property
    def _change(self) -> Floats:
        return np.asarray(np.tanh((np.arange(self.size) + 0.5 - self.edges[0]) / self._width))

    @property
    def _curves(self) -> Floats:
        return np.vstack([np.ones(self.size), self._change, self._change**2])

    def _judge(self, series: Floats, best: Ints, score: Floats) -> tuple[Floats, Bools]:
        # From far enough away any drift is sharper than the fade, so the step must also fit as
        # well as narrower fades do, and make up half of the window's whole change.
        step, line = self._inside(best), np.arange(self.size) - (self.size - 1) / 2

        def fit(curves: Floats) -> Floats:
            curves = curves - curves.mean(axis=1, keepdims=True)
            curves = curves - np.outer(curves @ line / (line @ line), line)
            return np.asarray((curves * series).sum(axis=1) ** 2 / (curves**2).sum(axis=1))

        away = (np.arange(self.size) + 0.5 - self._candidates[best, :1]) / self._width
        whole = series @ self.contrast / (step @ self.contrast) * np.sqrt(self._norms[best])
        sharp, own = 2 * score >= whole, fit(step)
        for width, margin in _NARROWER:
            for shift in (-0.4, 0, 0.4):
                sharp &= own + margin >= fit(np.tanh(away / width + shift))
        return score, sharp


class Brief(Shape):
    """A stretch that differs from both its sides, and has sharper ends than a smooth swell."""

    @cached_property
    def _change(self) -> Floats:
        rows = np.arange(self.size) + 0.5
        rise, fall = (np.tanh((rows - edge) / (self.reach / 2)) for edge in self.edges)
        return np.asarray(rise - fall)

    @property
    def _curves(self) -> Floats:
        return np.vstack([np.ones(self.size), np.arange(self.size)])

    def _judge(self, series: Floats, best: Ints, score: Floats) -> tuple[Floats, Bools]:
        first, last = self._candidates[best].T
        sums = np.cumsum(series, axis=1)
        before, through = (sums[np.arange(len(series)), end - 1] for end in (first, last))
        inside, after = last - first, self.size - last
        level = (through - before) / inside
        rise = (level - before / first) / np.sqrt(1 / inside + 1 / first)
        fall = (level - (sums[:, -1] - through) / after) / np.sqrt(1 / inside + 1 / after)

        away = (np.arange(self.size) + 0.5 - (first + last)[:, None] / 2) / inside[:, None]
        swell = np.exp(-(away**2))
        swell -= swell @ self._basis.T @ self._basis
        gradual = (series * swell).sum(axis=1) / np.linalg.norm(swell, axis=1)
        # The direction came from this very contrast, which doubles the variance, and one side
        # alone has three quarters of the information of both.
        return np.minimum(rise, fall) / np.sqrt(2 * 0.75), score > gradual
