"""Between series, eigenfeatures and networks, under fixed eigennetworks."""

from dataclasses import replace
from typing import Any

import numpy as np

from ._changepoints.detection import background_with_shifts, detect
from ._design import Design
from ._execution import Execution
from ._joint import JointSettings, fit_joint
from ._networks import FactoredNetworks, LowRankNetworks
from ._typing import Floats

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
    networks: FactoredNetworks,
    latent: LowRankNetworks | None,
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
        found, _ = detect(background, false_alarm, execution) if false_alarm else ([], None)
        design = background.design
        settings = replace(background.settings, changepoints=[point.row for point in found])
    elif set(design.families) == {"gaussian"} and usable < 4:
        design = replace(design, intercept=False)  # the fitted means are a better guess
    loadings = None
    if latent is not None:
        # Where the latent part varies in time, its last value holds.
        last = slice(*latent._spans[-1])
        loadings, settings = latent._left[last], replace(settings, latent_basis=latent._right[last])
    fit = fit_joint(
        design,
        start,
        settings,
        execution,
        fixed_components=networks._components,
        latent_loadings=loadings,
    )
    return fit.networks._features
