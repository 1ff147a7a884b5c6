"""From a fitted model to the files of a results folder."""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from .._analysis.annotations import Annotations, group_table
from .._analysis.driver_effects import driver_table, has_drivers
from .._analysis.episodes import episode_table
from .._analysis.impulses import impulse_table
from .._analysis.population import has_population, population_table
from .._analysis.process import has_dynamics
from .._analysis.spectra import spectra
from .._analysis.spillovers import connectedness
from .._core.arrays import Ints
from .._files.atomic import staging
from .._fit.correlations import correlations
from .._results.attributes import result_from
from .._results.bands import edge_bands, feature_bands, selection_table
from .._results.changes import changepoint_table
from .._results.result import Result
from .._results.segments import break_table, regime_table, transition_table
from .._results.subjects import subject_table
from .._results.tables import (
    component_names,
    component_table,
    contemporaneous_table,
    edge_table,
    pair_table,
    row_table,
)
from .._storage import read

_MOST_LINES = 1_000_000
_MODEL, _REPORT = "model.npz", "report.html"
_SUBJECTS, _COMPARISON, _GROUPS = "subject_table.csv", "comparison.csv", "group_edges.csv"
_UNFINISHED = "<!doctype html><p>The report was not finished. The other results are complete.</p>\n"


def export(
    result: Result,
    folder: Path,
    save: Callable[[Path], None],
    report: Callable[[Path], None],
    min_probability: float | None,
    known: Annotations,
) -> list[Path]:
    correlations(result)  # fitted on demand, and `_files` looks for them
    files = _files(result, min_probability)
    tables = {name: build() for name, (applies, build) in files.items() if applies}
    if known.comparison is not None:
        tables[_COMPARISON] = known.comparison.table
    if known.groups.names:
        tables[_GROUPS] = group_table(result, known.groups)
    folder.mkdir(parents=True, exist_ok=True)
    others = [name for name in (*files, _COMPARISON, _GROUPS) if name not in tables]
    others = [name for name in others if (folder / name).is_file()]
    earlier = _earlier_names(folder) if others else set()
    with staging(folder) as stage:
        save(stage / _MODEL)
        for name, table in tables.items():
            _write_csv(table, stage / name)
        # Drawing comes last, so however it ends, the results are safe and an old report is gone.
        (stage / _REPORT).write_text(_UNFINISHED)
    for name in others:
        if not (name in earlier and _removed(folder / name)):
            warnings.warn(f"{folder / name} is not a result of this fit", stacklevel=3)
    names = [_MODEL, *tables]
    try:
        from .._report.figures import figure_files  # matplotlib is slow to import

        for earlier_figure in figure_files(folder):
            _removed(earlier_figure)
        report(folder / _REPORT)
        names += [_REPORT, *(path.name for path in figure_files(folder))]
    except Exception as error:
        _removed(folder / _REPORT)
        warnings.warn(f"wrote every result but {_REPORT}, which failed: {error!r}", stacklevel=3)
    return [folder / name for name in sorted(names)]


def _files(
    result: Result, min_probability: float | None
) -> dict[str, tuple[bool, Callable[[], pd.DataFrame]]]:
    """For each file's name, whether this fit has that table, and a function that builds it."""
    factored, resampled, found = result.factors is not None, result.bootstrap, result.correlations
    banded = resampled is not None and resampled.n_degenerate < resampled.n_replicates
    varying = any(len(one.components) for one in found)
    within_row = result.contemporaneous.get() is not None
    dynamic = has_dynamics(result)
    return {
        "changepoints.csv": (True, lambda: changepoint_table(result)),
        "breaks.csv": (True, lambda: break_table(result)),
        "episodes.csv": (result.preprocessor.values is not None, lambda: episode_table(result)),
        "regimes.csv": (True, lambda: regime_table(result)),
        "transitions.csv": (True, lambda: transition_table(result)),
        "edges.csv": (not factored, lambda: edge_table(result, None, min_probability)),
        "eigennetworks.csv": (factored, lambda: component_table(result, min_probability)),
        "eigenfeatures.csv": (factored, lambda: row_table(result, result.factored()[0].features)),
        "edge_bands.csv": (banded, lambda: _edge_bands(result, min_probability)),
        "eigenfeature_bands.csv": (banded, lambda: _feature_bands(result)),
        "selection.csv": (banded, lambda: selection_table(result)),
        "correlation_eigennetworks.csv": (varying, lambda: pair_table(found[0], result.nodes)),
        "correlation_eigenfeatures.csv": (varying, lambda: row_table(result, found[0].features)),
        "contemporaneous.csv": (within_row, lambda: contemporaneous_table(result)),
        "population.csv": (has_population(result), lambda: population_table(result, quiet=True)),
        "drivers.csv": (has_drivers(result), lambda: driver_table(result)),
        "connectedness.csv": (dynamic, lambda: _connectedness(result)),
        "impulse_responses.csv": (dynamic, lambda: impulse_table(result, _typical_rows(result))),
        "spectra.csv": (dynamic and result.lags > 1, lambda: spectra(result)),
        _SUBJECTS: (factored and result.subjects is not None, lambda: subject_table(result)),
    }


def _earlier_names(folder: Path) -> set[str]:
    """What the folder's model wrote. Another file of such a name may be the user's own."""
    try:
        stored = read(folder / _MODEL)
        result = result_from(stored.estimator, stored.arguments, stored.attributes)
    except (OSError, ValueError, KeyError):
        return set()
    names = {name for name, (applies, _) in _files(result, None).items() if applies}
    # A file without the subjects' effects may be from a release that wrote no such table.
    return names if result.subject_effects else names - {_SUBJECTS}


def _removed(path: Path) -> bool:
    try:
        path.unlink()
    except OSError:
        return False
    return True


def _connectedness(result: Result) -> pd.DataFrame:
    table = connectedness(result, 10)
    columns = {"_".join(filter(None, name)): column.to_numpy() for name, column in table.items()}
    return pd.DataFrame(result.row_labels(result.rows) | columns)


def _typical_rows(result: Result) -> Ints:
    """The middle one of each regime's fitted rows."""
    regimes = result.regimes[result.rows]
    own = (result.rows[regimes == one] for one in np.unique(regimes))
    return np.array([rows[len(rows) // 2] for rows in own])


def _feature_bands(result: Result) -> pd.DataFrame:
    lower, upper = feature_bands(result)
    table = pd.DataFrame(result.row_labels(np.arange(len(lower))))
    for r, name in enumerate(component_names(lower.shape[1])):
        table[f"{name}_lower"], table[f"{name}_upper"] = lower[:, r], upper[:, r]
    return table


def _edge_bands(result: Result, min_probability: float | None) -> pd.DataFrame:
    """At evenly spaced rows, where all of them would be more than a spreadsheet opens."""
    step = 1 + len(result.index) * result.factored()[1].components.nnz // _MOST_LINES
    return edge_bands(result, slice(None, None, step), min_probability=min_probability)


def as_text(column: pd.Series) -> pd.Series:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    text = column.astype(str)
    formula = text.str.match(r"\s*[=+\-@]|[\t\r]")
    if not formula.any():
        return text
    number = text.str.fullmatch(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?")
    return text.mask(formula & ~number, "'" + text)


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table.copy()
    returns = any("\r" in str(name) for name in table)
    for name, column in table.select_dtypes(exclude="number").items():
        table[name] = text = as_text(column)
        returns = returns or text.str.contains("\r", regex=False).any()
    # The writer quotes a carriage return only if its own lines end in one.
    table.to_csv(path, index=False, lineterminator="\r\n" if returns else None)
