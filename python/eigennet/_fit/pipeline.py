"""The steps of a fit, in order. Each takes values and returns a frozen value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._breaks.breaks import Breaks
from .._core.design import Design
from .._core.joint import JointSettings
from .._core.local import LocalFit
from .._core.stacks import SparseStack
from .._input.request import Request
from .._input.series import Series
from .._prepare.preparation import Prepared, prepare
from .._results.replicates import Bootstrap
from .._results.result import nearest_in_segment
from .bootstrap import bootstrap
from .contemporaneous import Contemporaneous, left_over
from .factored import Factored
from .holdout import Trial
from .joint import fit_jointly
from .lags import choose_lags
from .local import fit_locally
from .regimes import regime_networks
from .segmenting import find_breaks
from .tuning import Tuning, nuisance_for, tune_local
from .two_step import fit_in_two_steps


@dataclass(frozen=True)
class Outcome:
    """On the fit's scale and in time order, except that a local fit is at the rows asked for."""

    data: Prepared
    design: Design
    lag_trials: tuple[Trial, ...]
    breaks: Breaks
    tuning: Tuning
    fit: LocalFit | Factored
    replicates: Bootstrap | None
    by_regime: SparseStack
    contemporaneous: Contemporaneous | None


def _stages(request: Request) -> dict[str, float]:
    """Their shares of the time, as they are on typical recordings."""
    if not request.needs_tuning or request.rule == "sides":
        return {}  # then each stage has a bar that counts its own work
    searched = request.rule == "auto" or request.method != "local"
    if request.method == "joint":
        return {"breaks": 5.0, "eigennetworks": 5.7, "settings": 1.5}
    shares = {"breaks": 5.0 * searched, "trends and noise": 1.5}
    if request.method == "local":
        return shares | {"settings": 4.0, "networks": 5.0}
    return shares | {"settings": 4.0, "components": 1.0, "networks": 5.0, "eigennetworks": 2.0}


def run(given: Series, request: Request, exog: Any, regimes: Any, *, timed: bool) -> Outcome:
    data = prepare(given, request, exog, regimes, timed=timed)
    lags, lag_trials = choose_lags(data)
    design, execution = data.design(lags), request.execution
    fit: LocalFit | Factored
    with execution.whole(_stages(request)):
        breaks, tuned = find_breaks(data, design)
        if request.method == "joint":
            fit, tuning = fit_jointly(design, breaks, request, tuned)
        else:
            nuisance = nuisance_for(design, breaks, request)
            tuning = tune_local(design, nuisance, request, tuned)
            if request.method == "two_step" and nuisance:
                fit = fit_in_two_steps(design, nuisance, tuning, request.rank, execution)
            else:
                places = data.series.places[data.rows]
                fit = fit_locally(design, breaks.cuts, tuning.settings, places, execution)
    replicates = None
    if isinstance(fit, Factored):
        settings = fit.settings
        if request.replicates:
            replicates = bootstrap(fit, tuning.settings, request)
    else:
        settings = nuisance.settings if nuisance else JointSettings()
    # Eigennetworks hold all that the regimes differ in, unless their number was given.
    pooled = None if request.method == "joint" and not request.rank else settings
    by_regime = regime_networks(design, breaks, fit.networks, pooled, execution)
    within_rows = _contemporaneous(data, design, breaks, fit)
    return Outcome(
        data, design, lag_trials, breaks, tuning, fit, replicates, by_regime, within_rows
    )


def _contemporaneous(
    data: Prepared, design: Design, breaks: Breaks, fit: LocalFit | Factored
) -> Contemporaneous | None:
    if not design.layout.lags or "gaussian" not in design.families:
        return None
    places, nearest = data.series.places, np.arange(len(design))
    if isinstance(fit, LocalFit):
        nearest = nearest_in_segment(places[data.rows], nearest, breaks.cuts, len(design))
    residuals = left_over(design, breaks, fit, nearest)
    return Contemporaneous(residuals, design.times, breaks, places, data.request.execution.quiet())
