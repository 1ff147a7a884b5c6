"""SPSS and Stata files."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .extras import library, reading
from .source import Source

_STATA_DATE = re.compile(r"%-?t?([cCdwmqhy])")  # old versions write no t
_SPSS_DATE = re.compile(r"MOYR|QYR|WKYR")
_MONTHS = {"m": 1, "q": 3, "h": 6, "y": 12}
_YEAR = {"c": 31_556_952e3, "d": 365.2425, "w": 52, "m": 12, "q": 4, "h": 2, "y": 1}
_SPSS_TO_STATA = 11_903_760_000  # seconds from 14 October 1582 to 1960


def is_stata(content: bytes) -> bool:
    """Before Stata 13, a file starts with its version, its byte order and a 1."""
    return re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", content) is not None


def survey_table(content: bytes, source: Source, *, spss: bool) -> pd.DataFrame:
    """Labelled values keep their numbers, and declared missing codes become NaN."""
    frame, about = _read(content, source, spss)
    forms = [about.original_variable_types.get(name) for name in frame]
    try:
        frame = _decoded(frame, source.encoding) if source.encoding else frame
    except UnicodeError:
        raise source.bad_encoding() from None
    for name, labels in about.variable_value_labels.items():
        numbered = all(isinstance(code, int | float) for code in labels)
        if numbered and about.variable_measure.get(name) not in ("scale", "ordinal"):
            source.categories[name] = labels
    # The library converts only the commonest formats of days and times.
    for name, form in zip(frame.columns, forms, strict=True):
        match = (_SPSS_DATE if spss else _STATA_DATE).match(form or "")
        if match is None or frame[name].dtype.kind not in "iuf":
            continue
        numbers = frame[name].to_numpy(np.float64)
        if spss:
            dates = _dates(1000 * (numbers - _SPSS_TO_STATA), "c")
        else:
            dates = _dates(numbers, match[1].lower())
        if dates is None:
            source.notes.append(f"column {name!r} has the format {form}, but holds no such dates")
        else:
            source.counts[name], frame[name] = numbers, dates
    return frame


def _read(content: bytes, source: Source, spss: bool) -> tuple[pd.DataFrame, Any]:
    reader = library("pyreadstat", "stats", source)
    read = reader.read_sav if spss else reader.read_dta
    with tempfile.TemporaryDirectory() as folder, reading(source, "SPSS" if spss else "Stata"):
        path = Path(folder, "table")
        path.write_bytes(content)
        try:
            # The library lacks some encodings, and cuts short what does not fit one. Latin-1
            # keeps the bytes.
            frame, about = read(str(path), encoding="ISO-8859-1" if source.encoding else None)
            if all(isinstance(name, str) for name in frame):
                return frame, about
        except (reader.ReadstatError, UnicodeError) as error:
            if not re.search("character set|encoding|codec", str(error)):
                raise
    raise source.bad_encoding()


def _decoded(frame: pd.DataFrame, encoding: str) -> pd.DataFrame:
    def decode(cell: Any) -> Any:
        return cell.encode("latin-1").decode(encoding) if isinstance(cell, str) else cell

    for name in frame.columns[[dtype.kind == "O" for dtype in frame.dtypes]]:
        frame[name] = frame[name].map(decode)
    return frame.rename(columns=decode)


def _dates(numbers: Floats, unit: str) -> np.ndarray | None:
    """Stata counts from 1960, and a period becomes its first day. None outside years 1 to 9999."""
    known = ~np.isnan(numbers)
    steps = np.floor(numbers[known]) - 1960 * (unit == "y")
    years = 1960 + steps / _YEAR[unit]
    if ((years < 1) | (years >= 10_000)).any():
        return None
    counts, dates = steps.astype(np.int64), np.full(len(numbers), "NaT", "datetime64[us]")
    if unit in _MONTHS:
        dates[known] = np.datetime64("1960-01") + (counts * _MONTHS[unit]).astype("m8[M]")
    elif unit == "w":  # each year starts a week, and its 52nd is longer
        starts = np.datetime64("1960") + (counts // 52).astype("m8[Y]")
        dates[known] = starts + (7 * (counts % 52)).astype("m8[D]")
    else:
        step = "m8[D]" if unit == "d" else "m8[ms]"
        dates[known] = np.datetime64("1960-01-01") + counts.astype(step)
    return dates
