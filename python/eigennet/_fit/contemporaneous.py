"""The network within a row: an undirected joint fit to what the lags leave unexplained."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._breaks.breaks import Breaks, fittable
from .._core import _core
from .._core.arrays import Bools, Floats, Ints
from .._core.blas import serial_blas
from .._core.design import Design
from .._core.execution import Execution
from .._core.families import gaussian_columns
from .._core.joint import JointFit, JointSettings
from .._core.local import LocalFit
from .._core.stacks import FactoredStack, Layout, PartialCorrelations
from .factored import Factored
from .nuisance import segment_regimes


@dataclass(frozen=True)
class Contemporaneous:
    """The step, ready to be taken. Many uses never need its result."""

    residuals: Floats  # NaN where unknown
    times: Floats
    breaks: Breaks
    places: Ints  # of the input's rows
    execution: Execution

    @serial_blas()
    def __call__(self) -> PartialCorrelations:
        fit = _regress(self.residuals, self.times, self.breaks, self.execution)
        return PartialCorrelations(fit.layout, fit.components, fit.features[self.places])


def left_over(design: Design, breaks: Breaks, fit: LocalFit | Factored, nearest: Ints) -> Floats:
    """Each row's residuals under the network at `nearest`; NaN where there is no Gaussian one."""
    theta = fit.intercepts[nearest] + fit.networks.apply(design.regressors, nearest)
    if fit.latent is not None:
        theta += fit.latent.apply(design.regressors, nearest, design.allowed)
    if isinstance(fit, Factored) and fit.deviations is not None:
        parts = zip(np.split(design.regressors, breaks.starts), fit.deviations, strict=True)
        theta += np.vstack([regressors @ own.T for regressors, own in parts])
    known = (design.weights > 0) & gaussian_columns(design.families)
    return np.where(known, design.responses - theta, np.nan)


def _regress(
    residuals: Floats, times: Floats, breaks: Breaks, execution: Execution
) -> FactoredStack:
    def jumps(kind: str) -> list[int]:
        rows = (b.row for b in breaks.found if getattr(b, kind) is not False and not b.gradual)
        return sorted({*breaks.starts, *rows})

    loud = jumps("noise")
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
    cuts = fittable(jumps("contemporaneous"), used)
    starts = sorted(set(breaks.starts) & set(cuts))
    settings = JointSettings(cuts, subjects=starts, regimes=segment_regimes(breaks, cuts))
    options, choices = settings.for_core(design, execution), {"may_shrink": False}
    model = _core.fit_model(design.problem(), options, (), choices, execution.for_core())
    return JointFit.of(model["fit"], design).networks


def _spread(values: Floats, seen: Bools) -> Floats:
    """Infinite for a column of nothing but rounding."""
    size = np.sqrt((values**2).sum(axis=0) / np.maximum(seen.sum(axis=0), 1))
    return np.where(size > 1e-7 * size.max(), size, np.inf)
