"""The steps that both estimators take before their own fit, in time order and on the fit's scale:
lags, changepoints and the local fit's settings."""

import copy
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ._background import Background, study_background
from ._changepoints.constancy import constancy_p_value
from ._changepoints.detection import background_with_shifts, detect, detect_each
from ._changepoints.search import Changepoint
from ._changepoints.sides import compare_sides
from ._joint import JointSettings, fit_static
from ._local import LocalSettings
from ._preparation import Prepared
from ._tuning.holdout import Holdout, clearly_better, make_holdout
from ._tuning.lags import choose_lags
from ._tuning.local import LocalTuner, Point
from ._tuning.rank import MOST_COMPONENTS
from ._typing import Floats

WORSE_THAN_LOCAL = (
    "A few eigennetworks describe these data worse than a separate network for each row does. "
    "Read them as a summary, and use TimeVaryingNetwork for the networks themselves."
)


_CHOICES = ("background", "holdout", "sample", "tuner", "point", "settings")


def _given(rows: list[int]) -> list[Changepoint]:
    """Changepoints without a p-value or an interval."""
    return [Changepoint(row, row, row) for row in rows]


class Study:
    """Each part is worked out when it is first asked for, so given settings cost nothing."""

    def __init__(self, prepared: Prepared) -> None:
        self.prepared, self.series = prepared, prepared.series
        self.request = request = prepared.request
        self.execution = request.execution
        self.trials: list[dict[str, Any]] = []
        self.losses: dict[str, Floats] = {}  # of each kind of fit, on the blocks of `sample`
        self.evidence: Floats | None = None
        self.side_losses: pd.DataFrame | None = None
        if (lags := request.lags) is None:
            lags, self.trials = choose_lags(prepared.design, self.series.runs, request)
        self.design = prepared.design(lags)
        self.changepoints = _given(prepared.known_cuts(self.design))
        self.constancy = np.nan
        if request.rule == "auto" and not self.series.starts:
            self.constancy = constancy_p_value(self.background, self.execution)
            self._detect()
        elif request.rule == "sides":
            self._compare_sides()

    @property
    def cuts(self) -> list[int]:
        """Where a segment starts: at a changepoint, or with a new subject."""
        return sorted({*self.series.starts, *(point.row for point in self.changepoints)})

    @property
    def level_shifts(self) -> list[int]:
        """None are looked for where every setting is given."""
        return list(self.background.settings.level_shifts) if "background" in vars(self) else []

    def among(self, subjects: list[int]) -> "Study":
        """A study of only these subjects, on the same scale."""
        bounds = [0, *self.series.starts, len(self.design)]
        spans = [np.arange(bounds[s], bounds[s + 1]) for s in subjects]
        rows, part = np.concatenate(spans), copy.copy(self)
        part._forget(*_CHOICES)
        starts = tuple(np.cumsum([len(span) for span in spans[:-1]]).tolist())
        part.series, part.design = replace(self.series, starts=starts), self.design.rows(rows)
        known = np.flatnonzero(np.isin(rows, [point.row for point in self.changepoints])).tolist()
        part.changepoints, part.losses = _given(known), {}
        return part

    def adopt(self, pilot: "Study") -> None:
        """Takes the settings, and the losses behind them, from a study of some subjects."""
        self.settings, self.sample = pilot.settings, pilot.sample
        self.trials, self.losses = pilot.trials, pilot.losses

    def detect_in_subjects(self, components: Any) -> bool:
        """One subject's rows show little alone, so this waits for a first pooled fit.

        Returns whether it found a changepoint, in which case all settings are chosen anew.
        """
        if not self.series.starts or self.request.rule != "auto":
            return False
        self.changepoints, self.evidence = detect_each(
            self.design, self.series.starts, components, self.request.false_alarm, self.execution
        )
        if self.changepoints:
            self._forget(*_CHOICES)
            self.trials = [trial for trial in self.trials if trial["fit"] == "lags"]
        return bool(self.changepoints)

    def _forget(self, *names: str) -> None:
        for name in names:
            vars(self).pop(name, None)

    def _detect(self) -> None:
        before = self.background
        self.changepoints, self.evidence = detect(before, self.request.false_alarm, self.execution)
        if self.changepoints:
            shifts = before.settings.level_shifts
            apart = [row for row in shifts if np.abs(np.subtract(self.cuts, row)).min() > 5]
            settings = JointSettings(self.cuts, apart)
            self.background = study_background(self.design, settings, self.execution)

    def _compare_sides(self) -> None:
        # The rule compares the three kernels at one and the same penalty.
        settings = replace(self.settings, reference_size=None)
        if np.isinf(settings.bandwidth) and self.request.bandwidth is None:
            settings = replace(self.tuner.settings(self.tuner.start()), reference_size=None)
        cuts, self.side_losses = compare_sides(
            self.design, settings, self.request.gamma, self.execution
        )
        self.changepoints = _given(cuts)
        if cuts:
            self._forget("background", "holdout", "sample", "tuner")

    @cached_property
    def background(self) -> Background:
        return background_with_shifts(self.design, JointSettings(self.cuts), self.execution)

    @cached_property
    def holdout(self) -> Holdout | None:
        return make_holdout(self.background, self.cuts)

    @cached_property
    def sample(self) -> Holdout | None:
        """The held-out blocks on which all kinds of fit are compared."""
        return self.holdout and self.holdout.thinned()

    @cached_property
    def tuner(self) -> LocalTuner:
        return LocalTuner(self.design, self.background, self.sample, self.cuts, self.request)

    @cached_property
    def point(self) -> Point:
        with self.execution.counter("settings") as self.tuner.tick:
            point = self.tuner.choose()
        self.trials += self.tuner.trials()
        return point

    @cached_property
    def settings(self) -> LocalSettings:
        request = self.request
        if request.needs_tuning:
            return self.tuner.settings(self.point)
        assert request.alpha is not None and request.bandwidth and request.slope_ridge is not None
        numbers = request.alpha, request.bandwidth, request.slope_ridge, request.latent
        return LocalSettings(*numbers, request.kernel, request.solver)

    def sample_losses(self, predictor: Callable[[int], Floats]) -> Floats:
        """From each fold's predictions at all rows."""
        assert self.sample is not None
        folds = enumerate(self.sample.folds)
        return np.concatenate([self.sample.losses(f, predictor(n)[f.rows]) for n, f in folds])

    def compare_fits(self) -> None:
        """Measures the local fit and the better of a penalised and a stepwise static one."""
        sample, background = self.sample, self.background
        if sample is None:
            return
        point = self.tuner.best_alpha(self.point)
        stepwise = self.sample_losses(
            lambda n: (
                fit_static(
                    sample.folds[n].training(background.design), background.settings, self.execution
                ).predictor
            )
        )
        static = min(self.tuner.static_losses(point), stepwise, key=np.sum)
        self.losses = {"static": static, "local": self.tuner.tried[point]} | self.losses

    def notes(self) -> list[str]:
        """What a reader of the results should know."""
        notes = []
        factored = self.losses.get("joint", self.losses.get("two_step"))
        if factored is not None and clearly_better(self.losses["local"], factored, 2):
            notes.append(WORSE_THAN_LOCAL)
        if any(trial.get("n_components") == MOST_COMPONENTS for trial in self.trials):
            notes.append(f"No more than {MOST_COMPONENTS} eigennetworks were tried.")
        if self.request.needs_tuning and self.sample is None:
            notes.append("There are too few rows to hold any out, so rules of thumb were used.")
        return notes + list(dict.fromkeys(self.execution.warned))
