"""The local fit's settings, and how the local and the static fit do on held-out rows."""

from dataclasses import dataclass, field

import numpy as np

from .._core.arrays import Floats
from .._core.local import LocalSettings
from .holdout import Trial
from .study import Study
from .tuner import LocalTuner


@dataclass(frozen=True)
class Tuning:
    settings: LocalSettings
    first: LocalSettings  # by rule of thumb, where the walk began
    losses: dict[str, Floats] = field(default_factory=dict)  # on the blocks of the study's sample
    trials: tuple[Trial, ...] = ()


def tune_local(study: Study) -> Tuning:
    request, background, sample = study.request, study.background, study.sample
    if background is None:
        assert request.alpha is not None and request.bandwidth and request.slope_ridge is not None
        numbers = request.alpha, request.bandwidth, request.slope_ridge, request.latent
        given = LocalSettings(*numbers, request.kernel, request.solver)
        return Tuning(given, given)
    with request.execution.counter("settings") as tick:
        tuner = LocalTuner(study.design, background, sample, study.breaks.cuts, request, tick)
        point = tuner.choose()
        losses = {}
        if sample is not None:
            static = min(tuner.static_losses(point), sample.of_table(background.held_out), key=np.sum)
            losses = {"static": static, "local": tuner.tried[point]}
    return Tuning(
        settings=tuner.settings(point),
        first=tuner.settings(tuner.start()),
        losses=losses,
        trials=tuple(tuner.trials()),
    )
