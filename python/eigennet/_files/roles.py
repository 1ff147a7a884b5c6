"""Tells series from the columns that only describe the rows: dates, counters and text."""

import re

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .dates import is_clock, is_date
from .numbers import is_missing, is_number
from .source import Cell, Source

DATES, CLOCK, TEXT, INDEX, COUNTER = "dates", "times of day", "text", "an index", "a counter"
UNNAMED = "no name in the header"

_TIMES = r"date|datum|datetime|time|timestamp|timepoint|t|sec|seconds|ms|index|idx|row"
_COUNTS = (
    r"id|year|quarter|month|week|weekday|day|hour|minute|beep|sample|scan|frame|trial|step|obs"
    r"|subject|participant|session|run|block|epoch|wave|congress"
)
_SUFFIX = r"([ _.]?(id|no|nr|num|number|index|s|ms|sec)| ?[(\[].*)?"
_TIME_NAME = re.compile(rf"({_TIMES}|{_COUNTS}){_SUFFIX}|unnamed[_: ]+\d+", re.I)
_COUNT_NAME = re.compile(rf"({_COUNTS}|index){_SUFFIX}", re.I)
_LABEL_NAME = re.compile(r"(id|subject|participant|session|trial|year)(?!s)", re.I)


def is_value(cell: Cell) -> bool:
    return is_number(cell) or is_date(cell) or is_clock(cell)


def is_time_name(name: str) -> bool:
    return _TIME_NAME.fullmatch(name) is not None


def role_of_cells(column: pd.Series, source: Source) -> str | None:
    """None if the column is mostly numbers; a stray word in it is then a bad cell."""
    if column.dtype != object:
        return DATES if column.dtype.kind == "M" else None
    cells = column.to_numpy()
    cells = cells[cells != ""]
    sample = [c for c in cells[:: max(len(cells) // 12, 1)] if not is_missing(c, source)]
    for role, test in ((None, is_number), (DATES, is_date), (CLOCK, is_clock)):
        if sum(map(test, sample)) * 2 >= len(sample):
            return role
    return TEXT


def role_of_numbers(name: str, values: Floats) -> str | None:
    """Rising alone is not enough, because prices and totals rise too."""
    seen = values[np.isfinite(values)]
    steps = np.diff(seen)
    unnamed = re.fullmatch(r"unnamed[_: ]+\d+", name, re.I)
    if not steps.size:
        return UNNAMED if unnamed else None
    complete, whole = len(seen) == len(values), bool((seen % 1 == 0).all())
    even = len(steps) >= 4 and steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0)
    timely = is_time_name(name)
    rising = (steps > 0).mean()
    if complete and (even or (timely and (rising == 1 or (steps < 0).all()))):
        return INDEX
    if timely and (rising >= 0.8 or ((steps >= 0).all() and rising > 0)):
        return COUNTER
    # Steps, days or hours may be what was measured. A counter of them seldom falls.
    seldom_falls = (steps >= 0).mean() >= 0.65
    if whole and _COUNT_NAME.fullmatch(name) and (seldom_falls or _LABEL_NAME.match(name)):
        return COUNTER
    if whole and np.ptp(seen) >= 2 and len(steps) >= 10:
        ones = (steps == 1).mean()
        if ones >= (0.5 if len(steps) >= 50 else 0.8) or np.isin(steps, (0, 1)).all():
            return COUNTER
    return UNNAMED if unnamed else None
