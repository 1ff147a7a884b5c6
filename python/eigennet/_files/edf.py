"""EDF and BDF recordings."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .annotations import BAD, JOIN, Mark, read_annotations, signal_labels
from .extras import library, reading
from .source import Source, listed

OLDEST_EDFIO = (0, 4, 10)  # as in pyproject.toml
_ROUNDING = 1e-3  # seconds, to which a record's start may have been written


def edf_table(content: bytes, source: Source) -> pd.DataFrame:
    """The signals of one sampling rate, in their physical units, by seconds from the start."""
    edfio = library("edfio", "edf", source, OLDEST_EDFIO)
    bdf = content.startswith(b"\xff")
    with reading(source, "BDF" if bdf or ".bdf" in source.path.name.lower() else "EDF"):
        recording = (edfio.read_bdf if bdf else edfio.read_edf)(content)
        records, promised = recording.num_data_records, int(content[236:244])
        starts, marks = read_annotations(content, records, 3 if bdf else 2)
    # The library would silently keep what is left of a file that was cut short.
    if promised not in (-1, records):
        raise ValueError(f"{source.path} is damaged: it has fewer records than its header says")
    labels = [name for name in signal_labels(content) if name[1:] != b"DF Annotations"]
    if not labels:
        raise ValueError(f"{source.path} holds only annotations, and no signal")
    if not records:
        raise ValueError(f"{source.path} holds a header, but no records")
    # The other kind's annotations look like a signal to the library.
    signals = [one for one in recording.signals if one.label[1:] != "DF Annotations"]
    names, signals = _of_one_rate(_decoded(labels, source), signals, source)
    rate = source.rate = signals[0].sampling_frequency
    _refuse_pauses(np.array(starts), recording.data_record_duration, rate, source)
    values = np.column_stack([one.data for one in signals])
    if marks:
        first = starts[0] if starts else 0
        marks = [mark._replace(onset=mark.onset - first) for mark in marks]
        _apply(marks, values, names, rate, source)
    if bdf and "Status" in names:
        source.aside.append("Status")
        source.notes.append("'Status' holds triggers, so it is a series only if --columns names it")
    frame = pd.DataFrame(values, columns=names)
    frame.insert(0, "time (s)", np.arange(len(frame)) / rate, allow_duplicates=True)
    return frame


def _decoded(texts: list[bytes], source: Source) -> list[str]:
    try:
        return [text.decode(source.encoding or "utf-8").strip("\0 ") for text in texts]
    except UnicodeError:
        if source.encoding:
            raise source.bad_encoding() from None
    note = "text that is not UTF-8 was read as Windows-1252; if it is misspelt, set --encoding"
    source.notes += [note] * (note not in source.notes)
    return [text.decode("cp1252", "replace").strip("\0 ") for text in texts]


def _of_one_rate(
    names: list[str], signals: list[Any], source: Source
) -> tuple[list[str], list[Any]]:
    each = [f"{one.sampling_frequency:g}" for one in signals]
    rates = Counter(each)
    rate = str(source.sheet or rates.most_common(1)[0][0])
    if number := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(hz)?", rate, re.I):
        rate = f"{float(number[1]):g}"
    if rate not in rates:
        raise ValueError(f"--sheet is {rate!r}, but {source.path} has the rates {listed(rates)}")
    if others := [name for name, own in zip(names, each, strict=True) if own != rate]:
        source.notes.append(
            f"read the signals at {rate} Hz, and left out {listed(others)}; --sheet chooses "
            f"among the rates {listed(rates)}"
        )
    kept = [k for k, own in enumerate(each) if own == rate]
    return [names[k] for k in kept], [signals[k] for k in kept]


def _refuse_pauses(starts: Floats, duration: float, rate: float, source: Source) -> None:
    gaps = np.diff(starts) - duration
    for k in np.flatnonzero(np.abs(gaps) > max(0.5 / rate, _ROUNDING))[:1]:
        raise ValueError(
            f"{source.path} has pauses (EDF+D or BDF+D): after {(k + 1) * duration:g} s, its clock "
            f"jumps by {gaps[k]:g} s; export each stretch on its own"
        )


def _apply(
    marks: list[Mark], values: Floats, names: list[str], rate: float, source: Source
) -> None:
    """Blanks the stretches that are marked bad, and notes the other marks."""
    bad, unused, joins = [], [], []
    blanked = np.zeros(len(values), bool)
    for mark, text in zip(marks, _decoded([mark.text for mark in marks], source), strict=True):
        # The rows from the onset up to the end, allowing for times that were rounded.
        times = (mark.onset, mark.onset + mark.duration)
        rows = slice(*(max(math.ceil(time * rate - 0.01), 0) for time in times))
        channel = text.partition("@@")[2]  # how MNE marks a single channel
        columns = [j for j, name in enumerate(names) if channel in ("", name)]
        if BAD.match(text) and values[rows, columns].size:
            values[rows, columns], blanked[rows] = np.nan, True
            bad.append(text)
        elif JOIN.match(text):
            joins += [f"{mark.onset:g} s"] * (0 < rows.start < len(values))
        else:
            unused.append(text)
    if bad:
        source.notes.append(
            f"values are missing in {blanked.sum()} of {len(values)} rows, where the annotations "
            f"{listed(dict.fromkeys(bad))} mark them as bad"
        )
    if joins:
        source.notes.append(
            f"lags will cross the boundary of joined recordings at {listed(dict.fromkeys(joins))}; "
            "to make each a run, fit the Raw that mne.io.read_raw gives"
        )
    if unused:
        source.notes.append(f"the annotations {listed(dict.fromkeys(unused))} were not used")
