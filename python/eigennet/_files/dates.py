"""Dates in their usual spellings. The whole column decides whether the day comes first."""

import re

import numpy as np
import pandas as pd

from .source import AmbiguousError, Cell, Source

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {n[:size]: k for k, n in enumerate(_MONTHS.split(), 1) for size in (3, 4, len(n))}
_NAME, _YEAR = f"(?P<m>{'|'.join(_MONTH)})\\.?", r"(?P<y>\d{4}|\d\d)"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_CLOCK = (
    r"(?P<h>\d\d?):(?P<min>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
_FORMS = [
    re.compile(rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{date}(?:(?:t|,? +){_CLOCK})?")
    for date in (
        r"(?P<y>\d{4})(?P<mark>[-/.])(?P<m>\d\d?)(?P=mark)(?P<d>\d\d?)",
        rf"(?P<a>\d\d?)(?P<mark>[-/.])(?P<b>\d\d?)(?P=mark){_YEAR}",
        r"(?P<y>[12]\d{3})[-/m](?P<m>\d\d?)",
        r"(?P<m>\d\d?)[-/](?P<y>[12]\d{3})",
        r"(?P<y>\d{4})[- ]?q(?P<q>[1-4])",
        r"q(?P<q>[1-4])[- ](?P<y>\d{4})",
        rf"{_DAY}[-/ ]?{_NAME}[-/, ]*{_YEAR}",
        rf"{_NAME} {_DAY},? {_YEAR}",
        rf"{_NAME}[-/ ]{_YEAR}",
        rf"(?P<y>\d{{4}})[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
    )
]
_COMPACT = re.compile(r"(?P<y>1[89]\d\d|20\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>0[1-9]|[12]\d|3[01])")
_SERIALS = (10_000, 80_000)  # days from 1899-12-30: the years 1927 to 2119

Parts = dict[str, str]


def is_date(cell: Cell) -> bool:
    return _parts(cell) is not None


def is_clock(cell: Cell) -> bool:
    return re.fullmatch(_CLOCK, str(cell).lower()) is not None


def to_dates(name: str, column: pd.Series, source: Source) -> pd.DatetimeIndex | None:
    """None if the column does not hold dates."""
    if column.dtype.kind == "M":
        dates, short = pd.DatetimeIndex(column), False
    elif source.date_format is not None:
        dates, short = _as_told(column, source.date_format), "%y" in source.date_format
    else:
        parts = [_parts(cell) for cell in column]
        if sum(part is not None for part in parts) * 2 < len(parts):
            return numbers_as_dates(name, column, source)
        known = [part or {} for part in parts]
        dates = _assemble(name, column, known, source)
        short = any(len(part.get("y", "")) == 2 for part in known)
    for row in np.flatnonzero(dates.isna())[:1]:
        why = "which is not a date like the others; mend the cell or set --date-format"
        if source.date_format is not None:
            why = f"which does not fit --date-format {source.date_format!r}"
        raise source.bad_cell(name, column.index[row], column.iloc[row], why)
    source.clocked |= ":" in str(column.iloc[0]) and column.dtype == object
    source.clocked |= bool((dates != dates.normalize()).any())
    if short:
        future = dates.year > pd.Timestamp.now().year + 1
        dates = dates.where(~future, dates - pd.DateOffset(years=100))
        source.notes.append(
            f"column {name!r} has two-digit years; {column.iloc[0]!r} was read as {dates[0].date()}"
        )
    return dates


def numbers_as_dates(name: str, column: pd.Series, source: Source) -> pd.DatetimeIndex | None:
    """20240131, or a spreadsheet's count of days in a column that is called a date."""
    numbers = pd.to_numeric(column, errors="coerce")
    if numbers.between(1e7, 1e8).all():
        text = numbers.map("{:.10g}".format)
        if all(_COMPACT.fullmatch(cell) for cell in text):
            return _as_told(text, "%Y%m%d")
    called_date = re.search(r"(?<![a-z])(date|datum|fecha)", name.lower())
    if called_date and numbers.between(*_SERIALS).all():
        dates = pd.DatetimeIndex(pd.to_datetime(numbers, unit="D", origin="1899-12-30")).round("ms")
        source.notes.append(
            f"column {name!r} was read as a spreadsheet's day numbers, "
            f"{column.iloc[0]} as {dates[0].date()}"
        )
        return dates
    return None


def _parts(cell: Cell) -> Parts | None:
    text = " ".join(str(cell).lower().split())
    for form in _FORMS:
        if match := form.fullmatch(text):
            return {key: part for key, part in match.groupdict().items() if part}
    return None


def _as_told(column: pd.Series, form: str) -> pd.DatetimeIndex:
    try:
        dates = pd.to_datetime(column.astype(str), format=form, errors="coerce", utc="%z" in form)
    except (ValueError, re.error) as error:
        raise ValueError(f"--date-format is {form!r}, which is no format ({error})") from error
    return pd.DatetimeIndex(dates)


def _assemble(name: str, column: pd.Series, parts: list[Parts], source: Source) -> pd.DatetimeIndex:
    day, month = "ab" if _day_first(name, column, parts, source) else "ba"
    zones = {part.get("zone") for part in parts if part}
    if None in zones and len(zones) > 1:
        row = next(k for k, part in enumerate(parts) if part and "zone" not in part)
        why = "which lacks the time zone that other rows have; mend the cell"
        raise source.bad_cell(name, column.index[row], column.iloc[row], why)
    stamps = [_iso(part, day, month) if part else None for part in parts]
    return pd.to_datetime(stamps, format="ISO8601", errors="coerce", utc=len(zones) > 1)


def _day_first(name: str, column: pd.Series, parts: list[Parts], source: Source) -> bool:
    open_ = [(k, int(part["a"]), int(part["b"])) for k, part in enumerate(parts) if "a" in part]
    days, months = sum(a > 12 for _, a, _ in open_), sum(b > 12 for _, _, b in open_)
    if source.day_first is None and (days or months):
        source.day_first = days >= months
    if source.day_first is not None:
        return source.day_first
    # Months of several years are evenly spaced in only one of the two readings.
    if len({parts[k]["y"] for k, _, _ in open_}) > 1 and len(open_) > 3:
        years, a_s, b_s = np.array([(int(parts[k]["y"]) % 100, a, b) for k, a, b in open_]).T
        for first, day, month in ((True, a_s, b_s), (False, b_s, a_s)):
            gaps = np.diff(12 * years + month) % 1200
            if np.ptp(day) == 0 < np.ptp(month) and (gaps == np.median(gaps)).mean() > 0.9:
                return first
    for row, a, b in open_:
        if a != b and parts[row]["mark"] != ".":  # dots go with the day first
            mark, year = parts[row]["mark"], "%Y" if len(parts[row]["y"]) == 4 else "%y"
            half = "half" in parts[row]
            clock = (" %I:%M" if half else " %H:%M") if "h" in parts[row] else ""
            rest = mark + year + clock + ":%S" * ("s" in parts[row]) + " %p" * half
            why = (
                "where the day or the month may come first; "
                f"set --date-format to '%d{mark}%m{rest}' or '%m{mark}%d{rest}'"
            )
            raise source.bad_cell(name, column.index[row], column.iloc[row], why, AmbiguousError)
    return True


def _iso(part: Parts, day_key: str, month_key: str) -> str:
    year = int(part["y"]) + 2000 * (len(part["y"]) == 2)
    written = part.get(month_key) or part.get("m") or str(3 * int(part["q"]) - 2)
    month, day = _MONTH.get(written) or int(written), int(part.get(day_key) or part.get("d", "1"))
    hour = int(part.get("h", 0))
    if "half" in part:
        hour = hour % 12 + 12 * (part["half"] == "pm")
    clock = f"{hour:02}:{part.get('min', '00')}:{part.get('s', '00').replace(',', '.')}"
    zone = part.get("zone", "")
    return f"{year:04}-{month:02}-{day:02}T{clock}{'Z' if zone.isalpha() else zone}"
