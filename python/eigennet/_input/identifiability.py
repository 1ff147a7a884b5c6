"""Identifiability: the edges that gaps, stuck values or reversed time leave undetermined."""

from pathlib import Path

import numpy as np
import pandas as pd

from .._core.arrays import Bools
from .._files.dates import is_date, to_dates
from .._files.messages import abridged
from .._files.source import Source
from .series import Series

_LEAST_STRETCH = 30  # rows, and a tenth of them all
_LEAST_SHARED = 5  # rows in which a pair is known


def identifiability_notes(series: Series, lags: int) -> list[str]:
    notes, values = [], series.values
    missing = np.isnan(values)
    still = np.vstack([np.zeros((1, values.shape[1]), bool), values[1:] == values[:-1]])
    # A column that seldom moves anywhere, such as a rare event, is not stuck.
    still &= still.sum(axis=0) + missing.sum(axis=0) < len(values) - _LEAST_STRETCH
    for flags, words in ((missing, "has no value"), (still, "is stuck at one value")):
        if spans := _stretches(series, flags, lone=flags is still):
            notes.append(f"Nothing shows the edges of a column while it {words}: {spans}.")
    return notes + (_never_together(series, ~missing, lags) if missing.any() else [])


def reversed_time_warnings(series: Series) -> list[str]:
    index = series.index[series.order]
    if index.inferred_type == "string" and is_date(index[0]):
        try:
            dates = to_dates("index", pd.Series(index, dtype=object), Source(Path()))
        except ValueError:
            return []
        index = index if dates is None else dates
    ranks = index.dtype.kind in "iufM" or index.inferred_type == "mixed"
    if not ranks or not np.array_equal(series.order, np.arange(len(index))):
        return []
    try:
        falls = (index[1:] < index[:-1])[np.diff(series.runs) == 0]
    except TypeError:
        return []
    if len(falls) < 3 or falls.mean() < 0.9:
        return []
    return [
        f"X's index runs backwards, from {series.index[0]} to {series.index[-1]}. If it is time, "
        "every edge is reversed: pass X.sort_index()."
    ]


def _stretches(series: Series, flags: Bools, *, lone: bool) -> str:
    """With `lone`, a stretch counts only in a column that is seldom flagged elsewhere."""
    least, found = max(_LEAST_STRETCH, len(flags) // 10), []
    for j in np.flatnonzero(flags.sum(axis=0) >= least):
        ends = np.flatnonzero(np.diff(flags[:, j], prepend=False, append=False)).reshape(-1, 2)
        begin, end = ends[np.diff(ends).argmax()]
        elsewhere = (flags[:, j].sum() - (end - begin)) / max(len(flags) - (end - begin), 1)
        if end - begin >= least and not (lone and elsewhere > 0.3):
            first, last = series.order[[begin - lone, end - 1]]
            found.append(f"{series.nodes[j]!r} in rows {first} to {last}")
    return abridged(found, 4)


def _never_together(series: Series, seen: Bools, lags: int) -> list[str]:
    step, known = min(lags, 1), seen.astype(np.float32)
    follows = (series.runs[step:] == series.runs[: len(seen) - step])[:, None]
    shared = (known[step:] * follows).T @ known[: len(seen) - step]
    lacking = shared < min(_LEAST_SHARED, follows.sum() // 4)
    if not len(pairs := np.argwhere(lacking if lags else np.triu(lacking, 1))):
        return []
    link, when = ("to", "in rows that follow each other") if lags else ("and", "in the same row")
    named = (f"{series.nodes[j]!r} {link} {series.nodes[i]!r}" for i, j in pairs[:4])
    return [
        f"These edges cannot be known, as their ends are hardly ever seen {when}: "
        f"{abridged(named, 4, len(pairs))}. "
        "If their cells are missing in turns, merge the rows that belong together."
    ]
