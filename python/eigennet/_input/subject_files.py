"""A cohort that is read one subject at a time, because it is too large to fit at once."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._files.table import read_table
from .request import Request
from .series import Series
from .subjects import per_subject, read_series

# The shared parts come from a sample of about so many cells, if there are twice as many.
SAMPLE_CELLS = 5_000_000
LEAST_SAMPLE = 8  # subjects


class Inputs(NamedTuple):
    """What `fit` takes, with any notes on how it was read."""

    X: Any
    times: Any = None
    runs: Any = None
    exog: Any = None
    subjects: Any = None
    regimes: Any = None
    notes: tuple[str, ...] = ()
    labels: Any = None  # for the report, not for the fit


@dataclass(frozen=True)
class Subject:
    """Can be sent to a worker, which then does the reading."""

    name: Any
    inputs: Callable[[], Inputs]

    def read(self, *, timed: bool) -> tuple[Series, Inputs]:
        given = self.inputs()
        if isinstance(given.X, Series):
            return given.X, given
        series = read_series(given.X, given.times, given.runs, None, timed=timed)
        return replace(series, notes=(*given.notes, *series.notes)), given


def in_files(X: Any, times: Any, runs: Any, exog: Any) -> list[Subject] | None:
    """None unless X is a list or dict of paths, or of subjects that can read themselves."""
    items = dict(enumerate(X)) if isinstance(X, list | tuple) else X
    if type(items) is not dict or not items:
        return None
    if all(isinstance(one, Subject) for one in items.values()):
        return list(items.values())
    if not all(isinstance(one, str | os.PathLike) for one in items.values()):
        return None
    names = list(items)
    paths = [os.path.abspath(os.path.expanduser(path)) for path in items.values()]
    times = per_subject("times", times, names)
    runs = per_subject("runs", runs, names)
    exog = per_subject("exog", exog, names)
    each = zip(names, paths, times, runs, exog, strict=True)
    return [Subject(name, partial(_from_file, *arguments)) for name, *arguments in each]


def _from_file(path: str, times: Any, runs: Any, exog: Any) -> Inputs:
    return Inputs(read_table(path), times, runs, exog)


def in_memory(given: Series) -> list[Subject]:
    assert given.subjects is not None
    subjects = []
    for a, b in pairwise([0, *given.starts, len(given.values)]):
        rows = given.order[a:b]
        own = given.values[a:b], given.nodes, given.named, given.index[rows], given.times[a:b]
        part = Series(*own, given.dated, given.runs[a:b] - given.runs[a], np.arange(b - a))
        subjects.append(Subject(given.subjects[rows[0]], partial(Inputs, part)))
    return subjects


def sample_size(cells: float, subjects: int, request: Request) -> int | None:
    """None where all are fitted at once: they are few, or the request speaks of every row."""
    wanted = max(LEAST_SAMPLE, int(subjects * SAMPLE_CELLS / cells / max(request.lags or 1, 1)))
    plain = request.method == "joint" and request.rule != "sides" and request.n_breaks is None
    if not plain or request.known or request.replicates or 2 * wanted > subjects:
        return None
    return wanted


def tables_of(subjects: list[Subject]) -> list[Any]:
    """X, times, runs and exog, each by subject; None for one that no subject has."""
    inputs = {subject.name: subject.inputs() for subject in subjects}
    parts = [{name: one[field] for name, one in inputs.items()} for field in range(4)]
    return [part if any(one is not None for one in part.values()) else None for part in parts]


def without_values(series: Series) -> Series:
    """The index is copied, since it may be a view that keeps the whole table in memory."""
    index = series.index.copy(deep=not isinstance(series.index, pd.RangeIndex))
    return replace(series, values=np.zeros((len(series.values), 0)), index=index)
