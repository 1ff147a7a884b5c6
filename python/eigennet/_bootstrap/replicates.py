"""Refits under random weights on blocks of rows.

Resampling rows would scramble the time that the network depends on. Instead each block of each
segment gets an exponential weight, which mimics being drawn that many times.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from .._design import Design
from .._execution import Execution
from .._factoring import Factoring
from .._joint import JointSettings, fit_joint
from .._limits import available_memory
from .._local import LocalSettings, fit_path, make_windows
from .._networks import FactoredNetworks
from .._principal import factor
from .._study import Study
from .._typing import Ints
from .._workers import hand_out
from .result import Bootstrap

_LEAST_COSINE = 0.3  # below this, a replicate's component is not the fitted one
_TASKS = 32


@dataclass(frozen=True)
class Refit:
    """All that a worker needs."""

    design: Design
    cuts: list[int]
    blocks: Ints
    fitted: FactoredNetworks
    settings: JointSettings | LocalSettings

    def replicate(self, number: int, execution: Execution) -> FactoredNetworks | None:
        """None if it is degenerate."""
        rng = np.random.default_rng([execution.seed, number])
        draws = rng.exponential(size=self.blocks[-1] + 1)[self.blocks]
        design = replace(self.design, row_weights=self.design.row_weights * draws)
        try:
            return _matched(self._fit(design, execution), self.fitted)
        except (RuntimeError, ValueError):
            return None

    def _fit(self, design: Design, execution: Execution) -> FactoredNetworks:
        features, settings = self.fitted._features, self.settings
        if isinstance(settings, JointSettings):
            return fit_joint(design, features, settings, execution).networks
        windows = make_windows(design, "center", self.cuts)
        (fit,) = fit_path(design, windows, [settings.alpha], settings, execution)
        return factor(fit.networks, execution, n_components=features.shape[1], rough=True)[0]


def _matched(replicate: FactoredNetworks, fitted: FactoredNetworks) -> FactoredNetworks | None:
    """In the fitted order, and scaled so that each component's projection on the fitted one is 1.

    Scaling to norm 1 instead would let a replicate's chance edges shrink its true ones.
    """
    cosines = (fitted._components @ replicate._components.T).toarray()
    _, order = linear_sum_assignment(-np.abs(cosines))
    overlap = np.where(np.diff(fitted._components.indptr) > 0, cosines[:, order].diagonal(), 1)
    if not (np.abs(overlap) >= _LEAST_COSINE).all() or not np.isfinite(replicate._features).all():
        return None
    components = sparse.csr_array(sparse.diags_array(1 / overlap) @ replicate._components[order])
    return FactoredNetworks(fitted._layout, components, replicate._features[:, order] * overlap)


def _some(refit: Refit, numbers: Ints, execution: Execution) -> list[FactoredNetworks | None]:
    return [refit.replicate(int(number), execution) for number in numbers]


def check_memory(count: int, rows: int, rank: int) -> None:
    needed = 24 * count * rows * rank
    if needed > available_memory():
        raise ValueError(
            f"n_bootstrap={count} needs about {needed / 1e9:.1f} GB, which is not free; lower it"
        )


def bootstrap(study: Study, fit: Factoring, count: int) -> Bootstrap:
    rows, rank = fit.networks._features.shape
    check_memory(count, rows, rank)
    dependence = study.background.settings.dependence
    length = 1 if dependence == 1 else round(3 * dependence)
    firsts = np.zeros(rows, dtype=np.int64)
    for begin, end in pairwise([0, *study.cuts, rows]):
        firsts[begin:end:length] = 1
    design, settings = study.design, fit.settings or study.settings
    if fit.settings:  # a pooled fit's trend and dependence are only its pilot's
        own = {name: getattr(fit.settings, name) for name in ("latent_basis", "false_edge_rate")}
        design, settings = study.background.design, replace(study.background.settings, **own)
    refit = Refit(design, study.cuts, np.cumsum(firsts) - 1, fit.networks, settings)
    tasks = [(refit, numbers) for numbers in np.array_split(np.arange(count), min(count, _TASKS))]
    parts = hand_out(_some, tasks, study.execution, "bootstrap")
    kept = [one for part in parts for one in part if one is not None]
    if len(kept) < 0.9 * count:
        study.execution.warn(
            f"{count - len(kept)} of {count} bootstrap replicates lost an eigennetwork or failed, "
            "so the bands from the rest are too narrow; try a lower n_components.",
        )
    empty = fit.networks._components[:0]
    components = sparse.csr_array(sparse.vstack([empty, *(one._components for one in kept)]))
    features = np.reshape([one._features for one in kept], (-1, rows, rank))
    return Bootstrap(count, components.sorted_indices(), features[:, study.series.places])
