"""From a CSV file and the flags that describe it to what `fit` takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Table:
    series: pd.DataFrame  # its index labels the rows
    times: pd.Series | None = None
    runs: pd.Series | None = None


def read_table(
    path: Path, *, time: str | None, spaced: bool, runs: str | None, drop: Sequence[str]
) -> Table:
    if spaced and time is None:
        raise ValueError("--spaced needs --time to name the column of times")
    labels = {"--time": time, "--runs": runs}
    asked = [(flag, name) for flag, name in labels.items() if name is not None]
    asked += [("--drop", name) for name in drop]
    names = _header(path)
    for flag, name in asked:
        if name not in names:
            shown = ", ".join(map(repr, names[:6])) + (", ..." if len(names) > 6 else "")
            raise ValueError(f"{flag} names {name!r}, but the columns of {path} are {shown}")
    frame = _read(path, header=0, names=names)
    if frame.empty:
        raise ValueError(f"{path} has a header but no rows")
    series = frame.drop(columns=[name for _, name in asked])
    for name in series.columns:
        _check_numbers(series[name])
    # Labels stay as they were typed: 007 is not 7, and NA may be a name.
    wanted = {time, runs} - {None}
    text = _read(path, header=0, names=names, usecols=wanted, dtype=str, na_filter=False)
    if time is not None:
        series.index = pd.Index(text[time])
    return Table(series, _times(text[time]) if spaced else None, _runs(text.get(runs)))


def _read(path: Path, **options: Any) -> pd.DataFrame:
    if not path.is_file():
        raise ValueError(f"{path} is not a file")
    try:
        return pd.read_csv(path, low_memory=False, **options)
    except ValueError as error:
        raise ValueError(f"{path} cannot be read as a UTF-8 CSV file: {error}") from error


def _header(path: Path) -> list[str]:
    """Read apart, because pandas renames repeats and takes a longer first row as an index."""
    top = _read(path, header=None, nrows=2, dtype=str, keep_default_na=False)
    cells = top.iloc[0].str.strip()
    numeric = pd.to_numeric(cells, errors="coerce").notna().all()
    if numeric and (cells.duplicated().any() or not cells.str.isdigit().all()):
        raise ValueError(f"{path} starts with a row of numbers but needs a header of names")
    names = pd.Index([name or f"unnamed_{place}" for place, name in enumerate(cells)])
    if names.has_duplicates:
        raise ValueError(f"{path} has more than one column named {names[names.duplicated()][0]!r}")
    return list(names)


def _check_numbers(column: pd.Series) -> None:
    advice = "give it to --time, --runs or --drop"
    if str(column.name).startswith("unnamed_"):
        raise ValueError(f"column {column.name!r} has no name in the header; name it, or {advice}")
    text = column.notna() & pd.to_numeric(column, errors="coerce").isna()
    if text.any():
        row = text.argmax()
        raise ValueError(
            f"column {column.name!r} holds the text {column.iloc[row]!r} at row {row}; "
            f"mend the cell or, if the column is not a series, {advice}"
        )


def _times(column: pd.Series) -> pd.Series:
    times = pd.to_numeric(column, errors="coerce")
    dates = pd.to_datetime(column, errors="coerce", format="ISO8601", utc=True)
    if dates.count() > times.count():
        times = dates
    if times.isna().any():
        row = times.isna().argmax()
        raise ValueError(
            f"column {column.name!r} is {column.iloc[row]!r} at row {row}, but --spaced needs "
            "all numbers, or all dates such as 2024-01-31"
        )
    return times


def _runs(column: pd.Series | None) -> pd.Series | None:
    if column is not None and (blank := column.str.strip() == "").any():
        raise ValueError(f"column {column.name!r} names no run at row {blank.argmax()}")
    return column
