"""The compiled module `_core`, and typed wrappers of its problems, fits and stacks of networks."""

from ._core import (
    Family,
    Kernel,
    Problem,
    Side,
    Solver,
    default_threads,
    fit_local_path,
    has_openmp,
    instruction_set,
    make_windows,
)

__all__ = [
    "Family",
    "Kernel",
    "Problem",
    "Side",
    "Solver",
    "default_threads",
    "fit_local_path",
    "has_openmp",
    "instruction_set",
    "make_windows",
]
