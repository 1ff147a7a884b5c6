"""Between series, eigenfeatures and networks, under fixed eigennetworks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._breaks.detection import background_with_shifts, detect
from .._core.arrays import Floats
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings, fit_joint
from .._core.stacks import FactoredStack, LowRankStack
from .._core.workers import hand_out

_FEW_ROWS = 16  # below this, a series can spare none for trends or changepoints


def features_of(
    design: Design,
    starts: Sequence[int],
    networks: FactoredStack,
    latent: LowRankStack | None,
    false_alarm: float | None,
    execution: Execution,
) -> Floats:
    """Each subject is fitted on its own rows. A new one begins at each of `starts`."""
    typical, hidden = networks.features.mean(axis=0), None
    if latent is not None:  # where it varies in time, its last value holds
        last = slice(*latent.spans[-1])
        hidden = latent.left[last], latent.right[last]
    shared = networks.components, hidden, typical, false_alarm
    if not starts:
        return _one_subject(design, *shared, execution)
    tasks = [(design.rows(slice(*span)), *shared) for span in pairwise([0, *starts, len(design)])]
    return np.vstack(hand_out(_one_subject, tasks, execution, "subjects"))


def _one_subject(
    design: Design,
    components: Any,
    latent: tuple[Floats, Floats] | None,
    typical: Floats,
    false_alarm: float | None,
    execution: Execution,
) -> Floats:
    """A series without a usable row says nothing, and gets the `typical` eigenfeatures."""
    start, usable = np.tile(typical, (len(design), 1)), np.count_nonzero(design.row_weights)
    if not usable:
        return start
    settings = JointSettings()
    if usable >= _FEW_ROWS:
        background = background_with_shifts(design, settings, execution)
        found, _ = (
            detect(background, false_alarm, execution, components) if false_alarm else ([], None)
        )
        design = background.design
        settings = replace(background.settings, changepoints=[point.row for point in found])
    elif set(design.families) == {"gaussian"} and usable < 4:
        design = replace(design, intercept=False)  # the fitted means are a better guess
    loadings, basis = latent or (None, None)
    settings = replace(settings, latent_basis=basis)
    fit = fit_joint(
        design, start, settings, execution, fixed_components=components, latent_loadings=loadings
    )
    return fit.networks.features
