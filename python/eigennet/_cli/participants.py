"""`--participants`: a table with a line for each subject, as BIDS has it."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._files.formats import file_rows
from .._files.messages import errors_prefixed
from .._files.numbers import is_missing, to_numbers
from .._files.source import Source, listed
from .._files.table import select

_NAMES = ("participant_id", "subject", "subject_id", "participant", "id")


def read_participants(
    path: Path, compare: str, covariates: Sequence[str], subjects: Sequence[Any]
) -> tuple[pd.Series, pd.DataFrame | None]:
    """The tested column and the covariates, under the names that the `subjects` have."""
    source = Source(path)
    header, *lines = (
        row for row in file_rows(source) if any(str(cell).strip() for cell in row.cells)
    )
    names = [_text(cell) for cell in header.cells]
    for row in lines:
        if any(map(_text, row.cells[len(names) :])):
            raise ValueError(f"{path.name} has more cells than names at {source.at(row.line)}")
    cells = [[*row.cells, *[""] * len(names)][: len(names)] for row in lines]
    table = pd.DataFrame(cells, [row.line for row in lines], names, dtype=object)
    with errors_prefixed(f"in {path.name}"):
        (tested,) = select([compare], names, "--compare")
        others = select(covariates, names, "--covariates")
    lowered = [name.lower() for name in names]
    key = next((names[lowered.index(name)] for name in _NAMES if name in lowered), names[0])
    for name in (one for one in (key, tested, *others) if names.count(one) > 1):
        raise ValueError(f"{path.name} has more than one column named {name!r}; rename one")
    frame = pd.DataFrame({name: _column(table[name], source) for name in [tested, *others]})
    frame.index = pd.Index(_matched([_text(cell) for cell in table[key]], subjects, path))
    return frame[tested], frame[others] if others else None


def _text(cell: Any) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def _column(cells: pd.Series, source: Source) -> Any:
    """Numbers in any of the reader's spellings, or else text."""
    text = cells.map(_text)
    # "None" may name a group, so fewer spellings are missing here than among numbers.
    words = text.mask(text.str.lower().isin(["", "n/a", "nan", "na", "."]))
    if words.dropna().str.contains(r"\d").mean() <= 0.5:
        return words
    try:
        return pd.Series(to_numbers({"": cells}, source)[""], cells.index)
    except ValueError:
        return words.mask(cells.map(is_missing))


def _matched(ids: list[str], subjects: Sequence[Any], path: Path) -> list[Any]:
    """A file such as sub-01_task-rest_timeseries.tsv belongs to sub-01, or to 01."""

    def bare(name: str) -> str:
        name = re.sub(r"^sub-", "", name)
        return name.lstrip("0") if name.isdigit() else name

    exact = {str(name): name for name in subjects}
    owners: dict[str, list[Any]] = {}
    for text, name in exact.items():
        label = re.search(r"(?:^|[_/\\])(sub-[A-Za-z0-9]+)", text)
        owners.setdefault(bare(label[1] if label else text), []).append(name)
    matched = []
    for one in ids:
        found = [exact[one]] if one in exact else owners.get(bare(one), [one])
        if len(found) > 1:
            raise ValueError(
                f"{path.name} has one line for {one!r}, who has several files: {listed(found)}. "
                "They would count as different people; give one file for each, or join them"
            )
        matched += found
    return matched
