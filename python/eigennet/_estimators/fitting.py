"""From what the user passed to a result: all rows at once, or a large cohort by its subjects."""

from typing import Any

from .._core.blas import serial_blas
from .._fit.assembly import assemble
from .._fit.large_cohort import fit_by_sample
from .._fit.ordering import in_given_order
from .._fit.pipeline import run
from .._input.limits import check_rows
from .._input.request import Request
from .._input.subject_files import in_files, in_memory, sample_size, tables_of
from .._input.subjects import read_series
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
            return fit_by_sample(files, count, None, request, estimator, arguments)
        X, times, runs, exog = tables_of(files)
    given = read_series(X, times, runs, subjects, timed=request.timed)
    plain = exog is None and regimes is None and request.seasons == []
    if plain and (count := sample_size(given.values.size, len(given.starts) + 1, request)):
        return fit_by_sample(in_memory(given), count, given, request, estimator, arguments)
    outcome = run(given, request, exog, regimes, timed=times is not None)
    return in_given_order(assemble(outcome, estimator, arguments), given)
