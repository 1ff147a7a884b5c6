"""Finds the table among a file's rows: its header, and the titles and footers around it."""

import re
from collections import Counter
from itertools import pairwise

import pandas as pd

from .blocks import one_table
from .dates import is_date
from .messages import abridged
from .numbers import is_boolean, is_missing, is_number
from .roles import is_value
from .source import Cell, Row, Source, brief

_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|gesamt|mean|average|median|sd|std)\W*", re.I)
_WIDEST = 200  # columns enough to tell a header from data


def find_table(rows: list[Row], source: Source) -> pd.DataFrame:
    """The cells under the header, indexed by line. Without a header the columns are numbered."""
    if source.transpose and (rows := [row for row in rows if _filled(row)]):
        rows = _transposed(rows, source)
    bare = [row.line for row in rows if len(row.cells) > 1 and not _filled(row)]
    rows = [row for row in rows if _filled(row)]
    if not rows:
        raise ValueError(f"{source.path} is empty")
    rows = one_table(rows, source)
    shape = _Shape(rows, source)
    header, body = _header_and_body(rows, shape, source)
    del body[_end(body, shape) :]
    body = [row for row in body if not shape.is_comment(row)]
    if not body:
        raise ValueError(f"{source.path} has a header but no rows")
    used = {row.line for row in body} | {header.line if header else 0}
    _note_skipped([row for row in rows if row.line not in used], source)
    if gaps := [line for line in bare if body[0].line < line < body[-1].line]:
        source.notes.append(
            f"skipped {len(gaps)} empty {source.unit}(s) in the table, from {source.at(gaps[0])}; "
            "write NA in one that stands for a time without measurements"
        )
    return _frame(header, body, shape, source)


def find_header(rows: list[Row], source: Source) -> tuple[list[str], int]:
    """Of a table's first rows: its names, if any, and the line at which its body starts."""
    rows = [row for row in rows if _filled(row)]
    shape = _Shape(rows, source)
    header, body = _header_and_body(rows, shape, source)
    names = [name or f"unnamed_{k}" for k, name in enumerate(_names(header, body, shape))]
    return names, body[0].line if body else rows[-1].line + 1


def is_header(row: Row, source: Source) -> bool:
    """Whether it holds all the names that are expected."""
    return bool(source.expected) and set(source.expected) <= set(map(str, row.cells))


class _Shape:
    """What most rows look like: their width, and the columns in which they hold values."""

    def __init__(self, rows: list[Row], source: Source) -> None:
        sample = rows[:: -max(len(rows) // 40, 1)]
        self.source = source
        self.width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
        usual = [row for row in sample if len(row.cells) == self.width]
        self.columns: list[int] = []
        self.booleans: set[int] = set()
        for place in range(min(self.width, _WIDEST)):
            cells = [row.cells[place] for row in usual if not is_missing(row.cells[place], source)]
            if cells and sum(map(is_value, cells)) * 3 >= len(cells):
                self.columns.append(place)
                if sum(map(is_boolean, cells)) * 2 > len(cells):
                    self.booleans.add(place)

    def fits(self, row: Row, place: int) -> bool:
        """Above a column of numbers, t and y are names, not true and yes."""
        cell = row.cells[place]
        return place in self.booleans if is_boolean(cell) else is_value(cell)

    def count(self, row: Row) -> tuple[int, int]:
        """How many values and how many words the row has in those columns."""
        places = [k for k in self.columns if k < len(row.cells)]
        kinds = [self.fits(row, k) for k in places if not is_missing(row.cells[k], self.source)]
        return sum(kinds), len(kinds) - sum(kinds)

    def is_data(self, row: Row) -> bool:
        return self.count(row)[0] * 2 > len(self.columns)

    def is_names(self, row: Row) -> bool:
        values, words = self.count(row)
        several = len(_filled(row)) > 1 or self.width == 1 or row.cells[0] == ""
        wide = several and len(row.cells) >= self.width - 1
        return wide and words > 0 and (words + values) * 2 > len(self.columns) - 1

    def is_subheading(self, row: Row) -> bool:
        """Units, dashes, or a labelled line of settings such as `Transform:`."""
        values, words = self.count(row)
        first = row.cells[0]
        dashes = all(not str(cell).strip("-=") for cell in row.cells)
        labelled = str(first).endswith(":") and not is_missing(first)
        return dashes or labelled or (words > 0 and not values and not is_value(first))

    def is_comment(self, row: Row) -> bool:
        first = str(row.cells[0])
        return first.startswith("#") and not is_missing(first) and not self.is_data(row)


def _filled(row: Row) -> list[Cell]:
    return [cell for cell in row.cells if cell != ""]


def _is_lone_name(row: Row) -> bool:
    first = row.cells[0]
    alone = len(row.cells) > 1 and _filled(row) == [first]
    return alone and not (is_value(first) or is_missing(first))


def _joined_names(rows: list[Row], named: list[int]) -> Row | None:
    """Where no line names the series alone, and the last two or three do together."""
    block = [rows[k] for k in named[-3:] if len(rows[k].cells) == len(rows[named[-1]].cells)]
    levels = [
        pd.Series(row.cells[1:]).mask(lambda cells: cells == "").ffill().fillna("") for row in block
    ]
    if len(block) < 2 or any(level.is_unique for level in levels):
        return None
    names = [" ".join(map(str, parts)).strip() for parts in zip(*levels, strict=True)]
    first = block[-1].cells[0] or block[0].cells[0]
    return Row(block[0].line, [first, *names]) if len(set(names)) == len(names) else None


def _header_and_body(
    rows: list[Row], shape: _Shape, source: Source
) -> tuple[Row | None, list[Row]]:
    header, start = _header(rows, shape, source)
    body = rows[start:]
    while header is not None and len(body) > 1 and shape.is_subheading(body[0]):
        # pandas writes the index's name on a line of its own, under several lines of names.
        if _is_lone_name(below := body.pop(0)) and below.line > header.line + 1:
            header = Row(header.line, [below.cells[0], *header.cells[1:]])
    return header, body


def _header(rows: list[Row], shape: _Shape, source: Source) -> tuple[Row | None, int]:
    """The header, if any, and the place of the first row below it."""
    if isinstance(source.header, int):
        for place, row in enumerate(rows):
            if row.line == source.header:
                return row, place + 1
        raise ValueError(f"--header is {source.header}, but {source.at(source.header)} is empty")
    for place, row in enumerate(rows[:_WIDEST] if source.header else []):
        if is_header(row, source):
            return row, place + 1
    first = next((k for k, row in enumerate(rows) if shape.is_data(row)), None)
    if first is None:
        first = next((k for k, row in enumerate(rows) if k and shape.count(row)[0]), None)
    if first is None:
        return (rows[0], 1) if source.header else (None, 0)
    named = [k for k in range(first) if shape.is_names(rows[k])]
    if named and source.header:
        if joined := _joined_names(rows, named):
            source.notes.append("each series is named by several lines together")
            return joined, named[-1] + 1
        place = _best_names(rows, named, source)
        return rows[place], place + 1
    if source.header and _numbers_are_names(rows[first], rows[first + 1 :][:50], shape, source):
        return rows[first], first + 1
    # A row with gaps or a bad cell is still data; a title is not.
    while first and len(rows[first - 1].cells) == shape.width:
        values, words = shape.count(rows[first - 1])
        lead = _filled(rows[first - 1])[0]
        if not (is_value(lead) or is_missing(lead, source) or (values and not words)):
            break
        first -= 1
    return None, first


def _best_names(rows: list[Row], named: list[int], source: Source) -> int:
    """Groups above the names and units below them have gaps, repeats or brackets."""
    block = [named.pop()]
    while named and rows[named[-1]].line == rows[block[0]].line - 1:
        block.insert(0, named.pop())

    def names(place: int) -> int:
        cells = map(str, _filled(rows[place]))
        return len({c for c in cells if c[0] not in "([#" and (c.isalpha() or not is_value(c))})

    best, *others = sorted(block, key=names, reverse=True)
    if others and names(others[0]) == names(best):
        one, other = rows[best], rows[others[0]]
        raise ValueError(
            f"{source.at(one.line)} ({brief(_filled(one)[-1])}) or {source.at(other.line)} "
            f"({brief(_filled(other)[-1])}) may name the series; give its number to --header"
        )
    return best


def _numbers_are_names(row: Row, below: list[Row], shape: _Shape, source: Source) -> bool:
    """Whether a first row of numbers is a header, such as 0,1,2 or date,101,205."""
    cells = row.cells
    if len(set(_filled(row))) < len(_filled(row)) or any(cell == "" for cell in cells[1:-1]):
        return False
    usual = [other.cells for other in below if len(other.cells) == len(cells)]
    if not usual:
        return False
    places = [k for k in shape.columns if k < len(cells) and cells[k] != ""]
    values = [k for k in places if shape.fits(row, k) or is_missing(cells[k], source)]
    if len(values) < len(places) and not shape.fits(row, 0) and not is_missing(cells[0], source):
        return True
    if any(is_date(cells[k]) and not any(is_date(other[k]) for other in usual) for k in places):
        return True
    if len(values) < 2 or not all(str(cells[k]).isdecimal() for k in values):
        return len(values) < len(places) and len(places) > 2 and _doubt(row, source)
    numbers = [int(cells[k]) for k in values]
    counts = numbers[0] in (0, 1) and all(b - a == 1 for a, b in pairwise(numbers))
    under = [str(other[k]) for other in usual for k in values if not is_missing(other[k])]
    fractions = sum("." in cell or "," in cell for cell in under) * 2 > len(under)
    if counts and (fractions or cells[0] == ""):
        return True
    return (counts or fractions) and _doubt(row, source)


def _doubt(row: Row, source: Source) -> bool:
    raise ValueError(
        f"{source.at(row.line)} ({brief(' '.join(map(str, row.cells)))}) may be names or data; "
        f"set --header to {row.line} or to None"
    )


def _end(body: list[Row], shape: _Shape) -> int:
    """Where the footers start. A last row that is cut short or has a bad cell is not one."""
    end = len(body)
    while end > 1:
        row = body[end - 1]
        lead = _filled(row)[0]
        if is_value(lead) or is_missing(lead, shape.source):
            break
        values, words = shape.count(row)
        apart = any(b.line - a.line > 1 for a, b in pairwise(body[max(end - 4, 0) : end]))
        remark = re.search(r"^[#*(]|:( |$)", str(lead)) is not None
        if values:
            footer = not shape.is_data(row) and (remark or (words > 0 and apart))
        else:
            footer = words > 0 or remark or (" " in str(lead) and len(_filled(row)) == 1)
        if not footer and not _SUMMARY.fullmatch(str(lead)):
            break
        end -= 1
    return end


def _note_skipped(rows: list[Row], source: Source) -> None:
    if rows:
        shown = (f"{source.at(row.line)} ({brief(_filled(row)[0])})" for row in rows)
        source.notes.append(f"skipped {abridged(shown, 4)} as not part of the table")


def _names(header: Row | None, body: list[Row], shape: _Shape) -> list[str]:
    names = [str(cell) for cell in header.cells] if header else []
    if names and names[0].startswith("# "):  # as numpy.savetxt writes it
        names[0] = names[0][2:]
    if names[:1] == ["#"] and len(names) == shape.width + 1:
        del names[0]
    if names and len(names) == shape.width - 1 and any(row.cells[-1] != "" for row in body):
        labels = [row.cells[0] for row in body]
        if not any(map(is_number, labels[:9])) or labels == [str(k + 1) for k in range(len(body))]:
            names.insert(0, "")  # R writes no name above its row names
    return [" ".join(name.split()) for name in names]


def _frame(header: Row | None, body: list[Row], shape: _Shape, source: Source) -> pd.DataFrame:
    names = _names(header, body, shape)
    width = len(names) or shape.width
    least = max((k + 1 for k, name in enumerate(names) if name), default=width)
    short = [row.line for row in body if len(row.cells) < least]
    # Some exports leave off a line's empty last cells. One short line is more likely damaged, and
    # between spaces any of its cells may be the absent one.
    if names and source.separator != " " and 1 < len(short) < len(body):
        source.notes.append(
            f"{len(short)} {source.unit}s end early, from {source.at(short[0])}; "
            "their last cells were read as missing"
        )
        _check_widths([row for row in body if len(row.cells) >= least], least, width, source)
    else:
        _check_widths(body, least, width, source)
    cells = [row.cells[:width] + [""] * (width - len(row.cells)) for row in body]
    frame = pd.DataFrame(cells, index=[row.line for row in body], dtype=object)
    empty = (frame.to_numpy() == "").all(axis=0)
    if header is None:
        source.notes.append("there is no header, so the columns are called x0, x1, ...")
        inside = [k for k in range(width) if not empty[: k + 1].all() and not empty[k:].all()]
        return frame[inside].set_axis(pd.RangeIndex(len(inside)), axis=1)
    kept = [k for k in range(width) if names[k] or not empty[k]]
    return frame[kept].set_axis([names[k] or f"unnamed_{k}" for k in kept], axis=1)


def _check_widths(rows: list[Row], least: int, most: int, source: Source) -> None:
    for line, cells in rows:
        if len(cells) < least or any(cell != "" for cell in cells[most:]):
            raise ValueError(
                f"{source.at(line)} of {source.path} has {len(cells)} cells, but the table has "
                f"{least} columns; mend it, or set --separator or --header"
            )


def _transposed(rows: list[Row], source: Source) -> list[Row]:
    longest = max(len(_filled(row)) for row in rows)
    full = [k for k, row in enumerate(rows) if len(_filled(row)) > min(2, longest - 1)]
    _note_skipped(rows[: full[0]] + rows[full[-1] + 1 :], source)
    rows = rows[full[0] : full[-1] + 1]
    width = len(rows[-1].cells)
    if len(rows[0].cells) == width - 1:  # R writes no name above its row names
        rows[0] = Row(rows[0].line, ["", *rows[0].cells])
    _check_widths(rows, width, width, source)
    source.unit = "file column"
    columns = zip(*(row.cells for row in rows), strict=False)
    return [Row(place, list(cells)) for place, cells in enumerate(columns, 1)]
