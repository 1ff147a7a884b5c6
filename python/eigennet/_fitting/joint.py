"""The joint fit, with its rank and its prior chosen by the core on held-out rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._core import _core
from .._core.arrays import Floats
from .._core.execution import Execution
from .._core.joint import MOST_ROUNDS, JointFit, JointSettings
from .._core.local import LocalSettings
from .._core.stacks import LowRankStack
from .background import Background
from .factored import Factored
from .holdout import Trial
from .latent import latent_basis
from .study import Study
from .tuner import EFFECTIVE_ROWS
from .tuning import Tuning


def choose_joint(
    background: Background,
    execution: Execution,
    *,
    rank: int | None = None,
    may_shrink: bool = False,
    steps: Sequence[int] = (),
    alpha: float | None = None,
    bandwidth: float | None = None,
    latent: float | None = None,
) -> tuple[JointFit, "_core.ChosenFit"]:
    """The last three are of the local fits that start it; None is a rule of thumb."""
    design = background.design
    with execution.progress("eigennetworks") as progress:
        chosen = _core.choose_joint(
            design.problem(),
            background.settings.options(design, execution),
            folds=background.folds,
            dispersions=background.dispersions,
            noise=background.noise,
            n_components=rank,
            may_shrink=may_shrink,
            steps=list(steps),
            alpha=alpha,
            bandwidth=bandwidth,
            latent=latent,
            n_jobs=execution.n_jobs,
            progress=progress,
        )
    return JointFit.of(chosen["fit"], design), chosen


def fit_jointly(study: Study, tuning: Tuning, *, may_shrink: bool) -> Factored:
    assert study.background is not None
    request, execution, sample = study.request, study.request.execution, study.sample
    basis = latent_basis(study, tuning.settings) if request.has_latent else None
    settings = replace(
        study.background.settings,
        latent_basis=basis,
        false_edge_rate=request.false_edge_rate or JointSettings.false_edge_rate,
    )
    folds = [] if sample is None else study.background.folds
    largest = sorted(study.breaks.changepoints, key=lambda one: -np.nan_to_num(one.size))
    fit, chosen = choose_joint(
        replace(study.background, settings=settings, folds=folds),
        execution,
        rank=request.rank,
        may_shrink=may_shrink and request.false_edge_rate is None,
        steps=[] if study.breaks.starts else [one.row for one in largest],
        alpha=request.alpha,
        bandwidth=_gaussian_width(tuning.settings) if request.bandwidth else None,
        latent=tuning.settings.latent if basis is not None and len(basis) else None,
    )
    if not fit.converged:
        execution.warn(
            f"The joint fit stopped short of tol={execution.tol:g} after {fit.iterations} rounds; "
            f"{'raise max_iter or ' * (execution.max_iter < MOST_ROUNDS)}lower n_components.",
            ConvergenceWarning,
        )
    held_out: Floats | None = None
    if sample is not None:
        theta = chosen["held_out"].reshape(fit.predictor.shape)
        held_out = sample.of_folds(theta for _ in sample.folds)
    latent = None
    if basis is not None:
        spans = np.tile([0, len(basis)], (len(fit.networks), 1))
        latent = LowRankStack(fit.networks.layout, fit.latent_loadings, basis, spans)
    losses = enumerate(chosen["rank_losses"].tolist(), 1)
    return Factored(
        fit.networks,
        latent,
        fit.intercepts,
        fit.iterations,
        fit.smoothness,
        replace(settings, shrinkage=chosen["shrinkage"]),
        held_out,
        tuple(Trial("joint", n_components=rank, loss=loss) for rank, loss in losses),
        fit.capped,
        fit.probabilities,
    )


def _gaussian_width(local: LocalSettings) -> float:
    return local.bandwidth * EFFECTIVE_ROWS[local.kernel] / EFFECTIVE_ROWS["gaussian"]
