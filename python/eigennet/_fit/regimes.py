"""A network for each regime, from the pooled rows of its segments."""

import numpy as np
from scipy import sparse

from .._breaks.breaks import Breaks
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings, fit_static
from .._core.stacks import SparseStack, Stack


def regime_networks(
    design: Design,
    breaks: Breaks,
    networks: Stack,
    whole: JointSettings | None,
    execution: Execution,
) -> SparseStack:
    """With one regime, or without the settings of the `whole`, it is the mean of the `networks`."""
    if breaks.regimes is None or not breaks.regimes.path.any():
        return SparseStack(design.layout, networks.mean())
    if whole is None:
        members = (breaks.regimes.path == g for g in range(breaks.regimes.path.max() + 1))
        means = [networks.take(np.flatnonzero(rows)).mean() for rows in members]
        return SparseStack(design.layout, sparse.csr_array(sparse.vstack(means)))
    segments = np.searchsorted(
        sorted([*breaks.starts, *(one.row for one in breaks.found)]),
        np.arange(len(design)),
        "right",
    )
    flat = []
    for regime in range(breaks.regimes.path.max() + 1):
        rows = np.flatnonzero(breaks.regimes.path == regime)
        # Each visit has a level of its own.
        settings = JointSettings(
            level_shifts=(np.flatnonzero(np.diff(segments[rows])) + 1).tolist(),
            dependence=whole.dependence,
            prior={"backbone": whole.prior.get("backbone")},
        )
        if not design.row_weights[rows].any():
            flat.append(sparse.csr_array((1, design.layout.size)))
            continue
        fit = fit_static(design.rows(rows), settings, execution)
        flat.append(fit.networks.mean())
    return SparseStack(design.layout, sparse.csr_array(sparse.vstack(flat)))
