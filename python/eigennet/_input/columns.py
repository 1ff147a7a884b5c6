"""From any table to numbers, with its names and row labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arrays import Floats

# A column must keep to one of these, or "F" and "N" would both be read as 0.
_WORDS = ({"yes": 1, "no": 0, "y": 1, "n": 0}, {"true": 1, "false": 0, "t": 1, "f": 0})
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
    others = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind not in "biuf"]
    dates = [j for j in others if _kind(frame.iloc[:, j]) in _DATES]
    # A lone column of dates is the time index of a frame that has no other.
    if len(dates) == 1 < frame.shape[1] and frame.index.dtype.kind in "iu":
        labels = pd.Index(frame.iloc[:, dates[0]]).infer_objects()
        if labels.dtype == object:  # days, or times in several zones
            labels = pd.to_datetime(labels, utc=any(getattr(t, "tzinfo", None) for t in labels))
        frame = frame.iloc[:, np.arange(frame.shape[1]) != dates[0]]
        frame = frame.set_axis(labels)
    nodes = [str(name) if named else f"x{name}" for name in frame.columns]
    for name in pd.Index(nodes)[pd.Index(nodes).duplicated()][:1]:
        raise ValueError(f"X has more than one column named {name!r}")
    if all(dtype == np.float64 for dtype in frame.dtypes):
        values = np.array(frame, order="C")
    else:
        pairs = zip(nodes, frame.items(), strict=True)
        values = np.column_stack([_numbers(name, column) for name, (_, column) in pairs])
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
    elif hasattr(table, "to_pandas"):  # Arrow and xarray, whose names an array would lose
        table = table.to_pandas()
    if isinstance(table, dict):
        if len(lengths := {np.size(column) for column in table.values()}) > 1:
            raise ValueError(f"X has columns of different lengths: {sorted(lengths)}")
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
        native = table.astype(array.dtype.newbyteorder("=")) if hasattr(table, "astype") else array
        return pd.DataFrame({name: native[name] for name in array.dtype.names}), True
    if isinstance(table, list | tuple) and any(map(np.ma.is_masked, table)):
        table = np.ma.array(table)
    if array.ndim != 2:
        raise ValueError(
            f"X has {array.ndim} dimensions but must have 2, with time down the rows. "
            "Reshape your data with X.reshape(-1, 1) if it is a single series."
        )
    if array.dtype.kind in "USO":  # as objects, a list's numbers do not become text beside a word
        array = np.array(table, dtype=object)
    native = array.dtype.newbyteorder("=")
    frame = pd.DataFrame(array.astype(native, copy=False), dtype=native)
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
    given = column.to_numpy(dtype=object)
    cells = {row: _tidied(given[row]) for row in np.flatnonzero(column.notna())}
    cells = {row: cell for row, cell in cells.items() if not isinstance(cell, str) or cell}
    # The first cell says which words to expect, so that an error names the odd one out.
    first = next(iter(cells.values()), None)
    words = next((some for some in _WORDS if isinstance(first, str) and first in some), None)
    numbers = np.full(len(given), np.nan)
    for row, cell in cells.items():
        try:
            if isinstance(cell, np.complexfloating | np.datetime64 | np.timedelta64):
                raise ValueError  # float() would let these through
            numbers[row] = words[cell] if words else float(cell)
        except (ValueError, TypeError, KeyError, OverflowError) as error:
            typed = isinstance(error, TypeError)
            expected = " or ".join(list(words)[:2]) if words else "a number"
            raise (TypeError if typed else ValueError)(
                f"column {name!r} holds {given[row]!r:.60} at row {row}, not {expected}"
                f"{f' ({error})' if typed else ''}; mend the cell or, {advice}"
            ) from None
    return numbers


def _tidied(cell: Any) -> Any:
    """Text in lower case and without padding; empty where it is blank or "nan"."""
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    if not isinstance(cell, str):
        return cell
    text = cell.strip().lower()
    return "" if text == "nan" else text
