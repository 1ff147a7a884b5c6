"""The local fit's settings, and how the local and the static fit do on held-out rows."""

from dataclasses import dataclass, field, replace

import numpy as np

from .._core.arrays import Floats
from .._core.local import LocalSettings
from .holdout import Trial
from .study import Study
from .tuner import LocalTuner, Point


@dataclass(frozen=True)
class Tuning:
    settings: LocalSettings
    first: LocalSettings  # by rule of thumb, where the walk began
    losses: dict[str, Floats] = field(default_factory=dict)  # on the blocks of the study's sample
    trials: tuple[Trial, ...] = ()
    point: Point | None = None  # of `settings` on the grid; None where all were given


def tune_local(study: Study, tuned: Tuning | None = None) -> Tuning:
    """Settings that are already `tuned` stay, and are only scored on this study's blocks.

    The paper's rule cuts where a fit to one side happens to look good, often every few rows. Its
    scraps of segments would favour a penalty that leaves almost no edge.
    """
    request, background, sample = study.request, study.background, study.sample
    if background is None:
        assert request.alpha is not None and request.bandwidth and request.slope_ridge is not None
        numbers = request.alpha, request.bandwidth, request.slope_ridge, request.latent
        given = LocalSettings(*numbers, request.kernel, request.solver)
        return Tuning(given, given)
    with request.execution.counter("settings") as tick:
        tuner = LocalTuner(study.design, background, sample, study.breaks.cuts, request, tick)
        point = tuned.point if tuned and tuned.point else tuner.choose()
        losses = {}
        if sample is not None:
            static = min(
                tuner.static_losses(point), sample.of_table(background.held_out), key=np.sum
            )
            losses = {"static": static, "local": tuner.losses(point)}
    if tuned and tuned.point:
        return replace(tuned, losses=losses)
    return Tuning(
        settings=tuner.settings(point),
        first=tuner.settings(tuner.start()),
        losses=losses,
        trials=tuple(tuner.trials()),
        point=point,
    )
