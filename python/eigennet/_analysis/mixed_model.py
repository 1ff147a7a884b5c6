"""A regression with independent random slopes, by restricted maximum likelihood.

Subject s has y = Z (b + u_s) + e, with u_s ~ N(0, diag(spreads^2)) and e ~ N(0, noise^2 I). Only
its sums of products are needed. The variances are found by the MM algorithm of Zhou, Hu, Zhou and
Lange (2019), whose steps keep them positive.
"""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats, Ints

_MOST_STEPS = 300
_TOLERANCE = 1e-3  # of a step in the variances, relative to a subject's own sampling variance


@dataclass(frozen=True)
class RandomSlopes:
    means: Floats  # (P,)
    errors: Floats  # their standard errors
    spreads: Floats
    noise: float
    slopes: Floats  # (subjects, P) best linear unbiased predictions


def random_slopes(grams: Floats, scores: Floats, squares: Floats, rows: Ints) -> RandomSlopes:
    """From each subject's Z'Z, Z'y, y'y and degrees of freedom. Z's columns are near 1 in size."""
    one = np.eye(scores.shape[1])
    ratios = np.full(len(one), 0.01)  # of each slope's variance to the noise's
    for _ in range(_MOST_STEPS):
        # With V = I + Z diag(ratios) Z', these are Z' V^-1 Z and Z' V^-1 y.
        solved = np.linalg.solve(one + grams * ratios, np.dstack([grams, scores]))
        weights, pulls = solved[:, :, :-1], solved[:, :, -1]
        covariance = np.linalg.inv(weights.sum(axis=0) + 1e-9 * one)
        means = covariance @ pulls.sum(axis=0)
        left = squares.sum() - (scores * ratios * pulls).sum() - means @ pulls.sum(axis=0)
        noise = max(left / max(rows.sum() - len(one), 1), 1e-18)
        pulls = pulls - weights @ means
        taken_by_means = (weights @ covariance * weights).sum(axis=(0, 2))
        information = np.einsum("sjj->j", weights) - taken_by_means
        factors = np.sqrt((pulls**2).sum(axis=0) / noise / np.maximum(information, 1e-9))
        step = ratios * (factors - 1)
        if (np.abs(step) * information / len(rows) < _TOLERANCE).all():
            break
        ratios = np.minimum(ratios + step, 1e6)
    errors, spreads = np.sqrt(noise * covariance.diagonal()), np.sqrt(noise * ratios)
    return RandomSlopes(means, errors, spreads, float(np.sqrt(noise)), means + ratios * pulls)
