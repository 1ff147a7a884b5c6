"""Opens a file by what it holds, whatever its name. Stored types are kept."""

import datetime
import decimal
import gzip
import io
from collections.abc import Callable, Iterator, Mapping
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .edf import edf_table
from .extras import reading
from .source import Cell, Row, Source, listed
from .surveys import is_stata, survey_table
from .text import text_rows

NAMED_FORMATS = {
    ".mat": ".mat",
    ".edf": "EDF",
    ".bdf": "EDF",
    ".sav": "SPSS",
    ".zsav": "SPSS",
    ".dta": "Stata",
    ".npy": ".npy",
    ".parquet": "Parquet",
}


def open_file(source: Source) -> list[Row] | pd.DataFrame:
    """Rows of cells in which the table has yet to be found, or a table."""
    path = source.path
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist")
    if path.is_dir():
        raise ValueError(f"{path} is a folder, not a file")
    content = path.read_bytes()
    if content.startswith(b"\x1f\x8b"):
        with reading(source, "gzip"):
            content = gzip.decompress(content)
    if not content:
        raise ValueError(f"{path} is empty")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or password-protected workbook; save it as plain xlsx")
    kind = _format(content, path)
    if source.sheet is not None and kind not in ("xlsx", ".mat", "EDF"):
        raise ValueError(f"--sheet is for xlsx, .mat, EDF and BDF, and {path} is none of them")
    if source.encoding is not None:
        _check_encoding(source.encoding, kind, path)
    if kind in ("SPSS", "Stata"):
        return survey_table(content, source, spss=kind == "SPSS")
    readers: dict[str, Callable[[bytes, Source], list[Row] | pd.DataFrame]] = {
        "xlsx": _workbook,
        ".mat": _matlab,
        "EDF": edf_table,
        ".npy": _numpy,
        "Parquet": _parquet,
        "text": text_rows,
    }
    return readers[kind](content, source)


def file_rows(source: Source) -> list[Row]:
    """The file's cells, with a stored table's names as the first row."""
    content = open_file(source)
    return frame_rows(content) if isinstance(content, pd.DataFrame) else content


def _format(content: bytes, path: Path) -> str:
    """The name counts only where the content is not recognised, to say what is damaged."""
    edf = content.startswith(b"0       ") and content[170:171] == b"."
    marked = {
        "xlsx": content.startswith(b"PK\x03\x04"),
        ".mat": content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI"),
        "EDF": edf or content.startswith(b"\xffBIOSEMI"),
        "SPSS": content.startswith((b"$FL2", b"$FL3")),
        "Stata": is_stata(content),
        ".npy": content.startswith(b"\x93NUMPY"),
        "Parquet": content.startswith(b"PAR1\x15"),
    }
    named = NAMED_FORMATS.get(Path(path.name.lower().removesuffix(".gz")).suffix, "text")
    return next((kind for kind, found in marked.items() if found), named)


def _check_encoding(encoding: str, kind: str, path: Path) -> None:
    try:
        plain = b"name".decode(encoding, "replace") == "name"
    except (LookupError, TypeError, UnicodeError):
        raise ValueError(f"--encoding is {encoding!r}, which is no known encoding") from None
    if kind not in ("text", "EDF", "SPSS", "Stata"):
        raise ValueError(f"{path} is in the {kind} format, which takes no --encoding; leave it out")
    if kind != "text" and not plain:
        raise ValueError(f"--encoding is {encoding!r}, which {kind} cannot hold; leave it out")


def as_cell(value: Any) -> Cell:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating | decimal.Decimal):
        number = float(value)
        return str(int(number)) if abs(number) < 2**53 and number.is_integer() else number
    return value.isoformat() if isinstance(value, datetime.date) else str(value).strip()


def as_typed(cell: object) -> str:
    """A workbook stores the name 12 as the number 12.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def frame_rows(frame: pd.DataFrame) -> list[Row]:
    named = not isinstance(frame.columns, pd.RangeIndex)
    table = [frame.columns] * named + frame.astype(object).to_numpy().tolist()
    return [Row(line, [as_cell(cell) for cell in cells]) for line, cells in enumerate(table, 1)]


def _choose(everything: Mapping[str, Any], likely: list[str], kind: str, source: Source) -> Any:
    if source.sheet is not None and source.sheet in everything:
        return everything[source.sheet]
    if not everything:
        raise ValueError(f"{source.path} has no {kind} with a table of numbers")
    if source.sheet is not None or len(likely := likely or list(everything)) > 1:
        asked = "" if source.sheet is None else f", not {source.sheet!r}"
        raise ValueError(
            f"{source.path} has the {kind}s {listed(everything)}{asked}; choose one with --sheet"
        )
    if len(everything) > 1:
        source.notes.append(f"read the {kind} {likely[0]!r}; --sheet chooses another")
    return everything[likely[0]]


def _workbook(content: bytes, source: Source) -> list[Row]:
    from openpyxl import load_workbook

    def cells(sheet: Any, **options: Any) -> Any:
        sheet.reset_dimensions()  # some programs declare them wrongly
        return sheet.iter_rows(**options)

    def shows_table(sheet: Any) -> bool:
        rows = cells(sheet, values_only=True, max_row=99)
        return sheet.sheet_state == "visible" and sum(len(set(r) - {None}) > 1 for r in rows) > 2

    with reading(source, "valid xlsx"):
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        likely = [sheet.title for sheet in book.worksheets if shows_table(sheet)]
    sheet = _choose({sheet.title: sheet for sheet in book.worksheets}, likely, "sheet", source)
    rows, blanks = [], set()
    with reading(source, "valid xlsx"):
        for line, row in enumerate(cells(sheet), 1):
            rows.append(Row(line, [as_cell(cell.value) for cell in row]))
            stored = (cell for cell in row if cell.value is None and hasattr(cell, "row"))
            blanks |= {cell.coordinate for cell in stored if cell.data_type == "n"}
        formulas = []
        if blanks:  # a formula that was never calculated looks like an empty cell
            raw = load_workbook(io.BytesIO(content), read_only=True)[sheet.title]
            formulas = [c.coordinate for row in cells(raw) for c in row if c.data_type == "f"]
    for place in formulas:
        if place in blanks:
            raise ValueError(
                f"cell {place} of {source.path} is a formula with no stored result; "
                "open the workbook in a spreadsheet program and save it"
            )
    source.unit = "row"
    width = max((len(row.cells) for row in rows), default=0)
    return [Row(line, row + [""] * (width - len(row))) for line, row in rows]


def _numpy(content: bytes, source: Source) -> list[Row] | pd.DataFrame:
    with reading(source, ".npy"):
        array = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    return _array(array, source)


def _parquet(content: bytes, source: Source) -> pd.DataFrame:
    import pyarrow
    import pyarrow.parquet

    checked = "page_checksum_verification"  # which older versions of pyarrow lack
    has_checksums = checked in signature(pyarrow.parquet.ParquetFile).parameters
    options = {checked: True} if has_checksums else {}
    with reading(source, "Parquet"):
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content), **options)
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
    frame.columns = [str(name).strip() for name in frame.columns]
    if frame.index.name is not None or not isinstance(frame.index, pd.RangeIndex):
        names = [name or f"unnamed_{place}" for place, name in enumerate(frame.index.names)]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    return frame


def _matlab(content: bytes, source: Source) -> list[Row] | pd.DataFrame:
    with reading(source, "MATLAB"):
        load = _hdf5_variables if content.startswith(b"MATLAB 7.3") else _variables
        variables = load(io.BytesIO(content))
    arrays = {name: value for name, value in variables.items() if value.dtype.kind in "biufc"}
    likely = [name for name, value in arrays.items() if value.squeeze().ndim > 1]
    if not arrays:
        raise ValueError(
            f"{source.path} holds no numeric matrix; export a MATLAB table with writetable"
        )
    table = _array(_choose(arrays, likely, "variable", source).squeeze(), source)
    assert isinstance(table, pd.DataFrame)
    lists = {
        name: [str(entry).strip() for entry in value]
        for name, value in variables.items()
        if value.shape == table.shape[1:] and all(isinstance(entry, str) for entry in value)
    }
    if len(lists) == 1:
        ((name, table.columns),) = lists.items()
        source.notes.append(f"the variable {name!r} names the series")
    return table


def _variables(file: io.BytesIO) -> dict[str, np.ndarray]:
    from scipy import sparse
    from scipy.io import loadmat

    def flatten(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, np.ndarray]]:
        for name, value in struct.items():
            if isinstance(value, dict):
                yield from flatten(value, f"{prefix}{name}.")
            elif sparse.issparse(value):
                yield prefix + name, value.toarray()
            elif isinstance(value, np.ndarray) and value.size and not name.startswith("__"):
                yield prefix + name, value

    return dict(flatten(loadmat(file, simplify_cells=True), ""))


def _hdf5_variables(file: io.BytesIO) -> dict[str, np.ndarray]:
    import h5py

    found = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):
            kind = item.attrs.get("MATLAB_class", b"")
            if kind in (b"double", b"single", b"logical") or kind.startswith((b"int", b"uint")):
                found[name.replace("/", ".")] = item[()].T  # MATLAB stores columns first

    with h5py.File(file) as store:
        store.visititems(visit)
    return found


def _array(array: np.ndarray, source: Source) -> list[Row] | pd.DataFrame:
    names = array.dtype.names
    if names and array.ndim == 1 and not any(array.dtype[name].shape for name in names):
        return pd.DataFrame({name: array[name].tolist() for name in names})
    if array.ndim != 2 or array.dtype.kind not in "biufSU":
        raise ValueError(
            f"{source.path} holds {array.dtype} values of shape {array.shape}, "
            "but needs real numbers in two dimensions"
        )
    if array.dtype.kind in "SU":
        source.unit = "row"
        return frame_rows(pd.DataFrame(array))
    if source.transpose:
        array, source.transpose = array.T, False
    return pd.DataFrame(array.astype(np.float64))
