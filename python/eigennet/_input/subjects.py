"""Several subjects' series, laid end to end as one."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core import _core
from .._core.arrays import Ints
from .._files.messages import errors_prefixed
from .checks import listed
from .columns import read_columns
from .containers import each_unpacked, is_recording, unpacked
from .series import Series, make_series, number_stretches, refuse_column_name


def read_series(
    X: Any, times: Any, runs: Any, subjects: Any, fitted: Collection[str] = (), **options: bool
) -> Series:
    """X is one table, a list or dict of them, or a long table whose rows `subjects` labels.

    A bad channel that is among the `fitted` nodes stays, as missing.
    """
    notes: list[str] = []
    X, runs = unpacked(X, runs, fitted, notes)
    if isinstance(X, np.ndarray) and X.ndim == 3:
        raise ValueError("X has 3 dimensions; pass list(X) if each X[s] is a subject's series")
    tables = dict(enumerate(X)) if isinstance(X, list | tuple) else X
    several = isinstance(tables, dict) and not sparse.issparse(tables)  # one kind is a dict
    several = several and bool(tables) and all(map(_is_table, tables.values()))
    if several and subjects is not None:
        raise ValueError("subjects labels the rows of one long table, but X holds several")
    if several:
        names = list(tables)
        frames, runs = each_unpacked(tables, per_subject("runs", runs, names), fitted, notes)
        pieces = zip(frames, per_subject("times", times, names), runs, strict=True)
        series = joined(_parts(names, pieces, options), names, None)
    elif subjects is None:
        series = make_series(X, times, runs, **options)
    else:
        series = _from_long_table(X, times, runs, subjects, options)
    return replace(series, notes=(*series.notes, *dict.fromkeys(notes)))


def _from_long_table(
    X: Any, times: Any, runs: Any, subjects: Any, options: dict[str, bool]
) -> Series:
    """The table is read as a whole, so that it may be of any kind and errors name its own rows."""
    table = read_columns(X)
    count, labelled = len(table.values), not isinstance(table.index, pd.RangeIndex)
    names, groups = _groups(subjects, count)

    def piece(rows: Ints) -> tuple[pd.DataFrame, Any, Any]:
        own = pd.DataFrame(table.values[rows], table.index[rows] if labelled else None, table.nodes)
        return own, _rows(times, rows, count), _rows(runs, rows, count)

    series = joined(_parts(names, map(piece, groups), options), names, np.concatenate(groups))
    return replace(series, named=table.named, index=table.index if times is None else series.index)


def _parts(names: list[Any], pieces: Iterable[Any], options: dict[str, bool]) -> list[Series]:
    parts: list[Series] = []
    for name, piece in zip(names, pieces, strict=True):
        with errors_prefixed(f"subject {name!r}"):
            part = make_series(*piece, **options)
            parts.append(like_first(part, parts[0] if parts else part))
    return parts


def _is_table(item: Any) -> bool:
    nested = isinstance(item, list | tuple) and len(item) > 0 and np.ndim(item[0]) == 1
    return nested or is_recording(item) or len(getattr(item, "shape", ())) == 2


def per_subject(argument: str, value: Any, names: list[Any]) -> list[Any]:
    if value is None:
        return [None] * len(names)
    keyed = isinstance(value, dict)
    sized = hasattr(value, "__len__") and not isinstance(value, str)
    if not sized or len(value) != len(names) or (keyed and set(value) != set(names)):
        raise ValueError(f"{argument} needs an entry for each of X's {len(names)} subjects")
    return [value[name] for name in names] if keyed else list(value)


def _groups(subjects: Any, count: int) -> tuple[list[Any], list[Any]]:
    refuse_column_name("subjects", subjects)
    if np.ndim(subjects) != 1 or len(subjects) != count:
        raise ValueError(f"subjects has shape {np.shape(subjects)} but X has {count} rows")
    codes, names = pd.factorize(np.asarray(subjects, dtype=object))
    for row in np.flatnonzero(codes < 0)[:1]:
        raise ValueError(f"subjects has no label at row {row}")
    order = np.argsort(codes, kind="stable")
    return list(names), np.split(order, np.cumsum(np.bincount(codes))[:-1])


def _rows(table: Any, rows: Any, count: int) -> Any:
    if table is None or isinstance(table, str):
        return table
    if not hasattr(table, "__len__") or len(table) != count:
        raise ValueError(f"times and runs need an entry for each of X's {count} rows")
    if isinstance(table, list | tuple | range):
        return [table[row] for row in rows]
    return getattr(table, "iloc", table)[rows]


def like_first(part: Series, first: Series) -> Series:
    """A subject's series, with its columns in the first subject's order."""
    if part.dated != first.dated:
        raise ValueError("its times are not of the first subject's kind")
    if odd := sorted(set(part.nodes) ^ set(first.nodes)):
        raise ValueError(f"it and the first subject do not both have {listed(odd)}")
    return part.select(first.nodes)


def joined(parts: list[Series], names: list[Any], rows: Any) -> Series:
    """`rows` are the input's rows, subject by subject, where X was one table."""
    lengths = [len(part.values) for part in parts]
    starts = np.cumsum([0, *lengths])
    rows = np.arange(starts[-1]) if rows is None else rows
    steps = np.concatenate([np.diff(part.times) for part in parts])
    step = np.median(steps[steps > 0]) if (steps > 0).any() else 1.0
    clocks = np.cumsum([0, *(np.ptp(part.times) + step for part in parts)])
    runs = np.cumsum([0, *(part.runs[-1] + 1 for part in parts)])
    given = np.argsort(rows)
    return replace(
        parts[0],
        values=np.vstack([part.values for part in parts]),
        index=parts[0].index.append([part.index for part in parts[1:]])[given],
        times=np.concatenate([p.times - p.times[0] + clocks[s] for s, p in enumerate(parts)]),
        runs=np.concatenate([part.runs + runs[s] for s, part in enumerate(parts)]),
        order=rows[np.concatenate([part.order + starts[s] for s, part in enumerate(parts)])],
        starts=tuple(starts[1:-1].tolist()),
        subjects=pd.Index(names, tupleize_cols=False).repeat(lengths)[given],
    )


def in_fitting_order(series: Series) -> Series:
    """With the subjects sorted by a hash of their data, so that their given order cannot matter.

    Folds, samples and starting values are dealt out by position. `order` still gives input rows.
    """
    if not series.starts:
        return series
    keys = _core.subject_keys(series.for_core())
    spans = np.split(np.arange(len(series.values)), series.starts)
    spans = [spans[s] for s in sorted(range(len(keys)), key=keys.__getitem__)]
    places, step = np.concatenate(spans), np.diff(series.times)[series.starts[0] - 1]
    clocks = np.cumsum([0, *(np.ptp(series.times[span]) + step for span in spans)])
    times = [series.times[span] - series.times[span[0]] + clocks[s] for s, span in enumerate(spans)]
    return replace(
        series,
        values=series.values[places],
        times=np.concatenate(times),
        runs=number_stretches(series.runs[places]),
        order=series.order[places],
        starts=tuple(np.cumsum([len(span) for span in spans[:-1]]).tolist()),
    )
