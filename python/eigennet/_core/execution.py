"""How fits run: threads, stopping rules, progress bars and warnings."""

import contextlib
import inspect
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from . import _core
from .arguments import integer, number, seed
from .progress import Report, WholeBar
from .threads import thread_count


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warns at the user's own line."""
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith((package + os.sep, contextlib.__file__)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@dataclass(frozen=True)
class Execution:
    tol: float
    max_iter: int
    n_jobs: int
    seed: int
    verbose: bool
    warned: list[str] = field(default_factory=list)  # shared with every copy
    _whole: list[WholeBar] = field(default_factory=list)  # one while it is shown

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Execution":
        given = arguments["n_jobs"]
        n_jobs = None if given is None else integer("n_jobs", given, -(2**30))
        if n_jobs == 0:
            raise ValueError("n_jobs is 0 but must be positive, or -1 or None for every core")
        if n_jobs != 1 and not _core.has_openmp():
            warn_caller(
                "eigennet was built without OpenMP, so a fit runs on one thread. Install it with "
                "a compiler that has OpenMP, or pass n_jobs=1."
            )
        return cls(
            tol=number("tol", arguments["tol"], positive=True),
            max_iter=integer("max_iter", arguments["max_iter"], 1),
            n_jobs=thread_count(n_jobs),
            seed=seed(arguments["random_state"]),
            verbose=bool(arguments["verbose"]),
        )

    def quiet(self) -> "Execution":
        return replace(self, verbose=False, _whole=[])  # a bar cannot be sent to a worker

    def for_core(self, progress: Report | None = None) -> _core.Execution:
        return _core.Execution(self.n_jobs, progress)

    def warn(self, message: str, category: type[Warning] = UserWarning) -> None:
        """Also keeps the message for the summary and the report."""
        self.warned.append(message)
        warn_caller(message, category)

    @contextmanager
    def whole(self, shares: Mapping[str, float]) -> Iterator[None]:
        """Inside, these stages share one bar, and no other work gets any."""
        if self.verbose and shares:
            self._whole.append(WholeBar(shares))
        finished = False
        try:
            yield
            finished = True
        finally:
            if self._whole:
                self._whole.pop().close(finished=finished)

    @contextmanager
    def progress(self, label: str) -> Iterator[Report]:
        if not self.verbose or self._whole:
            stage = self._whole[0].stage(label) if self.verbose else None
            yield stage or (lambda done, total: None)
            return
        with tqdm(desc=label) as bar:

            def report(done: int, total: int) -> None:
                bar.total = total or None
                bar.update(done - bar.n)

            yield report

    @contextmanager
    def counter(self, label: str) -> Iterator[Callable[[], None]]:
        """Yields a function to call after each step of work whose total is not known."""
        steps = count(1)
        with self.progress(label) as report:
            yield lambda: report(next(steps), 0)
