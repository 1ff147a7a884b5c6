"""The default fit, which the core chooses by cross-validation, and the local fit beside it."""

from dataclasses import replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._breaks.breaks import Breaks
from .._core import _core
from .._core.arrays import Floats
from .._core.design import Design
from .._core.joint import MOST_ROUNDS, JointFit, JointSettings
from .._core.stacks import Layout, LowRankStack
from .._input.request import Request
from .._results.result import SubjectEffects
from .factored import Factored
from .holdout import Trial
from .latent import cheapest_basis, penalised_basis
from .nuisance import Nuisance, jumps_of
from .tuning import Tuning, may_shrink, tune_local


def fit_jointly(
    design: Design, breaks: Breaks, request: Request, tuned: Tuning | None
) -> tuple[Factored, Tuning]:
    """The local fit is only a comparison, unless it gives a latent part its directions."""
    execution, layout = request.execution, design.layout

    def latent_basis(found: "_core.Nuisance") -> Floats:
        nonlocal tuned
        sample = design.rows(found["rows"])
        nuisance = Nuisance.of(found, sample)
        if request.latent is None:
            return cheapest_basis(nuisance, execution)
        tuned = tune_local(sample, nuisance, request, tuned)
        return penalised_basis(sample, tuned.settings, execution)

    rate = request.false_edge_rate or JointSettings.false_edge_rate
    options = replace(jumps_of(breaks), false_edge_rate=rate, replicate=True)
    choices = {
        "may_shrink": may_shrink(request),
        "n_components": request.rank,
        "latent_basis": latent_basis if request.has_latent else None,
    }
    with execution.progress("eigennetworks") as progress:
        model = _core.fit_model(
            design.problem(),
            options.for_core(design, execution),
            breaks.runs,
            choices,
            execution.for_core(progress),
        )
    found, fit = model["fit"], JointFit.of(model["fit"], design)
    if not found["converged"]:
        execution.warn(
            f"The joint fit stopped short of tol={execution.tol:g} after {found['iterations']} "
            f"rounds; {'raise max_iter or ' * (execution.max_iter < MOST_ROUNDS)}lower "
            "n_components.",
            ConvergenceWarning,
        )
    sample = design.rows(model["sample"]["rows"])
    tuning = tune_local(sample, Nuisance.of(model["sample"], sample), request, tuned)
    whole, latent = Nuisance.of(model["whole"], design), None
    if request.has_latent:
        basis = np.reshape(model["whole"]["options"]["latent_basis"], (-1, layout.shape[1]))
        spans = np.tile([0, len(basis)], (len(design), 1))
        latent = LowRankStack(layout, fit.latent_loadings, basis, spans)
    ranks = enumerate(model["rank_losses"].tolist(), 1)
    held_out = model["held_out"].reshape(-1, layout.shape[0])
    factored = Factored(
        networks=fit.networks,
        latent=latent,
        intercepts=fit.intercepts,
        iterations=found["iterations"],
        design=whole.design,
        settings=replace(whole.settings, replicate=False),
        smoothness=found["smoothness"],
        losses=tuning.holdout.of_table(held_out) if tuning.holdout else None,
        trials=tuple(Trial("joint", n_components=r, loss=v) for r, v in ranks if v < np.inf),
        capped=found["capped"],
        probabilities=found["probabilities"],
        replication=found["replication"],
        deviations=fit.deviations if len(fit.deviations) else None,
        precision=model["subjects"]["precision"],
        subject_effects=subject_effects_of(model["subjects"], layout) if breaks.starts else None,
    )
    return factored, tuning


def subject_effects_of(found: "_core.SubjectEffects", layout: Layout) -> SubjectEffects:
    return SubjectEffects(
        found["unshrunk"].reshape(-1, *layout.shape), found["spreads"], found["rows"]
    )
