"""MNE's and xarray's containers as tables. Neither library is imported."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from .._files.messages import errors_prefixed
from .recordings import good_channels, recording_notes, recording_table

_TIME_NAMES = ("time", "times", "t", "date")
_SUBJECT_NAMES = ("subj", "participant", "trial", "epoch")


def unpacked(X: Any, runs: Any, fitted: Collection[str], notes: list[str]) -> tuple[Any, Any]:
    """A table, or one for each subject, and its runs. Anything else comes back as it is."""
    if is_recording(X):
        table, runs = recording_table(X, runs, fitted)
        notes += recording_notes([(None, X, table)])
        return table, runs
    if _is_from("xarray", X) and all(hasattr(X, name) for name in ("dims", "values", "ndim")):
        return _from_xarray(X, notes), runs
    return X, runs


def is_recording(X: Any) -> bool:
    return _is_from("mne", X)


def each_unpacked(
    items: dict[Any, Any], runs: list[Any], fitted: Collection[str], notes: list[str]
) -> tuple[list[Any], list[Any]]:
    """Subjects' tables and runs. A bad channel stays, as missing, if another subject has it."""
    wanted, read, pairs = set(fitted), [], []
    for X in items.values():
        wanted.update(good_channels(X) if is_recording(X) else getattr(X, "columns", ()))
    for (name, X), own in zip(items.items(), runs, strict=True):
        with errors_prefixed(f"subject {name!r}"):
            if is_recording(X):
                pairs.append(recording_table(X, own, wanted))
                read.append((name, X, pairs[-1][0]))
            else:
                pairs.append(unpacked(X, own, fitted, notes))
    notes += recording_notes(read)
    return [table for table, _ in pairs], [own for _, own in pairs]


def _is_from(library: str, X: Any) -> bool:
    return any(kind.__module__.partition(".")[0] == library for kind in type(X).__mro__)


def _from_xarray(X: Any, notes: list[str]) -> Any:
    """Time is the dimension of that name or of dates, and else the first of the last two."""
    codes = [X.attrs[name] for name in ("_FillValue", "missing_value") if name in X.attrs]
    if codes:
        X = X.where(~X.isin(np.hstack(codes)))
    timely = [d for d in X.dims if str(d).lower() in _TIME_NAMES or X[d].dtype.kind in "mM"]
    if X.ndim == 2:
        X = X.transpose(*timely[:1], ...)
        table = X.to_pandas()
        if table.columns.is_unique:
            return table
        return table.set_axis(_distinct(list(table), X.dims[1], "series", notes), axis=1)
    whose = [d for d in X.dims if str(d).lower().startswith(_SUBJECT_NAMES)]
    if X.ndim != 3 or not whose:
        raise ValueError(
            f"X has the dimensions {X.dims} but needs time and series, and at most a third "
            "that is called subject; select or stack the others"
        )
    labels = _distinct(X[whose[0]].values.tolist(), whose[0], "subject", notes)
    return {label: _from_xarray(X.isel({whose[0]: s}), notes) for s, label in enumerate(labels)}


def _distinct(labels: list[Any], dimension: Any, thing: str, notes: list[str]) -> list[Any]:
    """A label that recurs gets its position along the dimension."""
    recurs = pd.Series(labels, dtype=object).duplicated(keep=False).to_numpy()
    if not recurs.any():
        return labels
    placed = [f"{label} [{k}]" for k, label in enumerate(labels)]
    names = [placed[k] if recurs[k] else str(label) for k, label in enumerate(labels)]
    notes.append(
        f"Labels repeat along {dimension!r}. Each entry is a {thing} of its own, and is named "
        f"with its position, as in {placed[recurs.argmax()]!r}."
    )
    return names if len(set(names)) == len(names) else placed
