"""The local problem in plain NumPy: what the peers are given, and how every answer is judged."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.special import xlogy


class Fit(NamedTuple):
    network: np.ndarray
    intercept: np.ndarray | float = 0.0  # a Gaussian fit may leave it out
    latent: np.ndarray | float = 0.0
    seconds: float | None = None  # from a peer that runs in another process and keeps its own time


class Window(NamedTuple):
    z: np.ndarray
    y: np.ndarray
    u: np.ndarray
    w: np.ndarray


@dataclass(frozen=True, eq=False)
class Problem:
    """A fit with a Gaussian kernel, and without standardising or changepoints."""

    x: np.ndarray
    alpha: float
    bandwidth: float
    family: str = "gaussian"
    lags: int = 1
    slope_ridge: float = np.inf
    latent: float | None = None
    fit_intercept: bool = False
    sides: tuple[str, ...] = ("center",)

    @property
    def nodes(self) -> int:
        return self.x.shape[1]

    @property
    def has_slope(self) -> bool:
        return bool(np.isfinite(self.slope_ridge))

    @cached_property
    def regressors(self) -> np.ndarray:
        lags = range(1, self.lags + 1) if self.lags else [0]
        return np.hstack([np.roll(self.x, lag, axis=0) for lag in lags])

    @cached_property
    def by_source(self) -> np.ndarray:
        """The order of the regressors that puts each source's lags side by side."""
        return np.arange(self.regressors.shape[1]).reshape(-1, self.nodes).T.ravel()

    def span(self, row: int, side: str) -> tuple[int, int]:
        reach = int(4 * self.bandwidth)
        begin = row if side == "right" else row - reach
        end = row if side == "left" else row + reach
        return max(begin, self.lags), min(end + 1, len(self.x))

    def window(self, row: int, side: str) -> Window:
        begin, end = self.span(row, side)
        u = (np.arange(begin, end) - row) / self.bandwidth
        w = np.exp(-(u**2) / 2)
        return Window(self.regressors[begin:end], self.x[begin:end], u, w / w.sum())

    def moments(self, row: int, side: str) -> tuple[np.ndarray, np.ndarray]:
        """Of the regressors, then the slope's: their Gram matrix with the ridge, and a row of
        cross products for each response. The intercept is profiled out."""
        z, y, u, w = self.window(row, side)
        design = np.hstack([z, u[:, None] * z]) if self.has_slope else z
        if self.fit_intercept:
            design = design - w @ design
        roots = np.sqrt(w)[:, None]
        design = roots * design
        gram = design.T @ design
        slopes = np.arange(z.shape[1], len(gram))
        gram[slopes, slopes] += self.slope_ridge
        return gram, (roots * y).T @ design

    def profiled_moments(self, row: int, side: str) -> tuple[np.ndarray, np.ndarray]:
        """Without the slope too, which leaves a directed problem a plain group lasso."""
        gram, cross = self.moments(row, side)
        if not self.has_slope:
            return gram, cross
        p = len(gram) // 2
        factor = cholesky(gram[p:, p:], lower=True, check_finite=False)
        both = np.vstack([gram[:p, p:], cross[:, p:]]).T
        both = solve_triangular(factor, both, lower=True, check_finite=False)
        left, right = both[:, :p], both[:, p:]
        return gram[:p, :p] - left.T @ left, cross[:, :p] - right.T @ left

    def group_norms(self, network: np.ndarray) -> np.ndarray:
        """(N, N). Undirected, each pair stands twice."""
        if self.lags == 0:
            return np.sqrt(network**2 + network.T**2)
        return np.sqrt((network.reshape(self.nodes, self.lags, -1) ** 2).sum(axis=1))

    def objective(self, row: int, side: str, fit: Fit) -> float:
        """Half the deviance plus the penalties. It uses the rows, and so checks the moments."""
        window = z, y, _, w = self.window(row, side)
        total = fit.network + fit.latent
        if self.lags == 0:
            np.fill_diagonal(total, 0)
        theta = z @ total.T + fit.intercept
        value = self.alpha * self.group_norms(fit.network).sum() / (1 if self.lags else 2)
        if self.latent is not None:
            value += self.latent * np.linalg.norm(fit.latent, "nuc")
        if self.family == "binomial":
            return value + w @ (np.logaddexp(0, theta) - y * theta).sum(axis=1)
        if self.family == "poisson":
            return value + w @ (np.exp(theta) - y * theta + xlogy(y, y) - y).sum(axis=1)
        return value + self._least_squares(window, y - theta)

    def _least_squares(self, window: Window, residuals: np.ndarray) -> float:
        """The Gaussian loss and the ridge, at the best intercept and slope."""
        z, _, u, w = window
        slope = u[:, None] * z
        if self.fit_intercept:
            residuals, slope = residuals - w @ residuals, slope - w @ slope
        squares = w @ (residuals**2).sum(axis=1)
        if self.has_slope:
            inverse = np.linalg.inv((slope.T * w) @ slope + self.slope_ridge * np.eye(z.shape[1]))
            cross = (slope.T * w) @ residuals
            best = inverse @ cross
            if self.lags == 0:  # a node's slope on itself is held at 0
                best -= inverse * (best.diagonal() / inverse.diagonal())
            squares -= (best * cross).sum()
        return float(squares / 2)
