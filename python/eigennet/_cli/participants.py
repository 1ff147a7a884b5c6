"""`--participants`: a table with a line for each subject, as BIDS has it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._files.formats import as_typed, file_rows
from .._files.messages import errors_prefixed
from .._files.numbers import is_missing, is_number, missing_codes, to_numbers
from .._files.source import Source, listed
from .._files.table import select
from .._input.people import match_ids

_NAMES = ("participant_id", "subject", "subject_id", "participant", "id")


def read_participants(
    source: Source,
    compare: str,
    covariates: Sequence[str],
    subjects: Sequence[Any],
    key: Sequence[str],
) -> tuple[pd.Series, pd.DataFrame | None]:
    """The tested column and the covariates, by id. `key` is what names the subjects in their
    table."""
    path = source.path
    rows = [row for row in file_rows(source) if any(map(as_typed, row.cells))]
    if not rows:
        raise ValueError(f"{path.name} is empty")
    # A title or a comment may stand above the names.
    first = next((k for k, row in enumerate(rows) if compare in map(as_typed, row.cells)), 0)
    header, *lines = rows[first:]
    names = [as_typed(cell) for cell in header.cells]
    if lines and all(len(row.cells) == len(names) + 1 and row.cells[-1] != "" for row in lines):
        names.insert(0, "")  # R writes no name above its row names
    for row in lines:
        if any(map(as_typed, row.cells[len(names) :])):
            raise ValueError(f"{path.name} has more cells than names at {source.at(row.line)}")
    cells = [[*row.cells, *[""] * len(names)][: len(names)] for row in lines]
    table = pd.DataFrame(cells, [row.line for row in lines], names, dtype=object)
    with errors_prefixed(f"in {path.name}"):
        (tested,) = select([compare], names, "--compare")
        others = select(covariates, names, "--covariates")
    for name in (one for one in (*key, *_NAMES, tested, *others) if names.count(one) > 1):
        raise ValueError(f"{path.name} has more than one column named {name!r}; rename one")
    frame = pd.DataFrame({name: _column(name, table[name], source) for name in [tested, *others]})
    rest = table.drop(columns=[tested, *others]).map(as_typed)
    frame.index = pd.Index(_ids(rest, subjects, key, path.name))
    return frame[tested], frame[others] if others else None


def _column(name: str, cells: pd.Series, source: Source) -> Any:
    """Numbers in any of the reader's spellings, labelled categories, or else text."""
    text = cells.map(as_typed)
    # "None" may name a group, so fewer spellings are missing here than among numbers.
    blank = text.str.lower().isin(["", "n/a", "nan", "na", "."])
    words = text.mask(blank | text.isin(source.missing))
    if words.dropna().str.contains(r"\d").mean() <= 0.5:
        return words
    try:
        numbers = pd.Series(to_numbers({name: cells}, source)[name], cells.index)
    except ValueError:
        return words.mask(cells.map(is_missing)) if cells.map(is_number).any() else words
    numbers = numbers.mask(numbers.isin(missing_codes(source)))
    labels = source.categories.get(name, {})
    if not numbers.dropna().isin(list(labels)).all():
        return numbers
    in_order = list(dict.fromkeys(labels[code] for code in sorted(labels)))
    return numbers.map(labels).astype(pd.CategoricalDtype(in_order))


def _ids(table: pd.DataFrame, subjects: Sequence[Any], key: Sequence[str], file: str) -> list[str]:
    """The column that --subject names; else one with a usual name; else the one that fits best."""
    if key and set(key) <= set(table):
        return list(table[list(key)].agg("/".join, axis=1))
    lowered = [name.lower() for name in table]
    usual = [lowered.index(name) for name in (*map(str.lower, key), *_NAMES) if name in lowered]
    for place in usual:
        if (match_ids(file, table.iloc[:, place], subjects) >= 0).any():
            return list(table.iloc[:, place])
    fits = {}
    for place in range(table.shape[1]):
        if table.iloc[:, place].is_unique:
            fits[place] = match_ids(file, table.iloc[:, place], subjects)
    counts = {place: np.count_nonzero(rows >= 0) for place, rows in fits.items()}
    best = [place for place, count in counts.items() if count == max(counts.values()) > 0]
    # A column without a name holds row numbers, unless nothing else fits as well.
    titled = [k for k in best if lowered[k] and not lowered[k].startswith("unnamed")]
    best = titled or best
    if len({tuple(fits[place]) for place in best}) > 1:
        raise ValueError(
            f"the subjects' ids may be in any of the columns {listed(table.columns[best])} of "
            f"{file}; name the right one participant_id"
        )
    if not table.shape[1]:
        raise ValueError(f"{file} has no column for the subjects' ids; name it participant_id")
    return list(table.iloc[:, [*best, *usual, 0][0]])
