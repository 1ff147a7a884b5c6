"""Formats whose libraries are optional: EDF, SPSS and Stata."""

import importlib
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .source import Source, listed


def library(module: str, extra: str, source: Source) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"reading {source.path} needs {module}: pip install {module}, or from a clone, "
            f'pip install ".[{extra}]"'
        ) from None


def edf_table(recording: Any, source: Source) -> pd.DataFrame:
    """The signals of one sampling rate, in their physical units, by seconds from the start."""
    if not recording.signals:
        raise ValueError(f"{source.path} holds only annotations, and no signal")
    if not recording.is_continuous:
        raise ValueError(f"{source.path} has pauses (EDF+D); export each stretch on its own")
    rates = Counter(f"{signal.sampling_frequency:g}" for signal in recording.signals)
    rate = source.sheet or rates.most_common(1)[0][0]
    if rate not in rates:
        raise ValueError(f"--sheet is {rate!r}, but {source.path} has the rates {listed(rates)}")
    kept = [one for one in recording.signals if f"{one.sampling_frequency:g}" == rate]
    if others := [one.label for one in recording.signals if one not in kept]:
        source.notes.append(
            f"read the signals at {rate} Hz, and left out {listed(others)}; --sheet chooses "
            f"among the rates {listed(rates)}"
        )
    frame = pd.DataFrame(np.column_stack([one.data for one in kept]))
    frame.columns = pd.Index([one.label for one in kept])
    seconds = np.arange(len(frame)) / kept[0].sampling_frequency
    frame.insert(0, "time (s)", seconds, allow_duplicates=True)
    return frame


def survey_table(read: Any, content: bytes) -> pd.DataFrame:
    """Labelled values keep their numbers, and declared missing codes become NaN."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content)
        return read(str(path))[0]
