"""What the steps of reading share: the user's settings, the remarks, and a file's raw cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .messages import abridged

Cell = str | float  # a float was stored as a number, so its spelling is not in doubt


class Row(NamedTuple):
    line: int  # from 1, as an editor or a spreadsheet shows it
    cells: list[Cell]


class AmbiguousError(ValueError):
    """A cell can be read in two ways, between which a later one may decide."""


@dataclass
class Source:
    """A file and how to read it. Messages name settings as the command line's flags."""

    path: Path
    transpose: bool = False
    sheet: str | None = None
    header: int | str | None = "auto"
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    date_format: str | None = None
    missing: Sequence[str] = ()

    unit: str = field(default="line", init=False)  # what `Row.line` counts
    notes: list[str] = field(default_factory=list, init=False)  # what was assumed or left out
    aside: list[str] = field(default_factory=list, init=False)  # series only if they are named
    counts: dict[str, np.ndarray] = field(default_factory=dict, init=False)  # behind stored dates
    # A survey file's labels for the values of each column that it does not call ordered.
    categories: dict[str, dict[float, str]] = field(default_factory=dict, init=False)
    open_ended: bool = field(default=False, init=False)  # whether a text lacks its last line end
    rate: float | None = field(default=None, init=False)  # in Hz, where the file states it
    expected: Sequence[str] = field(default=(), init=False)  # a line with these names is the header
    # What the cells have shown so far. It holds for later cells, which a pipe brings one by one.
    marks: dict[str, str] = field(default_factory=dict, init=False)  # each column's decimal mark
    day_first: bool | None = field(default=None, init=False)
    clocked: bool = field(default=False, init=False)  # whether the dates have times of day

    def __post_init__(self) -> None:
        counted = type(self.header) is int and self.header >= 1
        if not counted and self.header not in ("auto", None):
            raise ValueError(f"--header is {self.header!r} but must be a line from 1, auto or None")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal is {self.decimal!r} but must be '.' or ','")

    def at(self, line: int) -> str:
        return f"{self.unit} {line}"

    def bad_encoding(self) -> ValueError:
        return ValueError(
            f"the text in {self.path} cannot be read as {self.encoding or 'its format says'}; "
            "unless the file is damaged, set --encoding to its encoding, such as cp1252 or cp1251"
        )

    def bad_cell(
        self, name: object, line: int, cell: object, why: str, kind: type[ValueError] = ValueError
    ) -> ValueError:
        return kind(f"column {name!r} holds {brief(cell)} at {self.at(line)}, {why}")


def brief(cell: object) -> str:
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Iterable[object], most: int = 8) -> str:
    return abridged(map(brief, names), most)
