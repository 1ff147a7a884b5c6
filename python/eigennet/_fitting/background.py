"""What a series does besides changing its network: trends, loud stretches and serial noise.

The core reads it off static fits, and later fits allow for it.
"""

from dataclasses import dataclass, replace

from .._breaks.breaks import Breaks
from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings


@dataclass(frozen=True)
class Background:
    design: Design  # weighted by the inverse of the local noise
    settings: JointSettings
    dispersions: Floats  # (N,)
    noise: float  # the mean square of a static fit's residuals
    folds: list[tuple[Ints, Floats]]  # by row: the held-out block or -1, and whether it is kept


def within(breaks: Breaks, begin: int, end: int) -> JointSettings:
    """The jumps that a fit to these rows alone may make."""
    cuts, shifts = (
        [row - begin for row in rows if begin < row < end]
        for rows in (breaks.cuts, breaks.level_shifts)
    )
    return JointSettings(cuts, shifts)


def study_background(design: Design, settings: JointSettings, execution: Execution) -> Background:
    """Completes `settings` with the trend and the dependence."""
    options = settings.options(design, execution)
    with execution.progress("trends and noise") as progress:
        found = _core.study_background(
            design.problem(), options, n_jobs=execution.n_jobs, progress=progress
        )
    cells = found["cell_weights"].reshape(len(design), -1) if len(found["cell_weights"]) else None
    return Background(
        replace(design, row_weights=found["row_weights"], cell_weights=cells),
        replace(settings, trend_pieces=found["trend_pieces"], dependence=found["dependence"]),
        found["dispersions"],
        found["noise"],
        found["folds"],
    )
