"""The reader: a file in, a table of series with labelled rows out."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from . import roles
from .dates import is_clock, numbers_as_dates, to_dates
from .formats import as_cell, frame_rows, open_file
from .layout import find_table
from .messages import abridged
from .numbers import blank_codes, is_missing, is_number, to_numbers
from .source import Source, listed

Names = str | int | Sequence[str | int]

_FLAG = re.compile(
    r"--(time|columns|drop|transpose|sheet|header|separator|decimal|encoding|date-format|missing)\b"
)


CONDITIONS = "\0"  # no column's name starts with this


def read_table(
    path: str | os.PathLike[str],
    *,
    time: Names = (),
    columns: Names = (),
    drop: Names = (),
    keep: Names = (),
    transpose: bool = False,
    sheet: str | float | None = None,
    header: int | str | None = "auto",
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_format: str | None = None,
    missing: str | float | Sequence[str | float] = (),
) -> pd.DataFrame:
    """Reads series from CSV, TSV, xlsx, Parquet, .npy, .mat, EDF, BDF, SPSS or Stata, or gzip.

    Series are float columns, with NaN in missing cells. What had to be assumed or skipped is
    told in warnings; a file that can be read in two ways raises ValueError.

    Parameters
    ----------
    time : the column that labels the rows, or a date column and a time-of-day column.
        By default, a lone date or index column.
    columns, drop : the series to read, or the columns to leave out. "A:B" is A to B inclusive.
    keep : columns that are not series, such as runs, to be returned after the series.
    transpose : whether the series run across the file's rows.
    sheet : a workbook's sheet, a .mat file's variable, or an EDF or BDF file's sampling rate.
    header : the line of names, from 1, or None if there is none.
    separator, decimal, encoding, date_format : found from the file by default.
    missing : further spellings of a missing value, such as -999.
    """
    codes = [missing] if isinstance(missing, str | int | float | np.number) else missing
    source = Source(
        Path(path).expanduser(),
        transpose=transpose,
        sheet=sheet if sheet is None or isinstance(sheet, str) else str(as_cell(sheet)),
        header=int(header) if isinstance(header, np.integer) else header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        date_format=date_format,
        missing=[str(code) for code in codes],
    )
    try:
        series, kept = load(source, *(_list(names) for names in (time, columns, drop, keep)))
    except ValueError as error:
        raise ValueError(_as_arguments(str(error))) from error.__cause__
    for note in source.notes:
        warnings.warn(f"{source.path.name}: {_as_arguments(note)}", stacklevel=2)
    return pd.concat([series, kept], axis=1) if len(kept.columns) else series


def load(
    source: Source,
    time: Sequence[str],
    columns: Sequence[str],
    drop: Sequence[str],
    keep: Sequence[str],
    exog: Sequence[str] = (),
    *,
    states: Mapping[str, str] | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The series, and the columns to `keep`, under the same row labels. `exog` are series too.

    `states` has a column for each of some flags. It may have empty cells, and is kept under the
    name CONDITIONS + flag.
    """
    raw = named(read_cells(source))
    names = list(raw.columns)
    time, keep = select(time, names, "--time"), select(keep, names, "--runs or --step")
    conditions = []
    for flag, asked in (states or {}).items():
        if len(chosen := select([asked], names, flag)) > 1:
            raise ValueError(f"{flag} names {listed(chosen)}, but takes one column")
        conditions += chosen
    taken = {*time, *keep, *conditions, *select(drop, names, "--drop")}
    free = [name for name in names if name not in taken and name not in source.aside]
    wanted = [name for name in select(columns, names, "--columns") or free if name not in taken]
    exog = select(exog, names, "--exog")
    wanted, columns = list(dict.fromkeys([*wanted, *exog])), [*columns, *exog]
    for name in raw.columns[raw.columns.duplicated()]:
        if name in {*wanted, *time, *keep, *conditions}:
            raise ValueError(f"{source.path} has more than one column named {name!r}")

    odd = {name: roles.role_of_cells(raw[name], source) for name in wanted}
    if source.date_format is not None and not time and wanted:
        odd[wanted[0]] = roles.DATES if odd[wanted[0]] == roles.TEXT else odd[wanted[0]]
    numbers = to_numbers({name: raw[name] for name in wanted if odd[name] is None}, source)
    if ends_in_totals(numbers):
        source.notes.append(f"skipped {source.at(raw.index[-1])}, which holds the columns' totals")
        raw, numbers = raw.iloc[:-1], {name: values[:-1] for name, values in numbers.items()}
    for name, values in numbers.items():
        if name not in columns:  # naming a column says that it is a series
            odd[name] = _role(name, values, source)
    others = {name: role for name, role in odd.items() if role is not None}
    if not time:
        time = _obvious_time(raw, others, [name for name in free if name not in odd], source)
    _refuse({name: role for name, role in others.items() if name not in time}, raw, bool(time))
    series = pd.DataFrame({name: numbers[name] for name in wanted if name not in time})
    if series.columns.empty:
        raise ValueError(f"no series are left among the columns {listed(names)} of {source.path}")
    index = row_labels(raw, time, source) if time else series.index
    kept = pd.DataFrame({name: _labels(name, raw[name], source) for name in keep}, series.index)
    for flag, name in zip(states or (), conditions, strict=True):
        kept[CONDITIONS + flag] = _conditions(name, raw[name], source)
    return blank_codes(series, source).set_axis(index), kept.set_axis(index)


def select(asked: Sequence[str], names: list[str], flag: str) -> list[str]:
    """Expands ranges. A name that has a colon in it is a name."""
    places = {name: place for place, name in enumerate(names)}
    chosen: list[str] = []
    for item in asked:
        cuts = [(item[:k], item[k + 1 :]) for k, char in enumerate(item) if char == ":"]
        ranges = [ends for ends in cuts if all(end in places or not end for end in ends)]
        if item in places:
            chosen.append(item)
        elif ranges:
            first, last = places.get(ranges[0][0], 0), places.get(ranges[0][1], len(names) - 1)
            if first > last:
                raise ValueError(f"{flag} names {item!r}, but these columns are in the other order")
            chosen += names[first : last + 1]
        else:
            raise ValueError(f"{flag} names {item!r}, but the columns are {listed(names)}")
    return list(dict.fromkeys(chosen))


def _list(names: Names | None) -> list[str]:
    if isinstance(names, str | int | np.integer):
        return [str(names)]
    return [] if names is None else list(map(str, names))


def _as_arguments(message: str) -> str:
    message = message.replace(", --runs or", " or --runs or").replace("--runs or --step", "`keep`")
    return _FLAG.sub(lambda flag: f"`{flag[1].replace('-', '_')}`", message)


def read_cells(source: Source) -> pd.DataFrame:
    """Columns of cells, or of stored numbers or dates, indexed by line. Without a header, they are
    numbered."""
    table = open_file(source)
    if isinstance(table, pd.DataFrame) and source.transpose:
        table = frame_rows(table)
    if isinstance(table, pd.DataFrame):
        if table.empty:
            raise ValueError(f"{source.path} holds an empty table")
        source.unit, table.index = "row", pd.RangeIndex(1, len(table) + 1)
        for place, dtype in enumerate(table.dtypes):
            if dtype.kind not in "biufM":
                cells = [as_cell(value) for value in table.iloc[:, place]]
                table.isetitem(place, pd.Series(cells, table.index, dtype=object))
    else:
        table = find_table(table, source)
    return table


def named(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.add_prefix("x") if isinstance(cells.columns, pd.RangeIndex) else cells


def ends_in_totals(numbers: dict[str, np.ndarray]) -> bool:
    """Only where chance is ruled out: in sparse counts, a last row can be the sum by accident."""
    columns = [v for v in numbers.values() if np.isfinite(v[-1]) and not np.isinf(v).any()]
    return len([v for v in columns if np.count_nonzero(v[:-1]) > 5]) > 1 and all(
        np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-6, atol=0) for values in columns
    )


def _role(name: str, values: np.ndarray, source: Source) -> str | None:
    large = values.min() >= 10_000
    if large and numbers_as_dates(name, pd.Series(values), Source(source.path)) is not None:
        return roles.DATES
    return roles.role_of_numbers(name, values)


def _obvious_time(
    raw: pd.DataFrame, others: dict[str, str], unused: list[str], source: Source
) -> list[str]:
    """The lone column among the chosen that is not a series, or else a lone one of dates."""
    if not others:
        single = [name for name in unused if unused.count(name) == 1]
        dated = [name for name in single if roles.role_of_cells(raw[name], source) == roles.DATES]
        others = dict.fromkeys(dated, roles.DATES)
    time = []
    if sorted(others.values()) == [roles.DATES, roles.CLOCK]:
        time = sorted(others, key=others.__getitem__)
    elif len(others) == 1:
        ((name, role),) = others.items()
        row_names = role == roles.TEXT and name == raw.columns[0] and raw[name].is_unique
        time = [name] if row_names or role in (roles.DATES, roles.CLOCK, roles.INDEX) else []
    if time:
        source.notes.append(f"the rows are labelled by {listed(time)}; --time chooses the column")
    return time


def _refuse(others: dict[str, str], raw: pd.DataFrame, labelled: bool) -> None:
    if not others:
        return
    shown = abridged((f"{name!r} ({role})" for name, role in others.items()), 8)
    advice = "" if labelled else "--time, "
    counted = not {roles.INDEX, roles.COUNTER, roles.UNNAMED}.isdisjoint(others.values())
    raise ValueError(
        f"not every column is a series: {shown}; give each to {advice}--drop, "
        f"--runs or --step{', or name it in --columns to fit it all the same' * counted}"
    )


def row_labels(raw: pd.DataFrame, time: Sequence[str], source: Source) -> pd.Index:
    name, column = time[0], raw[time[0]]
    if len(time) > 1:
        if len(time) > 2 or not any(map(is_clock, raw[time[1]])):
            raise ValueError("--time takes one column, or one of dates and one of times of day")
        days = column.astype(str).str.replace(r"[T ]00:00:00$", "", regex=True)
        column = (days + " " + raw[time[1]].astype(str)).astype(object)
    dates = to_dates(name, column, source)
    return pd.Index(_labels(name, column, source) if dates is None else dates, name=name)


def _conditions(name: str, column: pd.Series, source: Source) -> np.ndarray:
    """None where a cell is empty or a code for a missing value; "none" may well be a condition."""
    unknown = {"", "NA", "N/A", "n/a", "NaN", "nan", *map(str, source.missing)}
    known = ~(column.isna() | column.astype(str).isin(unknown)).to_numpy()
    labels = np.full(len(column), None)
    labels[known] = _labels(name, column[known], source)
    return labels


def _labels(name: str, column: pd.Series, source: Source) -> np.ndarray:
    """Numbers if all are plainly numbers; otherwise as typed, for 007 is not 7 and NA is a name."""
    for row in np.flatnonzero(column.isna() | (column.astype(object) == ""))[:1]:
        raise ValueError(f"column {name!r} is empty at {source.at(column.index[row])}")
    if column.dtype != object:
        return column.to_numpy()
    plain = (
        is_number(cell) and not is_missing(cell, source) and not re.match(r"0\d|[^\W\d]", str(cell))
        for cell in column.unique()
    )
    if not all(plain):
        return column.astype(str).to_numpy()
    if all(re.fullmatch(r"-?[0-9]{1,18}", str(cell)) for cell in column):
        return column.to_numpy().astype(np.int64)
    return to_numbers({name: column}, source)[name]
