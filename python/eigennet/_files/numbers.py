"""Numbers, booleans and missing values, as people and their programs spell them."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .source import AmbiguousError, Cell, Source

_MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "<na>", "null", "\\n", "none", "nil"),
    *("missing", "nd", "n.d.", ".", "..", "...", ":", "?", "-", "--", "---", "\u2013", "\u2014"),
    *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!"),
}
_PAIRS = "true/false yes/no t/f y/n wahr/falsch ja/nein vrai/faux oui/non verdadero/falso"
_BOOLEANS = {w: 1.0 - k for pair in _PAIRS.split() for k, w in enumerate(pair.split("/"))}
CUSTOMARY_CODES = (-99, -999, -9999, -99999, 999, 9999, 99999)  # for a missing value


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[+-]?\d+)?|inf)%?")


_FORMS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}%?")  # 1.234 is about one, or about a thousand
_UNUSUAL = re.compile(r"[^0-9eE+\-.]")
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u221e": "inf"})
_CURRENCY = re.compile(r"^([+\-(]?)[$€£¥₹] ?| ?[$€£¥₹]$| (?=%$)")


def is_missing(cell: Cell, source: Source | None = None) -> bool:
    if not isinstance(cell, str):
        return False
    return cell.lower() in _MISSING or (source is not None and cell in source.missing)


def is_boolean(cell: Cell) -> bool:
    return str(cell).lower() in _BOOLEANS


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    text = _tidy(cell)
    return text in _BOOLEANS or any(form.fullmatch(text) for form in _FORMS.values())


def to_numbers(columns: Mapping[str, pd.Series], source: Source) -> dict[str, Floats]:
    """All at once, because one column's 0,5 says what another's 1.234 means."""
    marks = {name: source.marks.get(name) or _mark(column) for name, column in columns.items()}
    source.marks |= {name: mark for name, mark in marks.items() if mark}
    seen = set(marks.values()) - {None}
    shared = seen.pop() if len(seen) == 1 else None
    return {
        name: _convert(name, column, source.decimal or marks[name] or shared, source)
        for name, column in columns.items()
    }


def missing_codes(source: Source) -> pd.Series:
    """The codes given to --missing, with NaN for those that are not numbers."""
    return pd.to_numeric(pd.Series(source.missing, dtype=object), errors="coerce")


def blank_codes(frame: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Empties the numbers given as missing, and points out others that look like such codes."""
    values = frame.to_numpy(copy=True)
    values[np.isin(values, missing_codes(source))] = np.nan
    coded = np.isin(values, CUSTOMARY_CODES)
    for place in np.flatnonzero(coded.any(axis=0)):
        code = values[coded[:, place], place][0]
        rest = values[~coded[:, place] & np.isfinite(values[:, place]), place]
        if rest.size and np.abs(rest - code).min() > 3 * np.ptp(rest):
            source.notes.append(
                f"column {frame.columns[place]!r} holds {code:g}, far from its other values; "
                "if that stands for a missing value, give it to --missing"
            )
            break
    return pd.DataFrame(values, frame.index, frame.columns)


def _tidy(cell: str) -> str:
    # NFKC turns full-width digits and no-break spaces plain, but would also turn 10² into 102.
    if not cell.isascii() and not any(unicodedata.category(char) == "No" for char in cell):
        cell = unicodedata.normalize("NFKC", cell).translate(_SIGNS)
    text = _CURRENCY.sub(r"\1", cell.lower().replace("infinity", "inf").removeprefix("'"))
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def _mark(column: pd.Series) -> str | None:
    """The decimal mark of the first cell that can be read in only one way."""
    for cell in column.to_numpy() if column.dtype == object else ():
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(_tidy(cell))]
            if len(fits) == 1:
                return fits[0]
    return None


def _convert(name: str, column: pd.Series, mark: str | None, source: Source) -> Floats:
    if column.dtype != object:
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    cells = column.to_numpy()
    # Where commas separate the cells, a point is a decimal point unless the file shows otherwise.
    points = mark == "." or (mark is None and source.separator == ",")
    joined = "".join(map(str, cells))
    if (points or "." not in joined) and not _UNUSUAL.search(joined):
        try:
            return np.where(cells == "", "nan", cells).astype(np.float64)
        except ValueError:
            pass  # the slow way names the cell
    codes, spellings = pd.factorize(cells)
    present = [cell for cell in spellings if not is_missing(cell, source)]
    booleans = all(is_boolean(cell) or cell in ("0", "1") for cell in present)

    def value(cell: Cell) -> float:
        if not isinstance(cell, str) or is_missing(cell, source):
            return np.nan if isinstance(cell, str) else cell
        text, decimal, kind = _tidy(cell), mark or ".", ValueError
        if booleans and text in _BOOLEANS:
            return _BOOLEANS[text]
        if mark is None and _EITHER.fullmatch(text) and not (points and "." in text):
            why = "where the mark may set off decimals or thousands; set --decimal to '.' or ','"
            kind = AmbiguousError
        elif _FORMS[decimal].fullmatch(text):
            digits = re.sub(r"[ '%,]" if decimal == "." else r"[ '%.]", "", text)
            return float(digits.replace(",", ".")) / (100 if text.endswith("%") else 1)
        elif is_number(cell) and text not in _BOOLEANS:
            why = f"but the decimal mark is otherwise {decimal!r}; mend the cell or set --decimal"
        else:
            why = (
                "which is not a number; mend the cell, give its text to --missing, "
                "or give the column to --drop"
            )
        raise source.bad_cell(name, column.index[np.argmax(cells == cell)], cell, why, kind)

    return np.array([value(cell) for cell in spellings], dtype=np.float64)[codes]
