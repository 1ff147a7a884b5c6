"""The local problem in plain NumPy, written from its statement and sharing no code with the fit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, xlogy

KERNELS = {
    "gaussian": lambda u: np.exp(-(u**2) / 2) * (np.abs(u) <= 4),
    "epanechnikov": lambda u: np.maximum(1 - u**2, 0),
    "tricube": lambda u: np.maximum(1 - np.abs(u) ** 3, 0) ** 3,
}
# G, its first and second derivatives, and its conjugate.
FAMILIES = {
    "gaussian": (lambda t: t**2 / 2, lambda t: t, np.ones_like, lambda y: y**2 / 2),
    "binomial": (
        lambda t: np.logaddexp(0, t),
        expit,
        lambda t: expit(t) * expit(-t),
        lambda y: xlogy(y, y) + xlogy(1 - y, 1 - y),
    ),
    "poisson": (np.exp, np.exp, np.exp, lambda y: xlogy(y, y) - y),
}


def lagged(x, lags):
    """Each row's regressors, with zeros for rows before the first."""
    if lags == 0:
        return x
    padded = np.vstack([np.zeros((lags, x.shape[1])), x])
    return np.hstack([padded[lags - lag : -lag] for lag in range(1, lags + 1)])


def group_norms(network, lags):
    """The norm of the group that each entry is in."""
    if lags == 0:
        return np.hypot(network, network.T)
    return np.tile(np.linalg.norm(network.reshape(len(network), lags, -1), axis=1), lags)


def group_penalty(network, lags):
    return group_norms(network, lags).sum() / (lags or 2)


def least_subgradient(network, gradient, alpha, lags):
    """The subgradient of least norm; 0 at a minimum."""
    size, pull = group_norms(network, lags), group_norms(gradient, lags)
    present = gradient + alpha * network / np.where(size > 0, size, 1)
    absent = gradient * np.maximum(pull - alpha, 0) / np.where(pull > 0, pull, 1)
    return np.where(size > 0, present, absent)


@dataclass
class LocalProblem:
    """A series and the settings of a fit, named as the estimator's arguments."""

    x: np.ndarray
    family: list
    lags: int
    alpha: float
    bandwidth: float
    slope_ridge: float = np.inf
    latent: float | None = None
    kernel: str = "gaussian"
    mask: np.ndarray | None = None
    fit_intercept: bool = True
    times: np.ndarray | None = None

    @property
    def settings(self):
        given = {name: value for name, value in vars(self).items() if name not in ("x", "times")}
        return given | {"standardize": False, "changepoints": None}

    @property
    def stamps(self):
        return np.arange(len(self.x), dtype=float) if self.times is None else self.times

    @property
    def allowed(self):
        nodes = self.x.shape[1]
        allowed = np.ones((nodes, nodes * max(self.lags, 1))) if self.mask is None else self.mask
        return (allowed > 0) & ((self.lags > 0) | ~np.eye(*allowed.shape, dtype=bool))

    def window(self, row, side="center", keep=True):
        """The rows that `row` is fitted to. `keep` flags those that it may use."""
        rows = np.arange(len(self.x))
        u = (self.stamps - self.stamps[row]) / self.bandwidth
        on_side = {"left": rows <= max(row, self.lags), "center": True, "right": rows >= row}[side]
        w = KERNELS[self.kernel](u) * (on_side & keep & (rows >= self.lags))
        used = w > 0
        z = lagged(self.x, self.lags)
        return Window(self, self.x[used], z[used], u[used], w[used] / w.sum())


@dataclass
class Window:
    problem: LocalProblem
    y: np.ndarray
    z: np.ndarray
    u: np.ndarray
    w: np.ndarray

    def by_family(self, which, values):
        pairs = zip(self.problem.family, values.T, strict=True)
        return np.column_stack([FAMILIES[family][which](column) for family, column in pairs])

    def predictor(self, intercept, network, low_rank):
        """theta and the slope, which a fit does not return, at the slope's best value."""
        problem = self.problem
        theta = intercept + self.z @ (problem.allowed * (network + low_rank)).T
        if np.isinf(problem.slope_ridge):
            return theta, 0.0
        squares = 0.0
        for i, family in enumerate(problem.family):
            regressors = self.u[:, None] * self.z[:, problem.allowed[i]]
            slope = self.best_slope(family, self.y[:, i], theta[:, i], regressors)
            theta[:, i] += regressors @ slope
            squares += slope @ slope
        return theta, problem.slope_ridge / 2 * squares

    def best_slope(self, family, y, offset, regressors):
        """By Newton's method, with long steps cut short."""
        _, mean, curvature, _ = FAMILIES[family]
        slope = np.zeros(regressors.shape[1])
        ridge = self.problem.slope_ridge * np.eye(len(slope))
        for _ in range(200):
            theta = offset + regressors @ slope
            gradient = regressors.T @ (self.w * (mean(theta) - y)) + ridge @ slope
            if np.abs(gradient).max(initial=0) < 1e-12:
                return slope
            hessian = (regressors.T * self.w * curvature(theta)) @ regressors + ridge
            step = np.linalg.lstsq(hessian, gradient, rcond=None)[0]
            slope -= step / max(1, np.abs(regressors @ step).max())
        raise AssertionError("the reference's slope did not converge")

    def loss(self, theta):
        """Half the weighted deviance."""
        cells = self.by_family(0, theta) - self.y * theta + self.by_family(3, self.y)
        return self.w @ cells.sum(axis=1)

    def objective(self, intercept, network, low_rank=0):
        problem = self.problem
        theta, ridge = self.predictor(intercept, network, low_rank)
        nuclear = 0 if problem.latent is None else problem.latent * np.linalg.norm(low_rank, "nuc")
        sparsity = problem.alpha * group_penalty(network, problem.lags)
        return self.loss(theta) + ridge + sparsity + nuclear

    def violation(self, intercept, network, low_rank=0):
        """The largest entry by which the conditions for a minimum fail, in the data's units."""
        problem = self.problem
        theta, _ = self.predictor(intercept, network, low_rank)
        residuals = self.w[:, None] * (self.by_family(1, theta) - self.y)
        gradient = problem.allowed * (residuals.T @ self.z)
        parts = [least_subgradient(network, gradient, problem.alpha, problem.lags)]
        if problem.fit_intercept:
            parts.append(residuals.sum(axis=0))
        if problem.latent is not None:
            # At a minimum a proximal gradient step leaves L where it is.
            left, values, right = np.linalg.svd(low_rank - gradient, full_matrices=False)
            parts.append(low_rank - (left * np.maximum(values - problem.latent, 0)) @ right)
        return max(np.abs(part).max() for part in parts)
