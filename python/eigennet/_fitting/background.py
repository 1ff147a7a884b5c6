"""What a series does besides changing its network: trends, loud stretches and serial noise.

The core reads it off static fits, and later fits allow for it.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._breaks.breaks import Breaks
from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings, Prior


@dataclass(frozen=True)
class Background:
    design: Design  # weighted by the inverse of the local noise
    settings: JointSettings
    dispersions: Floats  # (N,)
    noise: float  # the mean square of a static fit's residuals
    folds: list[tuple[Ints, Floats]]  # by row: the held-out block or -1, and whether it is kept
    held_out: Floats  # (K, N) the static fit's predictor at the folds' rows; empty without folds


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
        runs=breaks.runs,
        switches=breaks.switches,
    )


def study_background(
    design: Design,
    settings: JointSettings,
    execution: Execution,
    *,
    may_shrink: bool = True,
    choose: bool = True,
) -> Background:
    """Completes `settings` with the dependence and, if it is to `choose`, the trend and prior."""
    with execution.progress("trends and noise") as progress:
        found = _core.study_background(
            design.problem(),
            settings.options(design, execution),
            runs=list(settings.runs),
            choose=choose,
            may_shrink=may_shrink,
            n_jobs=execution.n_jobs,
            progress=progress,
        )
    cells = found["cell_weights"].reshape(len(design), -1) if len(found["cell_weights"]) else None
    return Background(
        replace(design, row_weights=found["row_weights"], cell_weights=cells),
        replace(
            settings,
            level_shifts=found["level_shifts"],
            trend_pieces=found["trend_pieces"],
            dependence=found["dependence"],
            prior=Prior(*found["prior"]),
        ),
        found["dispersions"],
        found["noise"],
        found["folds"],
        found["held_out"].reshape(-1, design.layout.shape[0]),
    )
