"""From the bytes of a delimited text file to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator

from .roles import is_value
from .source import Row, Source, brief

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SEPARATORS = ("\t", ";", "|", ",", " ")  # the first wins a tie
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def text_rows(content: bytes, source: Source) -> list[Row]:
    text = _decode(content, source)
    source.open_ended = not text.endswith(("\n", "\r"))
    return split_text(text, source)


def split_text(text: str, source: Source, first: int = 1) -> list[Row]:
    """`first` is the number of its first line."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if _CONTROL.search(text):
        raise ValueError(f"{source.path} is damaged, or is not CSV, xlsx, Parquet, .npy or .mat")
    lines = [
        "\n" if line.startswith("```") else line  # a code fence, from copying and pasting
        for line in io.StringIO(text, newline=None)
    ]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\n', lines[0], re.IGNORECASE)):
        source.separator, lines[0] = source.separator or declared[1], "\n"
    given = source.separator
    source.separator = _NAMED.get(given, given) if given else _separator(lines)
    if len(source.separator) != 1:
        raise ValueError(f"--separator is {given!r} but must be one character, tab or space")
    rows: list[Row] = []
    start = first
    reader = _split(lines, source.separator, strict=True)
    try:
        for cells in reader:
            rows.append(Row(start, [cell.strip() for cell in cells]))
            start = reader.line_num + first  # type: ignore[attr-defined]
    except csv.Error as error:
        raise ValueError(
            f"line {start} of {source.path} has a stray or unclosed quote ({error})"
        ) from error
    return rows


def stated_encoding(content: bytes, source: Source) -> str | None:
    """The one that was given, or that the first bytes show."""
    encoding = source.encoding or next((e for mark, e in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) / 3:
        encoding = "utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16"
    return encoding


def is_garbled(line: str) -> bool:
    return _CONTROL.search(line) is not None or line.count('"') % 2 == 1


def _decode(content: bytes, source: Source) -> str:
    encoding = stated_encoding(content, source)
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    # Nothing marks a code page. Western text has a few accents among plain letters; other
    # scripts, read as Western, are long runs of them.
    text = content.decode("cp1252", errors="replace")
    if encoding is None and _CONTROL.search(text):
        return text
    if encoding or re.search(r"\ufffd|[^\x00-\x7f]{3}", text):
        raise ValueError(
            f"line {line} of {source.path} is not {encoding or 'UTF-8'} text; unless the file is "
            "damaged, set --encoding to its encoding, such as cp1251 or shift_jis"
        )
    word = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)[0]
    source.notes.append(
        f"line {line} is not UTF-8, so the file was read as Windows-1252; "
        f"if {brief(word)} is misspelt, set --encoding"
    )
    return text


def _split(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    elif separator != "\t":  # padding after a closing quote is harmless
        padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
        lines = (padding.sub('"', line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(lines: list[str]) -> str:
    """The one that leaves the most characters in cells that are numbers, dates or booleans."""
    sample = [line[:1000] for line in lines[:30] + lines[30:][-30:]]

    def score(separator: str) -> tuple[float, int]:
        rows = [row for line in sample for row in _split([line], separator) if len(row) > 1]
        values = (cell for row in rows for cell in row if is_value(cell.strip()))
        weight = 0.7 if separator == " " else 1  # spaces also cut values out of other cells
        return weight * sum(sum(map(str.isalnum, cell)) for cell in values), len(rows)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][1] > len([line for line in sample if line.strip()]) / 4 else ","
