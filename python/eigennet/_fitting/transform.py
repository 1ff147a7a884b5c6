"""Between series, eigenfeatures and networks, under fixed eigennetworks."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._breaks.breaks import Breaks
from .._core.arrays import Floats
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings, fit_joint
from .._core.stacks import FactoredStack, LowRankStack
from .._core.workers import hand_out
from .background import study_background, within

_FEW_ROWS = 16  # below this, a series can spare none for trends


def features_of(
    design: Design,
    breaks: Breaks,
    networks: FactoredStack,
    latent: LowRankStack | None,
    execution: Execution,
) -> Floats:
    """Each subject is fitted on its own rows."""
    typical, hidden = networks.features.mean(axis=0), None
    if latent is not None:  # where it varies in time, its last value holds
        last = slice(*latent.spans[-1])
        hidden = latent.left[last], latent.right[last]
    shared = networks.components, hidden, typical
    tasks = [
        (design.rows(slice(a, b)), within(breaks, a, b), *shared)
        for a, b in pairwise([0, *breaks.starts, len(design)])
    ]
    if len(tasks) == 1:
        return _one_subject(*tasks[0], execution)
    return np.vstack(hand_out(_one_subject, tasks, execution, "subjects"))


def _one_subject(
    design: Design,
    settings: JointSettings,
    components: Any,
    latent: tuple[Floats, Floats] | None,
    typical: Floats,
    execution: Execution,
) -> Floats:
    """A series without a usable row says nothing, and gets the `typical` eigenfeatures."""
    start, usable = np.tile(typical, (len(design), 1)), np.count_nonzero(design.row_weights)
    if not usable:
        return start
    if usable >= _FEW_ROWS:
        background = study_background(design, settings, execution.quiet())
        design, settings = background.design, background.settings
    elif set(design.families) == {"gaussian"} and usable < 4:
        design = replace(design, intercept=False)  # the fitted means are a better guess
    loadings, basis = latent or (None, None)
    settings = replace(settings, latent_basis=basis)
    fit = fit_joint(
        design, start, settings, execution, fixed_components=components, latent_loadings=loadings
    )
    return fit.networks.features
