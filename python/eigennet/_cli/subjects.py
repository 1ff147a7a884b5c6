"""Several files, or a folder of them, as one table with a subject for each file."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._files.formats import NAMED_FORMATS
from .._files.messages import errors_prefixed
from .._files.source import Source, listed
from .._input.subject_files import Inputs, Subject
from .reading import read_input

_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".1d", ".gz", ".xlsx", *NAMED_FORMATS}
_NOT_SUBJECTS = ("readme", "licen", "participants.")


def listed_files(paths: list[Path], participants: Path | None = None) -> list[Path]:
    """A folder gives its tables, in the order of their names. The participants are none of them."""
    files = []
    for path in paths:
        inside = [one for one in sorted(path.glob("[!.~]*")) if one.suffix.lower() in _SUFFIXES]
        inside = [one for one in inside if not one.name.lower().startswith(_NOT_SUBJECTS)]
        if path.is_dir() and not inside:
            raise ValueError(f"{path} is a folder with no table in it")
        files += inside or [path]
    if participants is not None:
        files = [one for one in files if one.resolve() != participants.resolve()]
        if not files:
            raise ValueError("--participants is the only table; give the subjects' files too")
    return files


def subject_names(sources: list[Source]) -> list[str]:
    names = [Path(source.path.name.removesuffix(".gz")).stem for source in sources]
    names = names if len(set(names)) == len(names) else [str(one.path) for one in sources]
    if len(set(names)) < len(names):
        raise ValueError("a file is given twice")
    return names


def unread(sources: list[Source], **roles: Any) -> list[Subject]:
    """For a cohort that is too large to hold. Whoever fits a subject reads its file."""
    return [
        Subject(name, partial(_inputs, replace(source, path=source.path.absolute()), roles))
        for name, source in zip(subject_names(sources), sources, strict=True)
    ]


def _inputs(source: Source, roles: dict[str, Any]) -> Inputs:
    table = read_input(source := replace(source), **roles)
    notes = tuple(f"In reading the files: {note}." for note in source.notes)
    return table._replace(notes=notes)


def read_inputs(sources: list[Source], **roles: Any) -> Inputs:
    if len(sources) == 1:
        return read_input(sources[0], **roles)
    if roles.get("subject"):
        raise ValueError("--subject is for one long table; with several files, each is a subject")
    names = subject_names(sources)
    tables: list[Inputs] = []
    for source in sources:
        with errors_prefixed(f"in {source.path.name}"):
            tables.append(read_input(source, **roles))
        if odd := sorted(set(tables[-1].X) ^ set(tables[0].X)):
            raise ValueError(
                f"{sources[0].path.name} and {source.path.name} do not both have {listed(odd)}; "
                "give --columns, or list only the subjects' files"
            )
    X, times, runs, exog, _, regimes, _ = zip(*tables, strict=True)
    return Inputs(
        X=pd.concat(X),
        times=None if times[0] is None else times[0].append(list(times[1:])),
        runs=None if runs[0] is None else np.concatenate(runs),
        exog=None if exog[0] is None else pd.concat(exog),
        subjects=np.repeat(names, [len(table) for table in X]),
        regimes=None if regimes[0] is None else np.concatenate(regimes),
    )
