"""Between series, eigenfeatures and networks, under fixed eigennetworks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ._changepoints.detection import background_with_shifts, detect
from ._design import Design
from ._execution import Execution
from ._joint import JointSettings, fit_joint
from ._networks import FactoredNetworks, LowRankNetworks
from ._typing import Floats
from ._workers import hand_out

_FEW_ROWS = 16  # below this, a series can spare none for trends or changepoints


def component_names(count: int) -> Any:
    return np.array([f"component_{r}" for r in range(count)], dtype=object)


def weighted_sums(features: Any, components: Floats) -> Floats:
    weights = np.asarray(features, dtype=np.float64)
    if weights.ndim != 2 or weights.shape[1] != len(components):
        raise ValueError(f"X has shape {weights.shape} but must be (K, {len(components)})")
    for row, r in np.argwhere(~np.isfinite(weights))[:1]:
        raise ValueError(f"X is {weights[row, r]} at row {row}, but eigenfeatures must be finite")
    return np.tensordot(weights, components, 1)


def features_of(
    design: Design,
    starts: Sequence[int],
    networks: FactoredNetworks,
    latent: LowRankNetworks | None,
    false_alarm: float | None,
    execution: Execution,
) -> Floats:
    """Each subject is fitted on its own rows. A new one begins at each of `starts`."""
    typical, hidden = networks._features.mean(axis=0), None
    if latent is not None:  # where it varies in time, its last value holds
        last = slice(*latent._spans[-1])
        hidden = latent._left[last], latent._right[last]
    shared = networks._components, hidden, typical, false_alarm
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
    return fit.networks._features
