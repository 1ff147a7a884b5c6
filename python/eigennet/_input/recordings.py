"""MNE's `Raw` and `Epochs` as tables. The library is not imported."""

import re
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._files.annotations import JOIN
from .checks import listed

_BODY = {"eog", "ecg", "emg", "resp", "gsr", "bio", "temperature", "eyegaze", "pupil"}
# MNE calls every channel of an EDF file EEG, so names count too.
_BODY_NAME = re.compile(r"(?<![a-z])[hvlr]?(eog|ecg|ekg|emg)", re.I)


def good_channels(X: Any) -> list[str]:
    if not all(hasattr(X, name) for name in ("get_channel_types", "get_data", "times")):
        raise TypeError(f"X is MNE's {type(X).__name__}; pass a Raw, an Epochs or a table")
    return [name for name in _kinds(X) if name not in X.info["bads"]]


def recording_table(X: Any, runs: Any, wanted: Collection[str]) -> tuple[pd.DataFrame, Any]:
    """The good channels, and as missing the bad ones that are `wanted`. Bad stretches are missing.

    Each epoch, and each of the recordings that were joined, starts a run.
    """
    if not (good := set(good_channels(X))):
        raise ValueError(
            "X has only stimulus channels and channels that are marked bad; "
            "clear some from info['bads'], or leave this recording out"
        )
    names = [name for name in _kinds(X) if name in good or name in wanted]
    picks, index = [X.ch_names.index(name) for name in names], pd.Index(X.times, name="time (s)")
    values = X.get_data(picks=picks)
    if values.ndim == 2:
        values, starts = _without_bad_stretches(X, values.T, names), _joins(X)
    else:
        starts = np.arange(1, len(values)) * len(index)
        index = pd.MultiIndex.from_product([pd.Index(X.selection, name="epoch"), index])
        values = values.transpose(0, 2, 1).reshape(-1, len(names))
    if not good.issuperset(names):
        values = np.where([name in good for name in names], values, np.nan)
    return pd.DataFrame(values, index, names), _cut(runs, starts, len(index))


def recording_notes(read: Sequence[tuple[Any, Any, pd.DataFrame]]) -> list[str]:
    """Of each recording, `read` has its subject's name, itself and its table."""
    nodes = {name for _, _, table in read for name in table}
    kinds = {name: kind for _, X, _ in read for name, kind in _kinds(X).items()}
    notes = []
    if unused := [name for name in kinds if name not in nodes]:
        whose = " in every subject" * (len(read) > 1)
        notes.append(f"Left out as marked bad{whose}: {listed(unused, thing='channel')}.")
    gaps = [
        f"{listed(bad, thing='channel')} of subject {subject!r}"
        for subject, X, table in read
        if (bad := [name for name in X.info["bads"] if name in table])
    ]
    if gaps:
        notes.append(f"Missing, because marked bad: {'; '.join(gaps)}.")
    if blank := sum(table.isna().all(axis=1).sum() for _, X, table in read if _is_raw(X)):
        notes.append(f"Rows that are marked bad are missing: {blank} in all.")
    if joins := sum(len(_joins(X)) for _, X, _ in read):
        notes.append(f"A run starts at each boundary of joined recordings: {joins} in all.")
    if len(rates := sorted({X.info["sfreq"] for _, X, _ in read})) > 1:
        notes.append(
            f"The subjects are sampled at {rates[0]:g} to {rates[-1]:g} Hz, so a lag is not the "
            "same time for all; resample them to one rate."
        )
    return notes + _not_of_the_brain({name: kinds[name] for name in kinds if name in nodes})


def _not_of_the_brain(kinds: dict[str, str]) -> list[str]:
    odd = [name for name, kind in kinds.items() if kind in _BODY or _BODY_NAME.search(name)]
    misc = [name for name, kind in kinds.items() if kind == "misc" and name not in odd]
    if len(odd) + len(misc) < len(kinds):  # otherwise misc is only MNE's default
        odd += misc
    if len(odd) in (0, len(kinds)):
        return []
    return [
        "Eye (EOG), heart (ECG), muscle or other auxiliary channels are among the nodes: "
        f"{listed(odd, thing='channel')}. To leave them out, pass X.copy().drop_channels({odd})."
    ]


def _kinds(X: Any) -> dict[str, str]:
    pairs = zip(X.ch_names, X.get_channel_types(), strict=True)
    return {name: kind for name, kind in pairs if kind != "stim"}


def _is_raw(X: Any) -> bool:
    return hasattr(X, "n_times")


def _without_bad_stretches(X: Any, values: Floats, names: list[str]) -> Floats:
    """MNE's own rejection blanks every channel, even where a mark names only some."""
    values, marks = np.array(values, dtype=float), X.annotations
    for onset, duration, text, channels in zip(
        marks.onset - X.first_time, marks.duration, marks.description, marks.ch_names, strict=True
    ):
        if text.lower().startswith("bad"):
            begin, end = X.time_as_index([onset, onset + duration], use_rounding=True).clip(0)
            values[begin:end, np.isin(names, channels or names)] = np.nan
    return values


def _joins(X: Any) -> Ints:
    """The rows at which a later recording begins."""
    if not _is_raw(X):
        return np.zeros(0, np.int64)
    marks = X.annotations
    onsets = marks.onset[[k for k, text in enumerate(marks.description) if JOIN.match(text)]]
    # Onsets count from before any cropping. EEGLAB's lie halfway between two rows.
    places = np.round((onsets - X.first_time) * X.info["sfreq"], 2)
    rows = np.unique(np.floor(places + 0.5).astype(np.int64))
    return rows[(rows > 0) & (rows < X.n_times)]


def _cut(runs: Any, starts: Ints, count: int) -> Any:
    """The user's runs, with a further column of labels that changes at `starts`."""
    if not len(starts):
        return runs
    pieces = np.searchsorted(starts, np.arange(count), "right")
    if runs is None:
        return pieces
    if np.ndim(runs) not in (1, 2) or len(runs) != count:
        return runs  # to be refused as for any table
    return np.column_stack([np.asarray(runs, dtype=object), pieces])
