"""What all fits to one segmented design share."""

from dataclasses import dataclass

from .._breaks.breaks import Breaks
from .._core.design import Design
from .._data.request import Request
from .background import Background, jumps_of, study_background
from .holdout import Holdout, make_holdout


@dataclass(frozen=True)
class Study:
    design: Design
    breaks: Breaks
    request: Request
    background: Background | None = None  # None where no step needs it
    # The held-out blocks on which all kinds of fit are compared. None where nothing is chosen, or
    # no row can be spared.
    sample: Holdout | None = None


def may_shrink(request: Request) -> bool:
    return request.false_edge_rate is None and not request.has_latent


def make_study(design: Design, breaks: Breaks, request: Request) -> Study:
    if request.method == "local" and not request.needs_tuning:
        return Study(design, breaks, request)
    background = study_background(
        design, jumps_of(breaks), request.execution, may_shrink=may_shrink(request)
    )
    holdout = make_holdout(background) if request.needs_tuning or not request.rank else None
    return Study(design, breaks, request, background, holdout and holdout.thinned())
