"""The local fit's settings, and how the local and the constant fit do on held-out rows."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._breaks.breaks import Breaks
from .._core.arrays import Floats
from .._core.design import Design
from .._core.local import LocalSettings
from .._input.request import Request
from .holdout import Holdout, Trial
from .local_grid import LocalTuner, Point
from .nuisance import Nuisance, estimate_nuisance, jumps_of


@dataclass(frozen=True)
class Tuning:
    settings: LocalSettings
    first: LocalSettings  # by rule of thumb, where the search began
    holdout: Holdout | None = None  # None where nothing is chosen, or no row can be spared
    losses: dict[str, Floats] = field(default_factory=dict)  # on its blocks
    trials: tuple[Trial, ...] = ()
    point: Point | None = None  # of `settings` on the grid; None where all were given


def may_shrink(request: Request) -> bool:
    return request.false_edge_rate is None and not request.has_latent


def nuisance_for(design: Design, breaks: Breaks, request: Request) -> Nuisance | None:
    """For local fits. None where all their settings are given, and no other step follows."""
    if request.method == "local" and not request.needs_tuning:
        return None
    return estimate_nuisance(
        design, jumps_of(breaks), breaks.runs, request.execution, may_shrink=may_shrink(request)
    )


def tune_local(
    design: Design, nuisance: Nuisance | None, request: Request, tuned: Tuning | None = None
) -> Tuning:
    """Settings that are already `tuned` stay, and are only scored on these held-out blocks.

    The paper's rule cuts where a fit to one side happens to look good, often every few rows. Such
    short segments would favour a penalty that leaves almost no edge.
    """
    if nuisance is None:
        assert request.alpha is not None and request.bandwidth and request.slope_ridge is not None
        numbers = request.alpha, request.bandwidth, request.slope_ridge, request.latent
        given = LocalSettings(*numbers, request.kernel, request.solver)
        return Tuning(given, given)
    holdout = nuisance.holdout if request.needs_tuning or not request.rank else None
    with request.execution.counter("settings") as tick:
        tuner = LocalTuner(design, nuisance, holdout, request, tick)
        point = tuned.point if tuned and tuned.point else tuner.choose()
        losses = {}
        if holdout is not None:
            static = tuner.static_losses(point), holdout.of_table(nuisance.held_out)
            losses = {"static": min(static, key=np.sum), "local": tuner.losses(point)}
    if tuned and tuned.point:
        return replace(tuned, holdout=holdout, losses=losses)
    settings, first = tuner.settings(point), tuner.settings(tuner.start())
    return Tuning(settings, first, holdout, losses, tuple(tuner.trials()), point)
