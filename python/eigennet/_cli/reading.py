"""From a file and the flags that describe it to what `fit` takes."""

from collections.abc import Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._files.formats import as_typed, file_rows
from .._files.numbers import to_numbers
from .._files.source import Source, listed
from .._files.table import CONDITIONS, load, select
from .._input.subject_files import Inputs


def read_input(
    source: Source,
    *,
    spaced: bool,
    time: Sequence[str] = (),
    runs: Sequence[str] = (),
    subject: Sequence[str] = (),
    step: str | None = None,
    columns: Sequence[str] = (),
    drop: Sequence[str] = (),
    exog: Sequence[str] = (),
    regimes: str | None = None,
    labels: str | None = None,
) -> Inputs:
    """The index of X labels the rows."""
    keep = [*subject, *runs, *([] if step is None else [step])]
    flags = {"--regimes": regimes, "--labels": labels}
    states = {flag: name for flag, name in flags.items() if name is not None}
    series, kept = load(source, time, columns, drop, keep, exog, states=states)
    if step in source.counts:  # Stata's months and quarters rise by 1
        kept[step] = source.counts[step][: len(kept)]
    conditions = {flag[2:]: kept.pop(CONDITIONS + flag).to_numpy(object) for flag in states}
    drivers = select(exog, list(series), "--exog")
    if len(drivers) == series.shape[1]:
        raise ValueError("--exog names every series, and leaves none to fit")
    times = _times(series.index) if spaced else None
    order = np.arange(len(series)) if times is None else times.argsort(kind="stable")
    subjects = stretches = None
    if subject:  # a subject's rows may lie anywhere in the file
        subjects = _subject_labels(kept[select(subject, list(kept), "--subject")])
        codes = pd.factorize(subjects)[0]
        order = order[np.argsort(codes[order], kind="stable")]
        if not spaced:
            for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
                _refuse_falling(series.index[rows])
        stretches = _stretches(kept, step, order)
    elif keep:
        # Rows are neighbours in time, unless each run has a clock of its own.
        orders = order, np.arange(len(series))
        stretches = min((_stretches(kept, step, one) for one in orders), key=np.max)
        if stretches.max() == len(series):
            raise ValueError(
                f"--runs or --step leaves no row that follows another, by {listed(keep)}"
            )
    elif not spaced:
        _refuse_falling(series.index)
    known = series[drivers] if drivers else None
    return Inputs(series.drop(columns=drivers), times, stretches, known, subjects, **conditions)


def _subject_labels(columns: pd.DataFrame) -> np.ndarray:
    first, *others = (columns[name].astype(str).to_numpy(object) for name in columns)
    subjects = reduce(lambda left, right: left + "/" + right, others, first)
    if len(set(subjects)) < len(columns.drop_duplicates()):
        raise ValueError("--subject joins its columns with /, which gives two subjects one name")
    return np.asarray(subjects)


def _refuse_falling(index: pd.Index) -> None:
    if index.dtype.kind in "iuf" and index.is_monotonic_decreasing and index[0] > index[-1]:
        raise ValueError(
            f"column {index.name!r} falls from {index[0]} to {index[-1]}, but time must run down "
            "the rows; --spaced puts them in order"
        )


def _stretches(kept: pd.DataFrame, step: str | None, order: np.ndarray) -> np.ndarray:
    """Numbers, from 1, the stretches that no lag may cross when the rows come in this order."""
    kept = kept.iloc[order].reset_index(drop=True)
    labels = kept if step is None else kept.drop(columns=step)
    starts = (labels != labels.shift()).any(axis=1).to_numpy()
    if step is not None:
        counter = _numbers(pd.Index(kept[step]), "--step needs numbers").to_numpy(np.float64)
        starts = starts | (np.diff(counter, prepend=np.nan) != 1)
    return np.cumsum(starts)[np.argsort(order)]


def read_groups(path: Path, nodes: list[str]) -> dict[str, str | None]:
    """From a table with a line for each series. The groups are in the column named group, or else
    in the first one beside the names. A series that it lacks is in no group."""
    rows = [row.cells for row in file_rows(Source(path)) if any(row.cells)]
    cells = pd.DataFrame(rows, dtype=object).fillna("").map(as_typed)
    matches = cells.isin(nodes).sum()
    if cells.shape[1] < 2 or not matches.any():
        raise ValueError(
            f"--groups {path} needs a column of the series' names ({listed(nodes)}), and one "
            "of their groups"
        )
    names = cells.pop(matches.idxmax())
    headed = [column for column in cells if cells[column][0].lower() in ("group", "groups")]
    groups = cells[[*headed, *cells.columns[cells.columns > names.name], *cells][0]].set_axis(names)
    groups = groups[groups.index.isin(nodes) & (groups != "")]
    for name in (counts := groups.groupby(level=0).nunique()).index[counts > 1][:1]:
        raise ValueError(f"--groups {path} puts {name!r} in more than one group")
    return dict.fromkeys(nodes) | dict(groups.items())


def read_mask(path: Path, nodes: list[str], lags: Any) -> np.ndarray:
    """From a list of edges, or a matrix of 0 and 1 with a row for each target."""
    source = Source(path)
    rows = file_rows(source)
    cells = pd.DataFrame({line: pd.Series(row, dtype=object) for line, row in rows if any(row)}).T
    cells = cells.fillna("").astype(object)
    top = [str(cell) for cell in cells.iloc[0]] if len(cells) else []
    if {"source", "target"} <= {name.lower() for name in top}:
        return _edge_mask(cells.iloc[1:].set_axis(map(str.lower, top), axis=1), nodes, lags, source)
    if set(nodes) <= set(top) and len(cells) > len(nodes):
        cells = cells.iloc[1:].set_axis(top, axis=1)
        targets = [str(cell) for cell in cells.iloc[:, 0]]
        if top[0] not in nodes and set(nodes) <= set(targets):
            cells = cells.iloc[[targets.index(node) for node in nodes]]
        elif top != nodes:  # rows without names are in the order of the columns
            raise ValueError(f"--mask {path} must name every series in its first column too")
        cells = cells.iloc[:, [top.index(node) for node in nodes]]
    if len(cells) != len(nodes):
        raise ValueError(
            f"--mask {path} needs columns called source and target, or a row for each of the "
            f"series {listed(nodes)}"
        )
    flags = cells.map(lambda cell: {"0": 0, "false": 0, "1": 1, "true": 1}.get(_flag(cell), -1))
    for row, column in np.argwhere(flags.to_numpy() < 0)[:1]:
        raise ValueError(
            f"--mask {path} holds {cells.iloc[row, column]!r} at {source.at(cells.index[row])}, "
            "but needs 0 or 1"
        )
    return flags.to_numpy(dtype=bool)


def _flag(cell: object) -> str:
    try:
        return f"{float(str(cell)):g}"
    except ValueError:
        return str(cell).lower()


def _edge_mask(edges: pd.DataFrame, nodes: list[str], lags: Any, source: Source) -> np.ndarray:
    ends = [pd.Index(nodes).get_indexer(edges[end].astype(str)) for end in ("target", "source")]
    for end, places in zip(("target", "source"), ends, strict=True):
        for row in np.flatnonzero(places < 0)[:1]:
            raise ValueError(
                f"--mask names {edges[end].iloc[row]!r} at {source.at(edges.index[row])}, "
                f"but the series are {listed(nodes)}"
            )
    blocks = 1
    if "lag" in edges and lags != 0:
        given = to_numbers({"lag": edges["lag"]}, source)["lag"]
        if not isinstance(lags, int) or not np.isin(given, np.arange(1, lags + 1)).all():
            raise ValueError(f"--mask has a lag column, which must run from 1 to --lags ({lags})")
        blocks, ends[1] = lags, ends[1] + len(nodes) * (given.astype(int) - 1)
    mask = np.zeros((len(nodes), len(nodes) * blocks), dtype=bool)
    mask[ends[0], ends[1]] = True
    return mask | mask.T if lags == 0 else mask


def _times(index: pd.Index) -> pd.Index:
    need = "--spaced, or a --bandwidth that is a duration, needs"
    if index.name is None:
        raise ValueError(f"{need} --time to name the column of times")
    if isinstance(index, pd.DatetimeIndex):
        return index
    return _numbers(index, f"{need} all numbers or all dates")


def _numbers(labels: pd.Index, need: str) -> pd.Index:
    numbers = pd.to_numeric(labels, errors="coerce")
    for row in np.flatnonzero(numbers.isna())[:1]:
        raise ValueError(f"column {labels.name!r} holds {labels[row]!r}, but {need}")
    return numbers
