"""What is each subject's own in a joint fit; cpp/src/joint/subject_effects.hpp has the model."""

from dataclasses import dataclass

from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointFit, JointSettings
from .._core.stacks import Layout


@dataclass(frozen=True)
class People:
    """In the order of the subjects, on the fit's scale."""

    own: Floats  # (subjects, N, P) deviations that are not shrunk, for tests
    spreads: Floats  # the root mean square of each one's series about their levels
    used: Ints  # rows
    sampled: int | None = None  # so many gave the shared parts; None if all did

    @classmethod
    def of(cls, found: "_core.SubjectEffects", layout: Layout) -> "People":
        return cls(found["unshrunk"].reshape(-1, *layout.shape), found["spreads"], found["rows"])


def people_of(
    design: Design, settings: JointSettings, fit: JointFit, execution: Execution
) -> People:
    """Of a fit whose deviations' precision is known."""
    options, running = settings.for_core(design, execution), execution.for_core()
    found = _core.subject_effects(
        design.problem(), options, fit.predictor, fit.deviations, False, running
    )
    return People.of(found, design.layout)
