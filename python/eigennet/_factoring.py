"""The two ways from a study to eigennetworks: jointly, or in the paper's two steps."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from ._joint import MOST_ROUNDS, JointFit, JointSettings, fit_joint
from ._local import LocalFit, fit_path, fit_windows, make_windows
from ._networks import FactoredNetworks, LowRankNetworks
from ._principal import factor
from ._smoothing import running_mean
from ._study import Study
from ._tuning.holdout import clearly_better
from ._tuning.rank import ERRORS, choose_rank
from ._typing import Floats, Ints

_LOOSER_RATES = (0.15, 0.4)  # of false edges
_MOST_LATENT = 20  # the rank of the joint fit's latent part


@dataclass(frozen=True)
class Factoring:
    networks: FactoredNetworks
    latent: LowRankNetworks | None
    intercepts: Floats
    iterations: int
    smoothness: Floats | None = None
    settings: JointSettings | None = None


def _rank(study: Study, name: str, losses: Callable[[int], tuple[Floats, bool]], most: int) -> int:
    with study.execution.counter("components") as tick:

        def counted(rank: int) -> tuple[Floats, bool]:
            tick()
            return losses(rank)

        tried = choose_rank(counted, min(most, study.design.layout.size))
    holdout = study.holdout if name == "joint" else study.sample
    assert holdout is not None
    study.trials += [
        {"fit": name, "n_components": rank, "loss": holdout.mean(tried[rank])}
        for rank in sorted(tried)
    ]
    return next(iter(tried))


def two_step(study: Study, rank: int | None) -> Factoring:
    design, execution, sample = study.design, study.execution, study.sample
    windows = make_windows(design, "center", study.cuts)
    means = _local_means(study)

    def intercepts(fit: LocalFit, networks: FactoredNetworks, rows: Ints) -> Floats:
        """Factoring changes the networks, and must not change the mean that they predict."""
        every = np.arange(len(rows))
        lost = fit.networks._apply(means[rows], every) - networks._apply(means[rows], every)
        return fit.intercepts + lost

    if sample is not None:
        tuner = study.tuner
        fits = [tuner.fit_fold(f, windows[f.middles], [study.point])[0] for f in sample.folds]

        def losses(rank: int) -> tuple[Floats, bool]:
            blocks = []
            for fold, fit in zip(sample.folds, fits, strict=True):
                count = min(rank, len(fold.blocks))
                networks, _ = factor(
                    fit.networks, execution.quiet(), n_components=count, rough=True
                )
                factored = replace(
                    fit, networks=networks, intercepts=intercepts(fit, networks, fold.middles)
                )
                blocks.append(
                    sample.losses(fold, factored.predictor(design, fold.rows, fold.owners))
                )
            return np.concatenate(blocks), True

        rank = rank or _rank(study, "two_step", losses, min(len(f.blocks) for f in sample.folds))
        study.losses["two_step"], _ = losses(rank)
    fit = fit_windows(design, windows, study.settings, execution)
    networks, report = factor(fit.networks, execution, n_components=rank or 1)
    levels = intercepts(fit, networks, np.arange(len(design)))
    return Factoring(networks, fit.latent, levels, report["iterations"])


def _local_means(study: Study) -> Floats:
    design = study.design
    if not design.intercept:
        return np.zeros_like(design.regressors)
    width = min(3.5 * study.settings.bandwidth / design.spacing, 10 * len(design))
    parts = zip(
        np.split(design.regressors, study.cuts),
        np.split(design.row_weights, study.cuts),
        strict=True,
    )
    return np.vstack([running_mean(values, weights[:, None], width) for values, weights in parts])


@dataclass(frozen=True)
class _Trial:
    start: Floats
    losses: Floats  # on every held-out block
    sampled: Floats  # on those that the local fit is scored on
    full: bool  # whether every component found edges


def _try(study: Study, start: Floats, settings: JointSettings) -> _Trial:
    holdout, design = study.holdout, study.background.design
    assert holdout is not None
    fits = [fit_joint(f.training(design), start, settings, study.execution) for f in holdout.folds]
    pairs = zip(holdout.folds, fits, strict=True)
    return _Trial(
        start,
        np.concatenate([holdout.losses(fold, fit.predictor[fold.rows]) for fold, fit in pairs]),
        study.sample_losses(lambda n: fits[n].predictor),
        any(np.diff(fit.networks._components.indptr).all() for fit in fits),
    )


def _loosen(study: Study, best: _Trial, settings: JointSettings) -> tuple[JointSettings, _Trial]:
    """Where many weak edges let the local fit predict better, lets more edges in.

    The rank is chosen before this, at the strict rate, whatever share the user allows.
    """
    if given := study.request.false_edge_rate:
        settings = replace(settings, false_edge_rate=given)
        return settings, _try(study, best.start, settings)
    local = study.tuner.tried[study.tuner.best_alpha(study.point)]
    for rate in _LOOSER_RATES if local.sum() < best.sampled.sum() else ():
        looser = replace(settings, false_edge_rate=rate)
        trial = _try(study, best.start, looser)
        if not clearly_better(trial.losses, best.losses):
            break
        settings, best = looser, trial
    return settings, best


def _with_backbone(smaller: Floats, larger: Floats) -> Floats:
    """The smaller start, and what the larger adds to it.

    Where networks share most of their edges, this fits those once, on all rows, and the few
    differences beside them. A component for each regime would fit them all on fewer rows.
    """
    new = larger - smaller @ np.linalg.lstsq(smaller, larger)[0]
    return np.column_stack([smaller, np.linalg.svd(new, full_matrices=False)[0][:, 0]])


def _steps(study: Study, rank: int) -> list[Floats]:
    """A start of one constant network and a step at each of the surest changepoints, if there are
    enough. A change in a few edges is too faint in the local fits to start a component."""
    surest = sorted(study.changepoints, key=lambda point: np.nan_to_num(point.p_value))[: rank - 1]
    if len(surest) < rank - 1 or study.series.starts:
        return []
    steps = np.arange(len(study.design))[:, None] >= [point.row for point in surest]
    return [np.column_stack([np.ones(len(steps)), steps - steps.mean(axis=0)])]


def joint(study: Study, rank: int | None) -> Factoring:
    execution, holdout, design = study.execution, study.holdout, study.background.design
    settings = replace(study.background.settings, latent_basis=_latent_basis(study))
    anchors, start = _starts(study, rank or 1)

    starts: dict[int, Floats] = {}
    if holdout is not None:
        tried: dict[int, _Trial] = {}

        def losses(rank: int) -> tuple[Floats, bool]:
            trial, before = _try(study, start(rank), settings), tried.get(rank - 1)
            if rank > 1 and not (before and clearly_better(trial.losses, before.losses, ERRORS)):
                others = _steps(study, rank)
                if before:
                    others.append(_with_backbone(before.start, trial.start))
                trials = [trial, *(_try(study, other, settings) for other in others)]
                trial = min(trials, key=lambda one: one.losses.sum())
            tried[rank], starts[rank] = trial, trial.start
            return trial.losses, trial.full

        if rank:
            for smaller in range(max(rank - 1, 1), rank + 1):
                losses(smaller)
        chosen = rank or _rank(study, "joint", losses, anchors)
        # A changepoint is evidence of a second network, so that only has to predict no worse.
        second = tried.get(2) if not rank and chosen == 1 and study.cuts else None
        if second and second.full and not clearly_better(tried[1].losses, second.losses):
            chosen = 2
        settings, best = _loosen(study, tried[chosen], settings)
        study.losses["joint"] = best.sampled
    else:
        chosen = rank or 1
        settings = replace(
            settings, false_edge_rate=study.request.false_edge_rate or settings.false_edge_rate
        )
    fit = fit_joint(design, starts[chosen] if starts else start(chosen), settings, execution)
    if not fit.converged:
        execution.warn(
            f"The joint fit stopped short of tol={execution.tol:g} after {fit.iterations} rounds; "
            f"{'raise max_iter or ' * (execution.max_iter < MOST_ROUNDS)}lower n_components.",
            ConvergenceWarning,
        )
    return as_factoring(fit if rank else fit.without_empty_components(), settings)


def as_factoring(fit: JointFit, settings: JointSettings) -> Factoring:
    latent = None
    if settings.latent_basis is not None:
        spans = np.tile([0, len(settings.latent_basis)], (len(fit.networks), 1))
        layout = fit.networks._layout
        latent = LowRankNetworks(layout, fit.latent_loadings, settings.latent_basis, spans)
    return Factoring(fit.networks, latent, fit.intercepts, fit.iterations, fit.smoothness, settings)


def _latent_basis(study: Study) -> Floats | None:
    """The rows of the latent part that one static fit finds."""
    if not study.request.has_latent:
        return None
    settings = replace(study.settings, bandwidth=np.inf, slope_ridge=np.inf)
    fit = fit_windows(
        study.design, make_windows(study.design)[:1], settings, study.execution.quiet()
    )
    assert fit.latent is not None
    basis = fit.latent._right[:_MOST_LATENT]
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True))


def _starts(study: Study, least: int) -> tuple[int, Callable[[int], Floats]]:
    """The two-step eigenfeatures of any rank, from local fits at a few rows of each segment."""
    design, tuner = study.design, study.tuner
    # Even where one network predicts best, a start must be able to show a second.
    bandwidth = min(study.point.bandwidth, 2 * tuner.start().bandwidth)
    settings = tuner.settings(replace(study.point, bandwidth=bandwidth, slope_ridge=np.inf))
    step = max(min(bandwidth / tuner.unit, len(design) / max(24, 2 * least)), len(design) / 400)
    segments = list(pairwise([0, *study.cuts, len(design)]))
    rows = [
        np.unique(np.linspace(a, b - 1, 2 * max(1, round((b - a) / step)) + 1)[1::2].astype(int))
        for a, b in segments
    ]
    anchors = np.concatenate(rows)
    (fit,) = fit_path(design, tuner.windows[anchors], [settings.alpha], settings, tuner.execution)

    def start(rank: int) -> Floats:
        networks, _ = factor(fit.networks, tuner.execution, n_components=rank, rough=True)
        parts = np.split(networks._features, np.cumsum([len(some) for some in rows])[:-1])
        features = np.vstack(
            [
                np.column_stack([np.interp(np.arange(a, b), some, curve) for curve in part.T])
                for (a, b), some, part in zip(segments, rows, parts, strict=True)
            ]
        )
        # Where the local fits left a component unused, a slow wave gives it a chance.
        for r in np.flatnonzero(~features.any(axis=0)):
            features[:, r] = np.cos(np.pi * r * np.linspace(0, 1, len(design)))
        return features

    return len(anchors), start
