"""A model without the user's data."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._prepare.preprocessor import Preprocessor
from .._prepare.recognition import sketch_of
from .result import Result

_QUOTED = re.compile(r"""(?<!\w)(['"])(?:\\.|(?!\1).)*\1""")
_PLAIN = {
    "Set aside as wild": "Some wild values were set aside.",
    "A value recurs": "A value recurs far from all others, and was kept as a state.",
}


def without_cells(notes: list[str]) -> list[str]:
    """For output that must not quote the data, nor a title or other text from its file."""
    notes = [_QUOTED.sub("...", one) if one.startswith("In reading ") else one for one in notes]
    return [next((_PLAIN[s] for s in _PLAIN if note.startswith(s)), note) for note in notes]


def preprocessor_without_data(preprocessor: Preprocessor) -> Preprocessor:
    if (drivers := preprocessor.drivers) is not None:
        # The terms need only each driver's mean and spread, which these rows have too.
        known = drivers.fitted.exog
        size = np.maximum(np.abs(known).max(axis=0), 1e-300)
        wave = np.zeros(len(known))
        wave[:2] = np.sqrt(len(known) / 2) * np.array([1, -1])
        exog = size * ((known / size).mean(axis=0) + np.outer(wave, (known / size).std(axis=0)))
        drivers = replace(drivers, fitted=replace(drivers.fitted, exog=exog))
    if preprocessor.values is not None:
        preprocessor = replace(
            preprocessor, sketch=sketch_of(preprocessor.values, preprocessor.outliers)
        )
    return replace(preprocessor, values=None, tail=preprocessor.tail[:0], drivers=drivers)


def without_data(result: Result) -> dict[str, Any]:
    """The attributes that would otherwise hold cells of the table, or of its drivers."""
    return {
        "_origin": preprocessor_without_data(result.preprocessor),
        "notes_": without_cells(result.notes),
        "set_aside_": None if result.set_aside is None else result.set_aside.assign(value=np.nan),
    }
