"""The number of lags."""

from dataclasses import replace

import numpy as np

from .._breaks.breaks import fittable
from .._core._core import clearly_better
from .._core.arrays import Floats
from .._core.joint import JointSettings, fit_static
from .._prepare.preparation import Prepared
from .holdout import Trial
from .local_grid import LocalTuner
from .nuisance import estimate_nuisance

_MOST_LAGS = 8


def choose_lags(data: Prepared) -> tuple[int, tuple[Trial, ...]]:
    """Compares on the rows that every candidate can use. Returns the best and what was tried."""
    request, make = data.request, data.design
    if request.lags is not None:
        return request.lags, ()
    lengths = np.bincount(data.series.runs)
    usable = [np.maximum(lengths - lags, 0).sum() for lags in range(1, _MOST_LAGS + 1)]
    most = min(sum(rows >= 0.6 * usable[0] for rows in usable), max(1, usable[0] // 20))
    shared = make(most).row_weights
    execution = request.execution.quiet()
    starts = fittable(data.series.starts, shared)  # no window or trend may cross one
    settings = JointSettings(starts, subjects=starts, regimes=[0] * (len(starts) + 1))
    first = replace(make(1), row_weights=shared)
    nuisance = estimate_nuisance(first, settings, (), execution, may_shrink=False)
    if (holdout := nuisance.holdout) is None or most == 1:
        return 1, ()
    plain = replace(request, alpha=None, slope_ridge=np.inf, has_latent=False, latent=None)
    tried: dict[int, list[Floats]] = {}
    best = 1
    for lags in range(1, most + 1):
        design = replace(make(lags), row_weights=nuisance.design.row_weights)
        tuner = LocalTuner(design, nuisance, holdout, plain)
        static = holdout.of_folds(
            fit_static(fold.training(design), nuisance.settings, execution).predictor
            for fold in holdout.folds
        )
        # A lag may matter throughout, or only for a while.
        tried[lags] = [static, tuner.tried[tuner.best_alpha(tuner.start())]]
        if any(clearly_better(*pair, 2) for pair in zip(tried[lags], tried[best], strict=True)):
            best = lags
        elif lags >= best + 2:
            break
    least = {lags: min(map(holdout.mean, losses)) for lags, losses in tried.items()}
    return best, tuple(Trial("lags", lags=lags, loss=loss) for lags, loss in least.items())
