"""The nuisance parameters of a fit: trends, unequal noise and serial dependence.

The core estimates them from fits of one constant network, and later fits allow for them.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._breaks.breaks import Breaks
from .._core import _core
from .._core.arrays import Floats, Rows
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings
from .holdout import Fold, Holdout


@dataclass(frozen=True)
class Nuisance:
    design: Design  # weighted by the inverse of the local noise variance
    settings: JointSettings
    dispersions: Floats  # (N,)
    noise: float  # the mean square of the constant fit's residuals
    holdout: Holdout | None  # on which all kinds of fit are compared; None if no row can be spared
    held_out: Floats  # (K, N) the constant fit's predictor at the held-out rows

    @classmethod
    def of(cls, found: "_core.Nuisance", design: Design) -> "Nuisance":
        """`design` has the rows that the core used."""
        nodes, dispersions = design.layout.shape[0], found["dispersions"]
        cells = found["cell_weights"].reshape(-1, nodes) if len(found["cell_weights"]) else None
        weighted = replace(design, row_weights=found["row_weights"], cell_weights=cells)
        folds = [Fold.of(**fold) for fold in found["folds"]]
        holdout = Holdout.thinned(weighted, dispersions, folds) if folds else None
        settings, held_out = JointSettings.of(found["options"]), found["held_out"]
        return cls(
            weighted, settings, dispersions, found["noise"], holdout, held_out.reshape(-1, nodes)
        )

    @property
    def cuts(self) -> list[int]:
        """Where a local fit may jump."""
        return list(np.setdiff1d(self.settings.changepoints, self.settings.switches).tolist())


def segment_regimes(breaks: Breaks, cuts: list[int]) -> list[int]:
    """A segment is in the regime of its middle row."""
    if breaks.regimes is None:
        return []
    bounds = np.array([0, *cuts, len(breaks.regimes.path)])
    return list(breaks.regimes.path[(bounds[1:] + bounds[:-1]) // 2].tolist())


def jumps_of(breaks: Breaks) -> JointSettings:
    cuts = sorted([*breaks.cuts, *breaks.switches])
    return JointSettings(
        cuts,
        breaks.level_shifts,
        subjects=breaks.starts,
        regimes=segment_regimes(breaks, cuts),
        switches=breaks.switches,
    )


def estimate_nuisance(
    design: Design, settings: JointSettings, runs: Rows, execution: Execution, *, may_shrink: bool
) -> Nuisance:
    options = settings.for_core(design, execution)
    with execution.progress("trends and noise") as progress:
        running = execution.for_core(progress)
        found = _core.estimate_nuisance(design.problem(), options, runs, may_shrink, running)
    return Nuisance.of(found, design)
