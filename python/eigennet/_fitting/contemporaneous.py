"""The network within a row: an undirected joint fit to what the lags leave unexplained."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from .._breaks.breaks import fittable
from .._core.arrays import Bools, Floats
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings
from .._core.stacks import FactoredStack, Layout
from .background import study_background
from .joint import choose_joint


def regress_residuals(
    residuals: Floats, times: Floats, cuts: Sequence[int], loud: Sequence[int], execution: Execution
) -> FactoredStack:
    """`residuals` are NaN where unknown. The network may jump at `cuts`, the noise at `loud`."""
    rows, nodes = residuals.shape
    layout, seen = Layout(0, *np.ones((3, nodes))), ~np.isnan(residuals)
    parts = zip(np.split(np.nan_to_num(residuals), loud), np.split(seen, loud), strict=True)
    values = np.vstack([part / _spread(part, known) for part, known in parts])
    live, used = values.any(axis=0), np.asarray(seen.any(axis=1))
    if live.sum() < 2 or used.sum() < 8:
        return FactoredStack(layout, sparse.csr_array((1, layout.size)), np.zeros((rows, 1)))
    cells = (seen | ~live | ~used[:, None]).astype(float)
    mask = None if live.all() else np.outer(live, live)
    design = Design(
        layout,
        ["gaussian"] * nodes,
        values,
        values,
        times,
        used.astype(float),
        None if cells.all() else cells,
        mask,
        True,
    )
    background = study_background(design, JointSettings(fittable(cuts, used)), execution)
    return choose_joint(background, execution)[0].networks


def _spread(values: Floats, seen: Bools) -> Floats:
    """Infinite for a column of nothing but rounding."""
    size = np.sqrt((values**2).sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    return np.where(size > 1e-7 * size.max(), size, np.inf)
