"""Files that hold several tables, one below the other."""

from itertools import pairwise

from .numbers import is_missing
from .roles import is_value
from .source import Row, Source

_LEAST_ROWS = 3  # of a table; fewer are a title or a footer


def one_table(rows: list[Row], source: Source) -> list[Row]:
    """A table starts with a line of names after an empty line. `rows` has none that is empty."""
    firsts = [0, *(k for k in range(1, len(rows)) if rows[k].line > rows[k - 1].line + 1)]
    headers = {}
    for begin, end in pairwise([*firsts, len(rows)]):
        shares = [_share_of_values(row, source) for row in rows[begin : min(end, begin + 8)]]
        for at, share in enumerate(shares[:-_LEAST_ROWS]):
            if share == 0 and min(shares[at + 1 : at + 1 + _LEAST_ROWS]) >= 0.5:
                headers[begin] = rows[begin + at].line
    if len(headers) < 2:
        return rows
    if isinstance(source.header, int):
        later = [begin for begin in headers if rows[begin].line > source.header]
        earlier = [begin for begin in headers if rows[begin].line <= source.header]
        source.notes.append(f"read one of {len(headers)} tables, from {source.at(source.header)}")
        return rows[max(earlier, default=0) : min(later, default=len(rows))]
    places = ", ".join(source.at(line) for line in list(headers.values())[:8])
    raise ValueError(
        f"{source.path} holds {len(headers)} tables, with their names at {places}; "
        "give one of these numbers to --header"
    )


def _share_of_values(row: Row, source: Source) -> float:
    """-1 for a row with too few cells to say."""
    cells = [cell for cell in row.cells[:50] if not is_missing(cell, source)]
    return sum(map(is_value, cells)) / len(cells) if len(cells) > 1 else -1
