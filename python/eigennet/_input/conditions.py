"""What the user knows of the regimes: each row's condition, or how long a state lasts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .exog import Warn, matched
from .series import Series, refuse_column_name
from .subjects import per_subject
from .times import dates_of, days_of


@dataclass(frozen=True)
class Conditions:
    codes: Ints  # in time order; -1 where the condition is unknown
    labels: pd.Index  # in order of first appearance


def read_conditions(given: Any, series: Series, warn: Warn) -> Conditions:
    labels = read_labels("regimes", given, series.index, series.subjects, warn)
    codes, names = pd.factorize(labels[series.order])
    if not len(names):
        raise ValueError("regimes has no label at all; leave it out to have the regimes found")
    if 2 * len(names) > max(int((codes >= 0).sum()), 2):
        raise ValueError(
            f"regimes has {len(names)} different labels, most of them in one row only, but must "
            "name a few conditions; a driver that varies by degrees belongs in exog"
        )
    return Conditions(codes.astype(np.int64), pd.Index(list(names), tupleize_cols=False))


def read_labels(
    name: str, given: Any, index: pd.Index, subjects: pd.Index | None, warn: Warn
) -> Any:
    """`given` has a label for each row of X, or is a list or dict with those of each subject."""
    refuse_column_name(name, given)
    nested = isinstance(given, list | tuple) and len(given) and np.ndim(given[0]) == 1
    if subjects is None or not (nested or isinstance(given, dict)):
        return _labels(name, given, index, "X", warn)
    owners, names = subjects.factorize()
    labels = np.full(len(owners), None)
    for number, own in enumerate(per_subject(name, given, list(names))):
        if own is not None:
            rows = owners == number
            labels[rows] = _labels(name, own, index[rows], f"subject {list(names)[number]!r}", warn)
    return labels


def _labels(name: str, given: Any, index: pd.Index, whose: str, warn: Warn) -> Any:
    """For each row of `index`; None where the label is blank. A Series is matched as exog is."""
    dated = isinstance(given, pd.Series) and dates_of(given.index) is not None
    if np.ndim(given) != 1 or (len(given) != len(index) and not dated):
        raise ValueError(f"{name} has shape {np.shape(given)} but {whose} has {len(index)} rows")
    listed = given.tolist() if np.ma.isMaskedArray(given) else list(given)
    listed = [None if isinstance(one, str | bytes) and not one.strip() else one for one in listed]
    labels = np.fromiter(listed, object, len(listed))
    if not isinstance(given, pd.Series):
        return labels
    name += f" for {whose}" * (whose != "X")
    return matched(pd.DataFrame(labels, given.index, dtype=object), index, name, warn)[0].to_numpy()


def stay_in_rows(stay: tuple[float, bool] | None, series: Series) -> float | None:
    """`stay` is a length, and whether it is in days."""
    if stay is None or not stay[1]:
        return stay and stay[0]
    if (days := days_of(series.index)) is None and not series.dated:
        raise ValueError("stay is a duration, so times or X's index must hold dates")
    clock = series.times if series.dated or days is None else days[series.order]
    steps = np.diff(clock)[np.diff(series.runs) == 0]
    if not (steps > 0).any():
        raise ValueError("stay is a duration, but no time passes within a run; give it in rows")
    return float(stay[0] / np.median(steps[steps > 0]))
