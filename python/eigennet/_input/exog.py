"""The user's drivers, matched to the rows of X."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .._core.execution import warn_caller
from .._files.messages import errors_prefixed
from .checks import listed
from .columns import read_columns
from .times import dates_of

Warn = Callable[[str], None]


def read_exog(
    exog: Any,
    index: pd.Index,
    subjects: pd.Index | None = None,
    names: list[str] | None = None,
    warn: Warn = warn_caller,
) -> pd.DataFrame:
    """A line for each label of X's `index`; with the fitted `names`, their columns."""
    if isinstance(exog, str) or (isinstance(exog, list) and exog and isinstance(exog[0], str)):
        raise TypeError(f"exog is {exog!r} but must be a table; to use a column, pass X.pop(name)")
    if subjects is not None and (parts := _by_subject(exog, subjects)) is not None:
        owners, frames = subjects.factorize()[0], list[pd.DataFrame]()
        for number, (name, part) in enumerate(parts.items()):
            rows = np.flatnonzero(owners == number)
            one = matched(exog_table(part), index[rows], "exog", warn, f" for {name!r}")
            one = one.set_axis(rows)
            vector = np.ndim(part) == 1 and frames and frames[0].shape[1] == 1
            frames.append(one.set_axis(frames[0].columns, axis=1) if vector else one)
        frame = pd.concat(frames).sort_index()
    else:
        frame = matched(exog_table(exog), index, "exog", warn)
    named = frame.columns.dtype.kind != "i"
    if names is None:
        return frame.rename(columns=lambda name: name if isinstance(name, str) else f"exog{name}")
    if named and set(names) <= set(frame.columns):
        return frame[names]
    if len(names) != frame.shape[1] or (named and not names[0].startswith("exog")):
        raise ValueError(f"exog must have the fitted {listed(names)}")
    return frame


def exog_table(exog: Any) -> pd.DataFrame:
    """Under its own labels. Columns without names are numbered."""
    parts = list(exog.values()) if isinstance(exog, dict) else exog
    if isinstance(parts, list) and parts and np.ndim(parts[0]) == 2:
        exog = pd.concat(map(pd.DataFrame, parts))
    elif isinstance(exog, dict):
        exog = {name: one if np.ndim(one) else [one] for name, one in exog.items()}
    elif isinstance(exog, pd.Series):
        exog = exog.to_frame()
    elif np.ndim(exog) == 1:
        exog = exog[:, None] if np.ma.isMaskedArray(exog) else np.asarray(exog)[:, None]
    with errors_prefixed("exog"):
        table = read_columns(exog)
    return pd.DataFrame(table.values, table.index, table.nodes if table.named else None)


def _by_subject(exog: Any, subjects: pd.Index) -> dict[Any, Any] | None:
    """None where exog is one table for all."""
    names = subjects.unique().tolist()
    if isinstance(exog, dict):
        if set(exog) == set(names):
            return {name: exog[name] for name in names}
        if any(np.ndim(one) == 2 for one in exog.values()) or set(exog) & set(names):
            raise ValueError(f"exog has the subjects {list(exog)}, but X has {names}")
    elif isinstance(exog, list | tuple) and len(names) == len(exog) != len(subjects):
        return dict(zip(names, exog, strict=True)) if all(map(np.ndim, exog)) else None
    return None


def matched(
    frame: pd.DataFrame, index: pd.Index, name: str, warn: Warn, whose: str = ""
) -> pd.DataFrame:
    """By label where both have dates, or the same labels in another order; else by position."""
    dates = [dates_of(frame.index), dates_of(index)]
    dated = all(one is not None for one in dates) and type(dates[0]) is type(dates[1])
    own, wanted = dates if dated else (frame.index, index)
    assert own is not None and wanted is not None
    if dated and (getattr(own, "tz", None) is None) != (getattr(wanted, "tz", None) is None):
        own, wanted = own.tz_localize(None), wanted.tz_localize(None)
    if len(own) == len(wanted) and own.nlevels == wanted.nlevels and (own == wanted).all():
        return frame.reset_index(drop=True)
    labelled = dated or (_has_labels(own) and _has_labels(wanted))
    rows = _rows_of(own, wanted) if labelled else np.array([-1])
    if (rows >= 0).all() or (dated and 2 * (rows >= 0).sum() > len(rows)):
        if (rows < 0).any():
            warn(
                f"{name}{whose} was matched to X by date, and has no row for {(rows < 0).sum()} of "
                f"its dates, such as {wanted[rows.argmin()]}. To match by position, pass an array."
            )
        return frame.reset_index(drop=True).reindex(rows).reset_index(drop=True)
    lacking = "; it lacks most of X's dates, or repeats some" * dated
    if len(frame) != len(index):
        remedy = "; give it one row for each" * dated
        raise ValueError(
            f"{name} has {len(frame)} rows{whose} but needs {len(index)}{lacking}{remedy}"
        )
    if dated:
        warn(f"{name}{whose} was matched to X by position{lacking}.")
    return frame.reset_index(drop=True)


def _has_labels(index: pd.Index) -> bool:
    """Row numbers do not count as labels, in whatever order sorting has left them."""
    return not (index.dtype.kind in "iu" and index.name is None and index.min() == 0)


def _rows_of(own: pd.Index, wanted: pd.Index) -> Ints:
    """-1 for a label that `own` lacks. Repeats of a label are paired in their order."""
    if own.nlevels != wanted.nlevels:
        return np.full(len(wanted), -1)
    if own.is_unique:
        return np.asarray(own.get_indexer(wanted))
    codes = own.append(wanted).factorize(use_na_sentinel=False)[0]
    keys = [pd.Series(some) for some in np.split(codes, [len(own)])]
    first, second = (pd.MultiIndex.from_arrays([one, one.groupby(one).cumcount()]) for one in keys)
    rows = first.get_indexer(second)
    return np.asarray(rows if (rows >= 0).all() else np.full(len(wanted), -1))
