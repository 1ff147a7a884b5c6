"""From a fitted model to the files of a results folder."""

import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from .._files.atomic import staging
from .._results.attributes import result_from
from .._results.bands import edge_bands, feature_bands, selection_table
from .._results.changes import changepoint_table
from .._results.comparison import Comparison
from .._results.components import component_names
from .._results.correlations import correlations, pair_table, weight_table
from .._results.people import subject_table
from .._results.residuals import contemporaneous, contemporaneous_table
from .._results.result import Result
from .._results.segments import break_table, regime_table, transition_table
from .._results.tables import component_table, edge_table, feature_table
from .._storage import read

_MOST_LINES = 1_000_000
_MODEL, _REPORT = "model.npz", "report.html"
_LOCAL = ["edges.csv"]
_FACTORED = ["eigennetworks.csv", "eigenfeatures.csv"]
_WITHIN_ROW, _SUBJECTS, _COMPARISON = "contemporaneous.csv", "subject_table.csv", "comparison.csv"
_CORRELATIONS = ["correlation_eigennetworks.csv", "correlation_eigenfeatures.csv"]
_BANDS = ["edge_bands.csv", "eigenfeature_bands.csv", "selection.csv"]
_UNFINISHED = "<!doctype html><p>The report was not finished. The other results are complete.</p>\n"


def export(
    result: Result,
    folder: Path,
    save: Callable[[Path], None],
    report: Callable[[Path], None],
    min_probability: float | None = None,
    comparison: Comparison | None = None,
) -> list[Path]:
    tables = _tables(result, min_probability)
    if comparison is not None:
        tables[_COMPARISON] = comparison.table
    folder.mkdir(parents=True, exist_ok=True)
    others = [
        name
        for name in _LOCAL
        + _FACTORED
        + _BANDS
        + _CORRELATIONS
        + [_WITHIN_ROW, _SUBJECTS, _COMPARISON]
        if name not in tables
    ]
    others = [name for name in others if (folder / name).is_file()]
    earlier = _earlier_names(folder) if others else []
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
        report(folder / _REPORT)
        names.append(_REPORT)
    except Exception as error:
        _removed(folder / _REPORT)
        warnings.warn(f"wrote every result but {_REPORT}, which failed: {error!r}", stacklevel=3)
    return [folder / name for name in sorted(names)]


def _names(result: Result) -> list[str]:
    """Of the tables that only some fits have."""
    if result.factors is None:
        return _LOCAL
    resampled = result.bootstrap
    has_bands = resampled and resampled.n_degenerate < resampled.n_replicates
    return _FACTORED + _BANDS if has_bands else _FACTORED


def _tables(result: Result, min_probability: float | None) -> dict[str, pd.DataFrame]:
    names = _names(result)
    if names == _LOCAL:
        tables = [edge_table(result, min_probability=min_probability)]
    else:
        tables = [component_table(result, min_probability=min_probability), feature_table(result)]
        tables += [] if names == _FACTORED else _uncertainty(result, min_probability)
    common = {
        "changepoints.csv": changepoint_table(result),
        "breaks.csv": break_table(result),
        "regimes.csv": regime_table(result),
        "transitions.csv": transition_table(result),
    }
    if result.subjects is not None and result.factors is not None:
        common[_SUBJECTS] = subject_table(result)
    if contemporaneous(result) is not None:
        common[_WITHIN_ROW] = contemporaneous_table(result)
    if (found := correlations(result)) and len(found.components):
        both = pair_table(found, result.nodes), weight_table(result, found)
        common |= zip(_CORRELATIONS, both, strict=True)
    return common | dict(zip(names, tables, strict=True))


def _earlier_names(folder: Path) -> list[str]:
    """What the folder's model wrote. Another file of such a name may be the user's own."""
    try:
        stored = read(folder / _MODEL)
        result = result_from(stored.estimator, stored.arguments, stored.attributes)
        within_row = [_WITHIN_ROW] * (result.contemporaneous.stack is not None)
        moving = _CORRELATIONS * any(len(one.components) for one in result.correlations)
        return _names(result) + within_row + moving + [_SUBJECTS] * (result.people is not None)
    except (OSError, ValueError, KeyError):
        return []


def _removed(path: Path) -> bool:
    try:
        path.unlink()
    except OSError:
        return False
    return True


def _uncertainty(result: Result, min_probability: float | None) -> list[pd.DataFrame]:
    factors, networks = result.factored()
    names = component_names(factors.n_components)
    features = feature_table(result).drop(columns=names)
    lower, upper = feature_bands(result)
    for r, name in enumerate(names):
        features[f"{name}_lower"], features[f"{name}_upper"] = lower[:, r], upper[:, r]
    # Evenly spaced rows, where all of them would be more than a spreadsheet opens.
    step = 1 + len(features) * networks.components.nnz // _MOST_LINES
    edges = edge_bands(result, slice(None, None, step), min_probability=min_probability)
    return [edges, features, selection_table(result)]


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
