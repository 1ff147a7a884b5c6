"""Eigennetworks and eigenfeatures, however they were fitted."""

from dataclasses import dataclass, field

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.joint import JointSettings
from .._core.stacks import FactoredStack, LowRankStack
from .._results.result import SubjectEffects
from .holdout import Trial


@dataclass(frozen=True)
class Factored:
    networks: FactoredStack
    latent: LowRankStack | None
    intercepts: Floats
    iterations: int
    design: Design  # with the weights that were used
    settings: JointSettings  # a fit in two steps has those of its constant network
    smoothness: Floats | None = None
    losses: Floats | None = None  # on the held-out blocks
    trials: tuple[Trial, ...] = ()
    capped: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    probabilities: Floats | None = None  # for each stored entry of the components
    replication: Floats | None = None
    deviations: Floats | None = None  # (subjects, N, P)
    precision: float = np.inf  # of their prior, in rows
    subject_effects: SubjectEffects | None = None
