"""Means, variances and losses of the families, for whole tables at once."""

import numpy as np
from scipy.special import expit, xlogy

from ._typing import Bools, Floats

_LARGEST_LOG = 150.0  # of a Poisson mean, as in the core


def columns_of(families: list[str], family: str) -> Bools:
    return np.array([name == family for name in families])


def mean(families: list[str], theta: Floats) -> Floats:
    binomial, poisson = columns_of(families, "binomial"), columns_of(families, "poisson")
    out = theta.copy()
    out[:, binomial] = expit(theta[:, binomial])
    out[:, poisson] = np.exp(np.minimum(theta[:, poisson], _LARGEST_LOG))
    return out


def variance(families: list[str], means: Floats) -> Floats:
    """Up to each column's dispersion."""
    binomial, poisson = columns_of(families, "binomial"), columns_of(families, "poisson")
    out = np.ones_like(means)
    out[:, binomial] = means[:, binomial] * (1 - means[:, binomial])
    out[:, poisson] = means[:, poisson]
    return out


def half_deviance(families: list[str], responses: Floats, theta: Floats) -> Floats:
    binomial, poisson = columns_of(families, "binomial"), columns_of(families, "poisson")
    loss = (responses - theta) ** 2 / 2
    y, t = responses[:, binomial], theta[:, binomial]
    loss[:, binomial] = np.logaddexp(0, t) - y * t + xlogy(y, y) + xlogy(1 - y, 1 - y)
    y, t = responses[:, poisson], np.minimum(theta[:, poisson], _LARGEST_LOG)
    loss[:, poisson] = np.exp(t) - y * t + xlogy(y, y) - y
    return loss
