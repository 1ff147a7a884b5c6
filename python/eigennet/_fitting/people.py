"""What is each subject's own in a joint fit: its deviation, and its edges without shrinkage."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._core.families import gaussian_columns, mean, variance
from .._core.joint import JointFit, JointSettings

_PRECISIONS = np.geomspace(1, 1e4, 17)  # in rows; those that are tried


@dataclass(frozen=True)
class People:
    """In the order of the subjects, on the fit's scale."""

    own: Floats  # (subjects, N, P) deviations that are not shrunk, for tests
    spreads: Floats  # the root mean square of each one's series about their levels
    used: Ints  # rows
    sampled: int | None = None  # so many gave the shared parts; None if all did


@dataclass(frozen=True)
class _Sums:
    """One subject's regression of what the shared networks leave, on standardised regressors."""

    gram: Floats
    pulls: Floats  # (P, N)
    squares: Floats  # (N,)
    levels: Floats  # (pieces, P) of the regressors, between jumps
    lengths: Ints
    used: int


def fit_people(
    design: Design, settings: JointSettings, fit: JointFit, precision: float | None = None
) -> tuple[JointFit, float, People]:
    """With the deviations and their precision, which is estimated unless it is given.

    A lagged Gaussian fit gets them as in a multilevel autoregression: on the pooled scale, by
    maximum likelihood. Any other keeps the core's, whose precision held-out rows chose.
    """
    bounds = list(pairwise([0, *settings.subjects, len(design)]))
    old = fit.deviations if len(fit.deviations) else np.zeros((len(bounds), *design.layout.shape))
    unit = np.ones(design.layout.shape[1])
    if (design.layout.source_scale == 1).all():  # then they were not standardised
        unit = np.where((unit := design.regressors.std(axis=0)) > 0, unit, 1)
    jumps = np.union1d(settings.changepoints, settings.level_shifts).astype(np.int64)
    sums = [
        _sums(design.rows(slice(a, b)), fit.predictor[a:b], own, jumps - a, unit)
        for (a, b), own in zip(bounds, old, strict=True)
    ]
    new, allowed = old, design.allowed
    if design.layout.lags and gaussian_columns(design.families).all():
        precision = precision or settings.dependence * _likeliest_precision(sums)
        new = np.array([_ridge(one.gram, one.pulls, precision, allowed).T / unit for one in sums])
        moved = zip(sums, new - old, strict=True)
        shifts = [np.repeat(one.levels @ step.T, one.lengths, axis=0) for one, step in moved]
        deviations = new if precision < np.inf else new[:0]
        fit = replace(fit, deviations=deviations, intercepts=fit.intercepts - np.vstack(shifts))
    people = People(
        np.array([_unshrunk(*pair, unit, allowed) for pair in zip(sums, new, strict=True)]),
        np.array([np.sqrt(one.gram.diagonal().mean() / max(one.used, 1)) for one in sums]),
        np.array([one.used for one in sums]),
    )
    return fit, precision or settings.prior.subjects, people


def _sums(design: Design, theta: Floats, deviation: Floats, jumps: Ints, unit: Floats) -> _Sums:
    firsts = np.r_[0, jumps[(jumps > 0) & (jumps < len(design))]]
    lengths, used = np.diff(firsts, append=len(design)), design.row_weights[:, None] > 0
    counts = np.maximum(np.add.reduceat(used.astype(float), firsts), 1)
    levels = np.add.reduceat(design.regressors * used, firsts) / counts
    centred = (design.regressors - np.repeat(levels * design.intercept, lengths, axis=0)) * used
    seen, shifted = design.weights > 0, theta + (0 if design.offsets is None else design.offsets)
    # One Newton step's working residuals; for a Gaussian column without gaps, the residuals.
    curvatures = (variance(design.families, mean(design.families, shifted)) * seen).sum(axis=0)
    left = design.residuals(theta) * seen * used.sum() / np.maximum(curvatures, 1e-3)
    left += centred @ deviation.T
    centred /= unit
    squares = (left**2).sum(axis=0)
    levels *= design.intercept
    return _Sums(centred.T @ centred, centred.T @ left, squares, levels, lengths, int(used.sum()))


def _likeliest_precision(sums: list[_Sums]) -> float:
    precisions = np.r_[np.inf, _PRECISIONS][:, None]
    left, price = np.zeros((len(precisions), len(sums[0].squares))), np.zeros(len(precisions))
    for one in sums:
        sizes, axes = np.linalg.eigh(one.gram)
        sizes = np.maximum(sizes, 0)
        left += one.squares - 1 / (sizes + precisions) @ (axes.T @ one.pulls) ** 2
        price += np.log1p(sizes / precisions).sum(axis=1)
    live = left[0] > 0
    costs = sum(one.used for one in sums) * np.log(np.maximum(left[:, live], 1e-300)).sum(axis=1)
    return float(precisions[np.argmin(costs + live.sum() * price), 0])


def _ridge(gram: Floats, pulls: Floats, precision: float, allowed: Bools) -> Floats:
    """(P, N), with each target's forbidden edges held at 0."""
    if precision == np.inf:
        return np.zeros_like(pulls)
    inverse = np.linalg.inv(gram + precision * np.eye(len(gram)))
    coefs = inverse @ pulls
    for i in np.flatnonzero(~allowed.all(axis=1)):
        held = np.flatnonzero(~allowed[i])
        coefs[:, i] -= inverse[:, held] @ np.linalg.solve(inverse[held][:, held], coefs[held, i])
    return np.asarray(coefs * allowed.T)


def _unshrunk(sums: _Sums, deviation: Floats, unit: Floats, allowed: Bools) -> Floats:
    """A light ridge on what the deviation leaves, scaled up by what that ridge holds back."""
    gram, light = sums.gram, float(len(sums.gram))
    step = _ridge(gram, sums.pulls - gram @ (deviation * unit).T, light, allowed)
    kept = np.linalg.solve(gram + light * np.eye(len(gram)), gram).diagonal()
    return np.asarray(deviation + step.T / np.maximum(kept, 0.1) / unit)
