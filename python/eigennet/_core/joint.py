"""The joint fit: the core's settings and results."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from . import _core
from .arrays import Floats, Rows
from .design import Design
from .execution import Execution
from .stacks import FactoredStack

MOST_ROUNDS = 200


@dataclass(frozen=True)
class JointSettings:
    """The core's `JointOptions`, which cpp/include/eigennet/joint.hpp describes."""

    changepoints: Rows = ()
    level_shifts: Rows = ()
    trend_pieces: int = 0
    dependence: float = 1.0
    latent_basis: Floats | None = None
    false_edge_rate: float = 0.03
    prior: dict[str, Any] = field(default_factory=dict)
    subjects: Rows = ()
    regimes: Rows = ()
    replicate: bool = False
    switches: Rows = ()

    @classmethod
    def of(cls, options: dict[str, Any]) -> "JointSettings":
        return cls(**{one.name: options[one.name] for one in fields(cls)})

    @property
    def keeps_every_edge(self) -> bool:
        return any(self.prior.get(part, np.inf) < np.inf for part in ("backbone", "change"))

    def for_core(self, design: Design, execution: Execution) -> dict[str, Any]:
        return vars(self) | {
            "trend_pieces": min(self.trend_pieces, len(design)),
            "tol": execution.tol,
            "max_iter": min(execution.max_iter, MOST_ROUNDS),
        }


@dataclass(frozen=True)
class JointFit:
    networks: FactoredStack
    intercepts: Floats  # (K, N)
    latent_loadings: Floats  # (q, N)
    predictor: Floats  # (K, N)
    deviations: Floats  # (subjects, N, P); empty if the prior has none

    @classmethod
    def of(cls, result: "_core.JointFit", design: Design) -> "JointFit":
        layout, nodes = design.layout, design.layout.shape[0]
        components = layout.from_core(result["components"])
        return cls(
            networks=FactoredStack(layout, components, result["features"].reshape(len(design), -1)),
            intercepts=result["intercepts"].reshape(-1, nodes),
            latent_loadings=result["latent_loadings"].reshape(-1, nodes),
            predictor=result["predictor"].reshape(-1, nodes),
            deviations=result["deviations"].reshape(-1, *layout.shape),
        )


def fit_joint(
    design: Design, features: Floats, settings: JointSettings, execution: Execution, **fixed: Any
) -> JointFit:
    """Starts from `features`. `fixed` are the core's options for what is not to be fitted."""
    options = settings.for_core(design, execution) | fixed
    result = _core.fit_joint(design.problem(), features, options, execution.for_core())
    return JointFit.of(result, design)


def fit_static(design: Design, settings: JointSettings, execution: Execution) -> JointFit:
    """One network for all rows."""
    return fit_joint(design, np.ones((len(design), 1)), settings, execution, fixed_features=True)
