"""What `eigennet fit` and `eigennet demo` do. `settings` are the estimator's arguments."""

import os
import sys
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._analysis.comparison import check_comparable
from .._analysis.comparison import compare as compared
from .._estimators.eigen import EigenNetworks
from .._files.messages import errors_prefixed
from .._files.source import Source
from .._files.table import select
from .._input import subject_files as cohort
from .._input.subject_files import LEAST_SAMPLE, Inputs, Subject
from .._results.probabilities import least_probability
from .._results.result import result_of
from .._simulate import simulate
from .._text.comparison import comparison_findings
from .cluster import workers_at
from .participants import read_participants
from .reading import read_input, read_mask
from .subjects import listed_files, read_inputs, unread

_ROLES = ["time", "runs", "subject", "step", "columns", "drop", "exog", "regimes"]


def fit(
    files: list[Path],
    *,
    spaced: bool = False,
    participants: Path | None = None,
    compare: str | None = None,
    covariates: Sequence[str] = (),
    **options: Any,
) -> None:
    check_folder(options["out"])
    if (participants is None) != (compare is None) or (covariates and compare is None):
        raise ValueError("a comparison needs both --participants FILE and --compare COLUMN")
    how = _take(options, [item.name for item in fields(Source)])
    sources = [Source(file, **how) for file in listed_files(files, participants)]
    bandwidth = options.get("bandwidth")
    duration = isinstance(bandwidth, str) and bandwidth[:1] in set("0123456789.")
    roles = _take(options, _ROLES) | {"spaced": spaced or duration}
    table, subjects = _read(sources, roles)
    if isinstance(options.get("difference"), list):
        names = [*table.X.columns, *(() if table.exog is None else table.exog.columns)]
        options["difference"] = select(options["difference"], names, "--difference")
    if participants is not None and compare is not None:
        if not subjects and table.subjects is None:
            raise ValueError("--compare needs several subjects: a folder of files, or --subject")
        names = [one.name for one in subjects] if subjects else list(pd.unique(table.subjects))
        values, known = options["study"] = read_participants(
            participants, compare, covariates, names
        )
        check_comparable(values, known, pd.Index(names))  # before a long fit, not after it
    # Files of one study repeat one another's notes.
    notes = {note: source.path.name for source in sources[::-1] for note in source.notes}
    for note in notes:
        print(f"eigennet: note: {note}", file=sys.stderr)
    kept = [f"In reading {name}: {note}." for note, name in notes.items()]
    _run(table, subjects=subjects, notes=kept, **options)


def _read(sources: list[Source], roles: dict[str, Any]) -> tuple[Inputs, list[Subject]]:
    """All files as one table; or, of a large cohort, the first table and the unread subjects."""
    if len(sources) >= 2 * LEAST_SAMPLE and not roles.keys() & {"subject", "regimes"}:
        with errors_prefixed(f"in {sources[0].path.name}"):
            first = read_input(replace(sources[0]), **roles)
        if first.X.size * len(sources) >= 2 * cohort.SAMPLE_CELLS:
            return first, unread(sources, **roles)
    return read_inputs(sources, **roles), []


def demo(**options: Any) -> None:
    check_folder(options["out"])
    shared = {
        name: options[name]
        for name in ("lags", "family", "random_state")
        if options.get(name, "auto") != "auto" and not isinstance(options[name], dict)
    }
    truth = simulate("regimes", **shared)
    _run(Inputs(pd.DataFrame(truth.series).add_prefix("x")), **options)
    print(
        f"The simulation's truth: {len(truth.components)} eigennetworks, "
        f"changepoints at rows {', '.join(map(str, truth.changepoints))}"
    )


def check_folder(folder: Path) -> None:
    """Refuses, before a long fit, a folder that could not take its results."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise ValueError(f"--out is {folder}, but {nearest} is not a folder that can be written to")


def _take(options: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: options.pop(name) for name in names if name in options}


def _run(
    table: Inputs,
    *,
    out: Path,
    subjects: Sequence[Subject] = (),
    study: tuple[pd.Series, pd.DataFrame | None] | None = None,
    notes: Sequence[str] = (),
    quiet: bool = False,
    series: bool = True,
    data: bool = True,
    scheduler: str | None = None,
    min_probability: float | None = None,
    **settings: Any,
) -> None:
    if min_probability is not None:  # refused before a long fit, not after it
        least_probability(min_probability)
        if settings.get("method") == "two_step":
            raise ValueError("--min-probability needs edge probabilities, and two_step gives none")
    if "mask" in settings:
        lags = settings.get("lags", EigenNetworks().lags)
        settings["mask"] = read_mask(settings["mask"], list(table.X.columns), lags)
    model = EigenNetworks(verbose=not quiet, **settings)
    with workers_at(scheduler):
        if subjects:
            model.fit(list(subjects))
        else:
            model.fit(
                table.X,
                times=table.times,
                runs=table.runs,
                subjects=table.subjects,
                exog=table.exog,
                regimes=table.regimes,
            )
    summary, comparison = model.summary(), None
    model.notes_ += notes  # standard error has had them; the report and the file keep them
    try:
        comparison = study and compared(result_of(model), *study)
    finally:  # a comparison that fails must not cost the fit
        paths = model.export(
            out, series=series, min_probability=min_probability, compare=comparison, data=data
        )
    print(summary)
    if comparison:
        print("\nComparison", *comparison_findings(comparison), sep="\n  ")
    if data and result_of(model).preprocessor.values is not None:
        print("model.npz holds your data; --no-data leaves them out of every file.")
    print(f"Wrote {', '.join(path.name for path in paths)} to {out}")
