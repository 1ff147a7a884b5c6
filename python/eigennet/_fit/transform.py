"""Another series' eigenfeatures and levels, under fixed eigennetworks."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from .._breaks.breaks import Breaks, fittable
from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointFit, JointSettings, fit_joint
from .._core.stacks import FactoredStack
from .._core.workers import hand_out
from .._results.result import Result
from .nuisance import estimate_nuisance

_FEW_ROWS = 16  # below this, a series can spare none for trends


@dataclass(frozen=True)
class Shared:
    """What holds for every subject."""

    components: sparse.csr_array
    regime_features: Floats  # (regimes, R)
    latent: tuple[Floats, Floats] | None  # loadings and basis
    precision: float  # of a subject's own deviation


def fit_subjects(
    design: Design, breaks: Breaks, regimes: Ints, shared: Shared, execution: Execution
) -> tuple[Floats, Floats]:
    """Each on its own rows: the eigenfeatures, and the predictor without its own deviation."""
    tasks = []
    for a, b in pairwise([0, *breaks.starts, len(design)]):
        cuts, shifts, runs = (
            [row - a for row in rows if a < row < b]
            for rows in (breaks.cuts, breaks.level_shifts, breaks.runs)
        )
        switches = np.setdiff1d(np.flatnonzero(np.diff(regimes[a:b])) + 1, cuts).tolist()
        cuts = sorted([*cuts, *fittable(switches, design.row_weights[a:b], cuts)])
        settings = JointSettings(cuts, shifts, regimes=regimes[a:b][[0, *cuts]].tolist())
        tasks.append((design.rows(slice(a, b)), settings, runs, shared))
    if len(tasks) == 1:
        return _one_subject(*tasks[0], execution)
    features, predictors = zip(*hand_out(_one_subject, tasks, execution, "subjects"), strict=True)
    return np.vstack(features), np.vstack(predictors)


def _one_subject(
    design: Design, settings: JointSettings, runs: list[int], shared: Shared, execution: Execution
) -> tuple[Floats, Floats]:
    if (usable := np.count_nonzero(design.row_weights)) >= _FEW_ROWS:
        nuisance = estimate_nuisance(design, settings, runs, execution.quiet(), may_shrink=True)
        design, settings = nuisance.design, nuisance.settings
    elif set(design.families) == {"gaussian"} and usable < 4:
        design = replace(design, intercept=False)  # the fitted means are a better guess
    settings = replace(settings, prior={"subjects": shared.precision})
    fit = under_shared(design, settings, shared, execution)
    if not len(fit.deviations):
        return fit.networks.features, fit.predictor
    # The deviation has seen the very rows that it would predict.
    centred = design.regressors - design.intercept * np.average(
        design.regressors, 0, design.row_weights
    )
    return fit.networks.features, fit.predictor - centred @ fit.deviations[0].T


def under_shared(
    design: Design, settings: JointSettings, shared: Shared, execution: Execution
) -> JointFit:
    """One subject. Without a usable row it says nothing, and gets its regime's eigenfeatures."""
    lengths = np.diff([0, *settings.changepoints, len(design)])
    start = shared.regime_features[np.repeat(settings.regimes, lengths)]
    if not design.row_weights.any():
        zeros = np.zeros_like(design.responses)
        networks = FactoredStack(design.layout, shared.components, start)
        return JointFit(networks, zeros, zeros[:0], zeros, np.zeros((0, *design.layout.shape)))
    loadings, basis = shared.latent or (None, None)
    return fit_joint(
        design,
        start,
        replace(settings, latent_basis=basis),
        execution,
        fixed_components=design.layout.to_core(shared.components),
        latent_loadings=loadings,
        regime_features=shared.regime_features[: max(settings.regimes) + 1],
    )


def shared_parts(result: Result) -> Shared:
    networks = result.factored()[1]
    typical = networks.features.mean(axis=0)[None]
    switches = len(result.changepoints) or result.subjects is not None
    if switches and result.regime_facts.model is not None:
        means = pd.DataFrame(networks.features).groupby(result.regimes).mean()
        every = means.reindex(range(len(result.regime_networks))).to_numpy()
        typical = np.where(np.isnan(every), typical, every)
    latent = None
    if result.latent is not None:  # where it varies in time, its last value holds
        last = slice(*result.latent.spans[-1])
        latent = result.latent.left[last], result.latent.right[last]
    precision = np.inf if result.deviations is None else result.deviations.precision
    return Shared(networks.components, typical, latent, precision)
