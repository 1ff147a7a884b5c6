"""The joint fit, with its rank and its share of false edges chosen on held-out rows."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._core.arrays import Floats
from .._core.joint import MOST_ROUNDS, JointFit, JointSettings, fit_joint
from .._core.local import LocalSettings, fit_windows, make_windows
from .._core.stacks import LowRankStack
from .factored import Factored
from .holdout import Trial, clearly_better
from .rank import ERRORS, choose_rank, rank_trials
from .starts import local_starts, step_starts, with_backbone
from .study import Study
from .tuning import Tuning

_LOOSER_RATES = (0.15, 0.4)  # of false edges
_MOST_LATENT = 20  # the rank of the joint fit's latent part


@dataclass(frozen=True)
class _Trial:
    start: Floats
    losses: Floats  # on every held-out block
    sampled: Floats  # on those that the local fit is scored on
    full: bool  # whether every component found edges


def _try(study: Study, start: Floats, settings: JointSettings) -> _Trial:
    holdout, sample, background = study.holdout, study.sample, study.background
    assert holdout and sample and background
    execution = study.request.execution
    fits = [
        fit_joint(f.training(background.design), start, settings, execution) for f in holdout.folds
    ]
    return _Trial(
        start,
        holdout.of_folds(fit.predictor for fit in fits),
        sample.of_folds(fit.predictor for fit in fits),
        any(np.diff(fit.networks.components.indptr).all() for fit in fits),
    )


def _loosen(
    study: Study, local: Floats, best: _Trial, settings: JointSettings
) -> tuple[JointSettings, _Trial]:
    """Where many weak edges let the local fit predict better, lets more edges in.

    The rank is chosen before this, at the strict rate, whatever share the user allows.
    """
    if given := study.request.false_edge_rate:
        settings = replace(settings, false_edge_rate=given)
        return settings, _try(study, best.start, settings)
    for rate in _LOOSER_RATES if local.sum() < best.sampled.sum() else ():
        looser = replace(settings, false_edge_rate=rate)
        trial = _try(study, best.start, looser)
        if not clearly_better(trial.losses, best.losses):
            break
        settings, best = looser, trial
    return settings, best


def fit_jointly(study: Study, tuning: Tuning) -> Factored:
    assert study.background is not None
    execution, holdout, design = study.request.execution, study.holdout, study.background.design
    settings = replace(
        study.background.settings, latent_basis=_latent_basis(study, tuning.settings)
    )
    rank = study.request.rank
    anchors, start = local_starts(study, tuning, rank or 1)
    held_out: Floats | None = None
    trials: tuple[Trial, ...] = ()
    starts: dict[int, Floats] = {}
    if holdout is not None:
        tried: dict[int, _Trial] = {}

        def losses(rank: int) -> tuple[Floats, bool]:
            trial, before = _try(study, start(rank), settings), tried.get(rank - 1)
            if rank > 1 and not (before and clearly_better(trial.losses, before.losses, ERRORS)):
                others = step_starts(study, rank)
                if before:
                    others.append(with_backbone(before.start, trial.start))
                rivals = [trial, *(_try(study, other, settings) for other in others)]
                trial = min(rivals, key=lambda one: one.losses.sum())
            tried[rank], starts[rank] = trial, trial.start
            return trial.losses, trial.full

        if rank:
            for smaller in range(max(rank - 1, 1), rank + 1):
                losses(smaller)
            chosen = rank
        else:
            chosen, by_rank = choose_rank(losses, min(anchors, design.layout.size), execution)
            trials = rank_trials("joint", holdout, by_rank)
        # A changepoint is evidence of a second network, so that only has to predict no worse.
        second = tried.get(2) if not rank and chosen == 1 and study.breaks.cuts else None
        if second and second.full and not clearly_better(tried[1].losses, second.losses):
            chosen = 2
        settings, best = _loosen(study, tuning.losses["local"], tried[chosen], settings)
        held_out = best.sampled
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
    kept = fit if rank else fit.without_empty_components()
    return replace(_factored(kept, settings), losses=held_out, trials=trials)


def _factored(fit: JointFit, settings: JointSettings) -> Factored:
    latent = None
    if settings.latent_basis is not None:
        spans = np.tile([0, len(settings.latent_basis)], (len(fit.networks), 1))
        layout = fit.networks.layout
        latent = LowRankStack(layout, fit.latent_loadings, settings.latent_basis, spans)
    return Factored(
        fit.networks,
        latent,
        fit.intercepts,
        fit.iterations,
        fit.smoothness,
        settings,
        capped=fit.capped,
    )


def _latent_basis(study: Study, local: LocalSettings) -> Floats | None:
    """The rows of the latent part that one static fit finds."""
    if not study.request.has_latent:
        return None
    settings = replace(local, bandwidth=np.inf, slope_ridge=np.inf)
    fit = fit_windows(
        study.design, make_windows(study.design)[:1], settings, study.request.execution.quiet()
    )
    assert fit.latent is not None
    basis = fit.latent.right[:_MOST_LATENT]
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True))
