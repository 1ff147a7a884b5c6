"""From a fitted model to the files of a results folder."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from ._atomic import staging
from ._storage import load

_MOST_LINES = 1_000_000
_MODEL, _REPORT = "model.npz", "report.html"
_LOCAL = ["edges.csv"]
_FACTORED = ["eigennetworks.csv", "eigenfeatures.csv"]
_BANDS = ["edge_bands.csv", "eigenfeature_bands.csv", "selection.csv"]
_UNFINISHED = "<!doctype html><p>The report was not finished. The other results are complete.</p>\n"


def export(model: Any, folder: Path) -> list[Path]:
    tables = _tables(model)
    folder.mkdir(parents=True, exist_ok=True)
    others = [name for name in _LOCAL + _FACTORED + _BANDS if name not in tables]
    others = [name for name in others if (folder / name).is_file()]
    earlier = _earlier_names(folder) if others else []
    with staging(folder) as stage:
        model.save(stage / _MODEL)
        for name, table in tables.items():
            _write_csv(table, stage / name)
        # Drawing comes last, so however it ends, the results are safe and an old report is gone.
        (stage / _REPORT).write_text(_UNFINISHED)
    for name in others:
        if not (name in earlier and _removed(folder / name)):
            warnings.warn(f"{folder / name} is not a result of this fit", stacklevel=3)
    names = [_MODEL, *tables]
    try:
        model.report(folder / _REPORT)
        names.append(_REPORT)
    except Exception as error:
        _removed(folder / _REPORT)
        warnings.warn(f"wrote every result but {_REPORT}, which failed: {error!r}", stacklevel=3)
    return [folder / name for name in sorted(names)]


def _names(model: Any) -> list[str]:
    """Of the tables that only some fits have."""
    if not hasattr(model, "components_"):
        return _LOCAL
    resampled = model.bootstrap_
    has_bands = resampled and resampled.n_degenerate < resampled.n_replicates
    return _FACTORED + _BANDS if has_bands else _FACTORED


def _tables(model: Any) -> dict[str, pd.DataFrame]:
    names = _names(model)
    if names == _LOCAL:
        tables = [model.edge_table()]
    else:
        tables = [model.component_table(), model.feature_table()]
        tables += [] if names == _FACTORED else _uncertainty(model)
    return {"changepoints.csv": model.changepoint_table()} | dict(zip(names, tables, strict=True))


def _earlier_names(folder: Path) -> list[str]:
    """What the folder's model wrote. Another file of such a name may be the user's own."""
    try:
        return _names(load(folder / _MODEL))
    except (OSError, ValueError, AttributeError):
        return []


def _removed(path: Path) -> bool:
    try:
        path.unlink()
    except OSError:
        return False
    return True


def _uncertainty(model: Any) -> list[pd.DataFrame]:
    features = model.feature_table().drop(columns=model.get_feature_names_out())
    lower, upper = model.feature_bands()
    for r, name in enumerate(model.get_feature_names_out()):
        features[f"{name}_lower"], features[f"{name}_upper"] = lower[:, r], upper[:, r]
    # Evenly spaced rows, where all of them would be more than a spreadsheet opens.
    step = 1 + len(features) * model.networks_._components.nnz // _MOST_LINES
    return [model.edge_bands(slice(None, None, step)), features, model.selection_table()]


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    table = table.copy()
    for name, column in table.select_dtypes(exclude="number").items():
        text = column.astype(str)
        number = text.str.fullmatch(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?")
        formula = text.str.match(r"\s*[=+\-@]|[\t\r]") & ~number
        table[name] = text.mask(formula, "'" + text)
    table.to_csv(path, index=False)
