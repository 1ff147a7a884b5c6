"""The joint fit, with its rank and its prior chosen by the core on held-out rows."""

from dataclasses import replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._breaks.breaks import Breaks
from .._core import _core
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import MOST_ROUNDS, JointFit, JointSettings, Prior
from .._core.stacks import LowRankStack
from .background import Background, jumps_of, study_background
from .factored import Factored
from .holdout import Trial
from .latent import latent_basis
from .people import fit_people
from .study import Study, may_shrink
from .tuning import Tuning


def plan_joint(
    background: Background, execution: Execution, rank: int | None = None, *, shrink: bool = False
) -> tuple[Background, "_core.Plan"]:
    """The background comes back with the plan's prior."""
    design, settings = background.design, background.settings
    with execution.progress("components") as progress:
        plan = _core.plan_joint(
            design.problem(),
            settings.options(design, execution),
            dispersions=background.dispersions,
            n_components=rank,
            may_shrink=shrink,
            n_jobs=execution.n_jobs,
            progress=progress,
        )
    return replace(background, settings=replace(settings, prior=Prior(*plan["prior"]))), plan


def grow_joint(
    background: Background, plan: "_core.Plan", execution: Execution, rank: int | None = None
) -> JointFit:
    design = background.design
    with execution.progress("eigennetworks") as progress:
        fit = _core.grow_joint(
            design.problem(),
            background.settings.options(design, execution),
            steps=plan["steps"],
            n_components=rank,
            n_jobs=execution.n_jobs,
            progress=progress,
        )
    return JointFit.of(fit, design)


def fit_jointly(
    study: Study, tuning: Tuning, design: Design, breaks: Breaks
) -> tuple[Factored, Background]:
    """Chooses on the study's rows, which may be a sample of the `design`'s subjects."""
    assert study.background is not None
    request, execution, sample = study.request, study.request.execution, study.sample
    basis = latent_basis(study, tuning.settings) if request.has_latent else None
    settings = replace(
        study.background.settings,
        latent_basis=basis,
        false_edge_rate=request.false_edge_rate or JointSettings.false_edge_rate,
        replicate=True,
    )
    background, plan = plan_joint(
        replace(study.background, settings=settings),
        execution,
        request.rank,
        shrink=may_shrink(request),
    )
    held_out = sample.of_table(plan["held_out"].reshape(len(study.design), -1)) if sample else None
    if study.design is not design:
        background = _widened(background.settings, design, breaks, execution)
    fit = grow_joint(background, plan, execution, request.rank)
    if not fit.converged:
        execution.warn(
            f"The joint fit stopped short of tol={execution.tol:g} after {fit.iterations} rounds; "
            f"{'raise max_iter or ' * (execution.max_iter < MOST_ROUNDS)}lower n_components.",
            ConvergenceWarning,
        )
    precision, people = np.inf, None
    if breaks.starts:
        fit, precision, people = fit_people(design, background.settings, fit)
    latent = None
    if basis is not None:
        spans = np.tile([0, len(basis)], (len(fit.networks), 1))
        latent = LowRankStack(fit.networks.layout, fit.latent_loadings, basis, spans)
    losses = enumerate(plan["rank_losses"].tolist(), 1)
    factored = Factored(
        fit.networks,
        latent,
        fit.intercepts,
        fit.iterations,
        fit.smoothness,
        replace(background.settings, replicate=False),
        held_out,
        tuple(
            Trial("joint", n_components=rank, loss=loss) for rank, loss in losses if loss < np.inf
        ),
        fit.capped,
        fit.probabilities,
        fit.replication,
        fit.deviations if len(fit.deviations) else None,
        precision,
        people,
    )
    return factored, background


def _widened(
    chosen: JointSettings, design: Design, breaks: Breaks, execution: Execution
) -> Background:
    """Of all subjects, under the settings of a sample of them."""
    settings = replace(
        jumps_of(breaks),
        trend_pieces=chosen.trend_pieces // (len(chosen.subjects) + 1) * (len(breaks.starts) + 1),
        latent_basis=chosen.latent_basis,
        false_edge_rate=chosen.false_edge_rate,
        prior=chosen.prior,
        replicate=chosen.replicate,
    )
    return study_background(design, settings, execution.quiet(), choose=False)
