"""From what the user passed to a result: all rows at once, or a large cohort by its subjects."""

from dataclasses import replace
from typing import Any

from .._core.blas import serial_blas
from .._core.workers import hand_out
from .._data.cohort import Subject, in_files, in_memory, sample_size, tables_of
from .._data.limits import check_rows
from .._data.request import Request
from .._data.series import Series
from .._data.subjects import joined, like_first, read_series
from .._files.messages import errors_prefixed
from .._fitting.cohort import sorting_key
from .._pipeline import run
from .._results.cohort import cohort_model, extended
from .._results.labelling import labelled
from .._results.ordering import in_given_order
from .._results.result import Result


@serial_blas()
def fitted(
    X: Any,
    times: Any,
    runs: Any,
    subjects: Any,
    exog: Any,
    regimes: Any,
    estimator: str,
    arguments: dict[str, Any],
) -> Result:
    request = Request.of(arguments)
    if subjects is None:
        check_rows(X)
    if subjects is None and (files := in_files(X, times, runs, exog)):
        cells = len(files) * files[0].read(timed=request.timed)[0].values.size
        if regimes is None and (count := sample_size(cells, len(files), request)):
            return _by_sample(files, count, None, request, estimator, arguments)
        X, times, runs, exog = tables_of(files)
    given = read_series(X, times, runs, subjects, timed=request.timed)
    plain = exog is None and regimes is None and request.seasons == []
    if plain and (count := sample_size(given.values.size, len(given.starts) + 1, request)):
        return _by_sample(in_memory(given), count, given, request, estimator, arguments)
    outcome = run(given, request, exog, regimes, timed=times is not None)
    return in_given_order(labelled(outcome, estimator, arguments), given)


def _by_sample(
    subjects: list[Subject],
    count: int,
    given: Series | None,
    request: Request,
    estimator: str,
    arguments: dict[str, Any],
) -> Result:
    # The sample is drawn by hash, since evenly spaced subjects may all belong to one group.
    tasks = [(subject, request.timed) for subject in subjects]
    keys = hand_out(sorting_key, tasks, request.execution.quiet(), "")
    chosen = sorted(range(len(subjects)), key=keys.__getitem__)[:count]
    first = subjects[0].read(timed=request.timed)[0]  # it gives the order of the columns
    parts, drivers, timed = list[Series](), {}, False
    for subject in (subjects[s] for s in chosen):
        with errors_prefixed(f"subject {subject.name!r}"):
            series, inputs = subject.read(timed=request.timed)
            parts.append(like_first(series, first))
        drivers[subject.name], timed = inputs.exog, inputs.times is not None
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    sample = replace(joined(parts, list(drivers), None), notes=notes)
    exog = None if inputs.exog is None else drivers
    outcome = run(sample, request, exog, None, timed=timed)
    result = labelled(outcome, estimator, arguments)
    model = cohort_model(result, outcome, keeps_levels=given is not None)
    del outcome, parts, sample
    return extended(result, model, subjects, given, request.execution)
