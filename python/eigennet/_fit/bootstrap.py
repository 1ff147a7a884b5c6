"""Refits under random weights on blocks of rows.

Resampling rows would scramble the time that the network depends on. Instead each block of each
segment gets an exponential weight, which mimics being drawn that many times.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from .._core.arrays import Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointSettings, fit_joint
from .._core.local import LocalSettings, fit_path, make_windows
from .._core.principal import factor
from .._core.stacks import FactoredStack
from .._core.workers import hand_out
from .._input.limits import check_replicates
from .._input.request import Request
from .._results.replicates import Bootstrap
from .factored import Factored

_LEAST_COSINE = 0.3  # below this, a replicate's component is not the fitted one
_TASKS = 32


@dataclass(frozen=True)
class Refit:
    """All that a worker needs."""

    design: Design
    cuts: list[int]
    blocks: Ints
    fitted: FactoredStack
    settings: JointSettings | LocalSettings

    def replicate(self, number: int, execution: Execution) -> FactoredStack | None:
        """None if it is degenerate."""
        rng = np.random.default_rng([execution.seed, number])
        draws = rng.exponential(size=self.blocks[-1] + 1)[self.blocks]
        design = replace(self.design, row_weights=self.design.row_weights * draws)
        try:
            return _matched(self._fit(design, int(rng.integers(2**63)), execution), self.fitted)
        except (RuntimeError, ValueError):
            return None

    def _fit(self, design: Design, seed: int, execution: Execution) -> FactoredStack:
        features, settings = self.fitted.features, self.settings
        if isinstance(settings, JointSettings):
            drawn = replace(settings, prior=settings.prior | {"draw": seed})
            return fit_joint(design, features, drawn, execution).networks
        windows = make_windows(design, "center", self.cuts)
        (fit,) = fit_path(design, windows, [settings.alpha], settings, execution)
        return factor(fit.networks, execution, n_components=features.shape[1], rough=True)[0]


def _matched(replicate: FactoredStack, fitted: FactoredStack) -> FactoredStack | None:
    """In the fitted order, and scaled so that each component's projection on the fitted one is 1.

    Scaling to norm 1 instead would let a replicate's chance edges shrink its true ones.
    """
    cosines = (fitted.components @ replicate.components.T).toarray()
    _, order = linear_sum_assignment(-np.abs(cosines))
    overlap = np.where(np.diff(fitted.components.indptr) > 0, cosines[:, order].diagonal(), 1)
    if not (np.abs(overlap) >= _LEAST_COSINE).all() or not np.isfinite(replicate.features).all():
        return None
    components = sparse.csr_array(replicate.components[order].multiply(1 / overlap[:, None]))
    return FactoredStack(fitted.layout, components, replicate.features[:, order] * overlap)


def _some(refit: Refit, numbers: Ints, execution: Execution) -> list[FactoredStack | None]:
    return [refit.replicate(int(number), execution) for number in numbers]


def bootstrap(fit: Factored, local: LocalSettings, request: Request) -> Bootstrap:
    """The replicates' rows are in time order."""
    (rows, rank), count = fit.networks.features.shape, request.replicates
    check_replicates(count, rows, rank)
    dependence, cuts = fit.settings.dependence, list(fit.settings.changepoints)
    length = 1 if dependence == 1 else round(3 * dependence)
    firsts = np.zeros(rows, dtype=np.int64)
    for begin, end in pairwise([0, *cuts, rows]):
        firsts[begin:end:length] = 1
    settings = fit.settings if request.method == "joint" else local
    refit = Refit(fit.design, cuts, np.cumsum(firsts) - 1, fit.networks, settings)
    tasks = [(refit, numbers) for numbers in np.array_split(np.arange(count), min(count, _TASKS))]
    parts = hand_out(_some, tasks, request.execution, "bootstrap")
    kept = [one for part in parts for one in part if one is not None]
    if len(kept) < 0.9 * count:
        request.execution.warn(
            f"{count - len(kept)} of {count} bootstrap replicates lost an eigennetwork or failed, "
            "so the bands from the rest are too narrow; try a lower n_components.",
        )
    empty = fit.networks.components[:0]
    components = sparse.csr_array(sparse.vstack([empty, *(one.components for one in kept)]))
    features = np.reshape([one.features for one in kept], (-1, rows, rank))
    return Bootstrap(count, components.sorted_indices(), features)
