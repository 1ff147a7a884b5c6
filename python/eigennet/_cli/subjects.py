"""Several files as one table, in which a subject has one file or several."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._files.messages import errors_prefixed
from .._files.source import Source, listed
from .._input.subject_files import Inputs, Subject
from .reading import read_input


def unread(people: dict[str, list[Source]], **roles: Any) -> list[Subject]:
    """For a cohort that is too large to hold. Whoever fits a subject reads its files."""
    subjects = []
    for name, own in people.items():
        sources = [replace(one, path=one.path.absolute()) for one in own]
        subjects.append(Subject(name, partial(_inputs, sources, roles)))
    return subjects


def _inputs(sources: list[Source], roles: dict[str, Any]) -> Inputs:
    sources = [replace(source) for source in sources]
    several = len(sources) > 1
    table = _joined(sources, roles, runs=True) if several else read_input(sources[0], **roles)
    notes = (f"In reading the files: {note}." for source in sources for note in source.notes)
    return table._replace(subjects=None, notes=tuple(notes))


def read_inputs(people: dict[str, list[Source]], **roles: Any) -> Inputs:
    sources = [source for own in people.values() for source in own]
    if len(sources) == 1:
        return read_input(sources[0], **roles)
    if roles.get("subject"):
        raise ValueError("--subject is for one long table; with several files, each is a subject")
    table = _joined(sources, roles, runs=len(sources) > len(people))
    if len(rates := sorted({source.rate for source in sources if source.rate})) > 1:
        sources[0].notes.append(
            f"the files are sampled at {rates[0]:g} to {rates[-1]:g} Hz, so a lag is not the same "
            "time for all; resample them to one rate"
        )
    names = np.repeat(list(people), [len(own) for own in people.values()])
    return table._replace(subjects=names[table.subjects])


def _joined(sources: list[Source], roles: dict[str, Any], *, runs: bool) -> Inputs:
    """Its `subjects` number the files. With `runs`, no lag crosses from one into the next."""
    tables: list[Inputs] = []
    for source in sources:
        with errors_prefixed(f"in {source.path.name}"):
            tables.append(read_input(source, **roles))
        if odd := sorted(set(tables[-1].X) ^ set(tables[0].X)):
            raise ValueError(
                f"{sources[0].path.name} and {source.path.name} do not both have {listed(odd)}; "
                "give --columns, or list only the subjects' files"
            )
    X, times, own, exog, _, regimes, _, labels = zip(*tables, strict=True)
    files = np.repeat(np.arange(len(X)), [len(table) for table in X])
    stretches = None if own[0] is None else np.concatenate(own)
    if runs:
        stretches = files if stretches is None else files * (stretches.max() + 1) + stretches
    return Inputs(
        X=pd.concat(X),
        times=None if times[0] is None else times[0].append(list(times[1:])),
        runs=stretches,
        exog=None if exog[0] is None else pd.concat(exog),
        subjects=files,
        regimes=None if regimes[0] is None else np.concatenate(regimes),
        labels=None if labels[0] is None else np.concatenate(labels),
    )
