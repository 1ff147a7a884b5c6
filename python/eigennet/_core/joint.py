"""The joint fit: the core's settings and results."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from . import _core
from .arrays import Floats, Ints
from .design import Design
from .execution import Execution
from .stacks import FactoredStack

MOST_ROUNDS = 200


class Prior(NamedTuple):
    """As in the core: the precisions, in rows, of what a network has besides its tested edges."""

    backbone: float = np.inf
    change: float = np.inf
    nodes: float = np.inf
    modes: bool = False
    tested: bool = True
    subjects: float = np.inf
    draw: int | None = None
    by_regime: bool = False

    @property
    def keeps_all(self) -> bool:
        return min(self.backbone, self.change) < np.inf


@dataclass(frozen=True)
class JointSettings:
    changepoints: Sequence[int] = ()
    level_shifts: Sequence[int] = ()
    trend_pieces: int = 0
    dependence: float = 1.0
    latent_basis: Floats | None = None  # (q, P)
    false_edge_rate: float = 0.03
    shrinkage: tuple[float, float, float, bool, bool] | None = None  # as in the core
    prior: Prior = field(default_factory=Prior)
    subjects: Sequence[int] = ()  # the first rows of those after the first
    regimes: Sequence[int] = ()  # of each segment
    replicate: bool = False
    runs: Sequence[int] = ()  # their first rows, at which the background may let the level jump
    switches: Sequence[int] = ()  # the changepoints at which only the regime is known to change

    def options(self, design: Design, execution: Execution) -> _core.JointOptions:
        return _core.JointOptions(
            changepoints=list(self.changepoints),
            level_shifts=list(self.level_shifts),
            false_edge_rate=self.false_edge_rate,
            dependence=self.dependence,
            trend_pieces=min(self.trend_pieces, len(design)),
            latent_basis=() if self.latent_basis is None else self.latent_basis,
            shrinkage=self.shrinkage,
            prior=self.prior,
            subjects=list(self.subjects),
            regimes=list(self.regimes),
            switches=list(self.switches),
            replicate=self.replicate,
            tol=execution.tol,
            max_iter=min(execution.max_iter, MOST_ROUNDS),
        )


@dataclass(frozen=True)
class JointFit:
    networks: FactoredStack
    intercepts: Floats  # (K, N)
    latent_loadings: Floats  # (q, N)
    predictor: Floats  # (K, N)
    smoothness: Floats  # (R,)
    iterations: int
    converged: bool
    capped: Ints  # the targets that may take no more terms
    probabilities: Floats  # for each stored entry of the components; empty if they were fixed
    deviations: Floats  # (subjects, N, P); empty if the prior has none
    replication: Floats  # (R,); empty unless it was asked for

    @classmethod
    def of(cls, result: "_core.JointFit", design: Design) -> "JointFit":
        layout, nodes = design.layout, design.layout.shape[0]
        components = layout.compressed(result["components"])
        return cls(
            networks=FactoredStack(layout, components, result["features"].reshape(len(design), -1)),
            intercepts=result["intercepts"].reshape(-1, nodes),
            latent_loadings=result["latent_loadings"].reshape(-1, nodes),
            predictor=result["predictor"].reshape(-1, nodes),
            smoothness=result["smoothness"],
            iterations=result["iterations"],
            converged=result["converged"],
            capped=result["capped"],
            probabilities=result["probabilities"],
            deviations=result["deviations"].reshape(-1, *layout.shape),
            replication=result["replication"],
        )


def fit_joint(
    design: Design,
    features: Floats,
    settings: JointSettings,
    execution: Execution,
    *,
    fixed_features: bool = False,
    fixed_components: sparse.csr_array | None = None,
    latent_loadings: Floats | None = None,
    regime_features: Floats | None = None,
) -> JointFit:
    """Starts from `features`. `fixed_components` is a sparse (R, N * P) matrix."""
    fixed = fixed_components
    result = _core.fit_joint(
        design.problem(),
        features,
        settings.options(design, execution),
        fixed_features=fixed_features,
        fixed_components=None if fixed is None else (fixed.data, fixed.indices, fixed.indptr),
        latent_loadings=() if latent_loadings is None else latent_loadings,
        regime_features=() if regime_features is None else regime_features,
        n_jobs=execution.n_jobs,
    )
    return JointFit.of(result, design)


def fit_static(design: Design, settings: JointSettings, execution: Execution) -> JointFit:
    """One network for all rows."""
    return fit_joint(design, np.ones((len(design), 1)), settings, execution, fixed_features=True)
