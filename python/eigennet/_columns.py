"""From any table to numbers, with its names and row labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ._typing import Floats

_WORDS = {"yes": 1, "no": 0, "y": 1, "n": 0, "true": 1, "false": 0, "t": 1, "f": 0}
_DATES = ("date", "datetime", "datetime64", "period", "timedelta", "timedelta64")


@dataclass(frozen=True)
class Columns:
    values: Floats  # NaN where missing
    nodes: list[str]
    named: bool  # whether the names are the user's
    index: pd.Index


def read_columns(table: Any) -> Columns:
    frame, named = _as_frame(table)
    if frame.shape[1] == 0 or len(frame) == 0:
        what = "feature" if frame.shape[1] == 0 else "sample"
        raise ValueError(
            f"X has 0 {what}(s) (shape={frame.shape}) while a minimum of 1 is required."
        )
    dates = [j for j, (_, column) in enumerate(frame.items()) if _kind(column) in _DATES]
    # A lone column of dates is the time index of a frame that has no other.
    if len(dates) == 1 < frame.shape[1] and frame.index.dtype.kind in "iu":
        labels = pd.Index(frame.iloc[:, dates[0]])
        frame = frame.iloc[:, np.arange(frame.shape[1]) != dates[0]]
        frame = frame.set_axis(pd.to_datetime(labels) if labels.dtype == object else labels)
    nodes = [str(name) if named else f"x{name}" for name in frame.columns]
    for name in pd.Index(nodes)[pd.Index(nodes).duplicated()][:1]:
        raise ValueError(f"X has more than one column named {name!r}")
    values = np.empty(frame.shape)
    for j, (name, (_, column)) in enumerate(zip(nodes, frame.items(), strict=True)):
        values[:, j] = _numbers(name, column)
    for row, j in np.argwhere(np.isinf(values))[:1]:
        raise ValueError(
            f"column {nodes[j]!r} is {values[row, j]} at row {row}; "
            "give it a finite value, or NaN if it is missing"
        )
    return Columns(values, nodes, named, frame.index)


def _as_frame(table: Any) -> tuple[pd.DataFrame, bool]:
    if sparse.issparse(table):
        raise TypeError("X is sparse, which is not supported; pass X.toarray()")
    if type(table).__module__.startswith("polars") and hasattr(table, "collect_schema"):
        table = table.lazy().collect()
        # Column by column, because polars' own conversion needs pyarrow.
        table = pd.DataFrame(
            {c.name: c.to_numpy() if c.dtype.is_numeric() else c.to_list() for c in table}
        )
    if isinstance(table, dict):
        table = pd.DataFrame(table)
    if isinstance(table, pd.DataFrame):
        return table, not isinstance(table.columns, pd.RangeIndex)
    if isinstance(table, str) or hasattr(table, "__fspath__"):
        raise TypeError(f"X is the path {str(table)!r}; read it first with eigennet.read_table")
    try:
        array = np.asarray(table)
    except ValueError as error:
        raise ValueError("X has rows of different lengths") from error
    if array.dtype.names:
        return pd.DataFrame(array), True
    if array.ndim != 2:
        raise ValueError(
            f"X has {array.ndim} dimensions but must have 2, with time down the rows. "
            "Reshape your data with X.reshape(-1, 1) if it is a single series."
        )
    if array.dtype.kind in "USO":  # as objects, a list's numbers do not become text beside a word
        array = np.array(table, dtype=object)
    frame = pd.DataFrame(array.astype(array.dtype.newbyteorder("="), copy=False))
    return frame.mask(np.ma.getmaskarray(table)) if np.ma.is_masked(table) else frame, False


def _kind(column: pd.Series) -> str:
    return str(pd.api.types.infer_dtype(column, skipna=True))


def _numbers(name: str, column: pd.Series) -> Any:
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if _kind(column) == "complex":
        raise ValueError(f"Complex data not supported: column {name!r} must hold real numbers")
    advice = "if it is not a series, drop it or make it the index"
    if _kind(column) in _DATES:
        raise ValueError(f"column {name!r} holds dates or durations; {advice}")
    cells = column.astype(object).map(lambda c: c.decode() if isinstance(c, bytes) else c)
    words = cells.map(lambda c: _WORDS.get(c.strip().lower()) if isinstance(c, str) else None)
    if words.count() == cells.count():
        return words.to_numpy(dtype=np.float64, na_value=np.nan)
    numbers = np.full(len(cells), np.nan)
    for row in np.flatnonzero(cells.notna()):
        try:
            numbers[row] = float(cells.iloc[row])
        except (ValueError, TypeError) as error:
            why = f" ({error})" if isinstance(error, TypeError) else ""
            raise type(error)(
                f"column {name!r} holds {cells.iloc[row]!r} at row {row}, not a number{why}; "
                f"mend the cell or, {advice}"
            ) from None
    return numbers
