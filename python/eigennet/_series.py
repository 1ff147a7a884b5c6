"""From what the user passed to a validated series in time order."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._typing import Floats, Ints


@dataclass(frozen=True)
class Series:
    """`values`, `times` and `runs` are in time order; `index` is in the input's order."""

    values: Floats  # (K, N)
    nodes: list[str]
    named: bool  # whether the names are the user's
    index: pd.Index
    times: Floats
    runs: Ints
    order: Ints  # the input row at each place in time


def make_series(table: Any, times: Any = None, runs: Any = None) -> Series:
    named = isinstance(table, pd.DataFrame)
    if not named and np.ndim(table) != 2:
        raise ValueError(f"X has {np.ndim(table)} dimensions but must have 2, time down the rows")
    frame = table if named else pd.DataFrame(np.asarray(table)).infer_objects()
    nodes = [str(name) if named else f"x{name}" for name in frame.columns]
    if len(frame) < 2 or not nodes:
        raise ValueError(f"X has shape {frame.shape} but needs at least 2 rows and 1 column")
    for name, dtype in zip(nodes, frame.dtypes, strict=True):
        if dtype.kind not in "biuf":
            raise ValueError(f"column {name!r} holds {dtype} values, not numbers")
    values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise ValueError(f"column {nodes[column]!r} is {values[row, column]} at row {row}")
    stamps = _stamps(times, len(values))
    order = np.argsort(stamps, kind="stable")
    labels = np.zeros(len(values)) if runs is None else pd.factorize(np.asarray(runs))[0]
    if len(labels) != len(values):
        raise ValueError(f"runs has {len(labels)} labels but X has {len(values)} rows")
    stretches = np.cumsum(np.diff(labels[order], prepend=labels[order[0]]) != 0)
    return Series(values[order], nodes, named, frame.index, stamps[order], stretches, order)


def _stamps(times: Any, rows: int) -> Floats:
    if times is None:
        return np.arange(rows, dtype=np.float64)
    index = pd.Index(times)
    if isinstance(index, pd.DatetimeIndex):
        index = (index - index.min()) / pd.Timedelta(days=1)
    stamps = np.asarray(pd.to_numeric(index, errors="coerce"), dtype=np.float64)
    if len(stamps) != rows or not np.isfinite(stamps).all():
        raise ValueError(f"times must hold one finite stamp for each of the {rows} rows")
    return stamps
