"""What `eigennet fit` and `eigennet demo` do. `settings` are the estimator's arguments."""

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from .._analysis.annotations import Annotations, states_of
from .._analysis.comparison import check_comparable
from .._analysis.comparison import compare as compared
from .._estimators.eigen import EigenNetworks
from .._estimators.export import export
from .._files.messages import errors_prefixed
from .._files.rates import exchange_rates
from .._files.source import Source, listed
from .._files.table import select
from .._input import subject_files as cohort
from .._input.people import as_key
from .._input.subject_files import LEAST_SAMPLE, Inputs, Subject
from .._results.probabilities import least_probability
from .._results.result import result_of
from .._simulate import simulate
from .._text.summary import Summary, summarize
from .cluster import workers_at
from .folders import by_subject, listed_files
from .output import say
from .participants import read_participants
from .reading import read_groups, read_input, read_mask
from .subjects import read_inputs, unread

_ROLES = ["time", "runs", "subject", "step", "columns", "drop", "exog", "regimes", "labels"]


def fit(
    files: list[Path],
    *,
    spaced: bool = False,
    participants: Path | None = None,
    compare: str | None = None,
    covariates: Sequence[str] = (),
    contrast: Sequence[Any] | None = None,
    **options: Any,
) -> None:
    check_folder(options["out"])
    compares = participants is not None or compare is not None or covariates or contrast
    if compares and (participants is None or compare is None):
        raise ValueError("a comparison needs both --participants FILE and --compare COLUMN")
    how = _take(options, [item.name for item in fields(Source)])
    of_files: list[str] = []
    files = listed_files(files, participants, of_files)
    sources = [Source(file, **how) for file in files]
    people = {name: [sources[k] for k in own] for name, own in by_subject(files, of_files).items()}
    bandwidth = options.get("bandwidth")
    duration = isinstance(bandwidth, str) and bandwidth[:1] in set("0123456789.")
    roles = _take(options, _ROLES) | {"spaced": spaced or duration}
    table, subjects = _read(people, roles)
    if isinstance(options.get("difference"), list):
        names = [*table.X.columns, *(() if table.exog is None else table.exog.columns)]
        options["difference"] = select(options["difference"], names, "--difference")
    if participants is not None and compare is not None:
        if not subjects and table.subjects is None:
            raise ValueError("--compare needs several subjects: a folder of files, or --subject")
        names = [one.name for one in subjects] if subjects else pd.unique(table.subjects).tolist()
        about = Source(participants, missing=how.get("missing", ()))
        key = roles.get("subject", ())
        values, known = read_participants(about, compare, covariates, names, key)
        check_comparable(values, known, pd.Index(names))  # before a long fit, not after it
        options["study"] = values, known, _conditions(contrast, table.regimes)
    # Files of one study repeat one another's notes.
    notes = {note: source.path.name for source in sources[::-1] for note in source.notes}
    notes = dict.fromkeys(of_files, "the files") | notes
    for note in notes:
        say("note", note)
    kept = [f"In reading {name}: {note}." for note, name in notes.items()]
    _run(table, subjects=subjects, notes=kept, **options)


def _conditions(contrast: Sequence[Any] | None, labels: Any) -> list[Any] | None:
    """The two regimes of --contrast, as the fit will name them."""
    if contrast is None:
        return None
    if len(contrast) != 2:
        raise ValueError("--contrast takes two regimes, such as before,after")
    if labels is None:
        return [int(one) if one.isdecimal() else one for one in contrast]
    known = {as_key(label): label for label in pd.Series(labels).dropna().unique()}
    if lacking := [one for one in contrast if one not in known]:
        raise ValueError(f"--contrast names {listed(lacking)}, but --regimes has {listed(known)}")
    return [known[one] for one in contrast]


def _read(people: dict[str, list[Source]], roles: dict[str, Any]) -> tuple[Inputs, list[Subject]]:
    """All files as one table; or, of a large cohort, the first table and the unread subjects."""
    sources = [source for own in people.values() for source in own]
    if len(people) >= 2 * LEAST_SAMPLE and not roles.keys() & {"subject", "regimes", "labels"}:
        with errors_prefixed(f"in {sources[0].path.name}"):
            first = read_input(replace(sources[0]), **roles)
        if first.X.size * len(sources) >= 2 * cohort.SAMPLE_CELLS:
            return first, unread(people, **roles)
    return read_inputs(people, **roles), []


def demo(*, rates: bool = False, **options: Any) -> None:
    check_folder(options["out"])
    if rates:
        _run(Inputs(exchange_rates()), **{"lags": 0} | options)
        print("The series are daily log returns of the European Central Bank's reference rates.")
        return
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
    places = folder, *folder.absolute().parents  # on Windows, even the drive may not exist
    nearest = next(filter(Path.exists, places), places[-1])
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise ValueError(f"--out is {folder}, but {nearest} is not a folder that can be written to")


def _take(options: dict[str, Any], names: list[str]) -> dict[str, Any]:
    return {name: options.pop(name) for name in names if name in options}


def _write(
    model: EigenNetworks,
    out: Path,
    known: Annotations,
    min_probability: float | None,
    *,
    series: bool,
    data: bool,
) -> tuple[list[Path], Summary]:
    """As `model.export`, but the report's summary is slow to make, so it is kept for printing."""
    result, defaults = result_of(model), EigenNetworks().get_params()
    summary = cache(partial(summarize, result, known))  # made only once the results are safe

    def report(path: Path) -> None:
        from .._report.page import write_report  # matplotlib is slow to import

        shown = series and data
        write_report(result, path, defaults, known, series=shown, figures=True, summary=summary())

    paths = export(result, out, partial(model.save, series=data), report, min_probability, known)
    return paths, summary()


def _run(
    table: Inputs,
    *,
    out: Path,
    subjects: Sequence[Subject] = (),
    study: tuple[pd.Series, pd.DataFrame | None, Any] | None = None,
    notes: Sequence[str] = (),
    quiet: bool = False,
    series: bool = True,
    data: bool = True,
    scheduler: str | None = None,
    min_probability: float | None = None,
    groups: Path | None = None,
    **settings: Any,
) -> None:
    if min_probability is not None:  # refused before a long fit, not after it
        least_probability(min_probability)
        if settings.get("method") == "two_step":
            raise ValueError("--min-probability needs edge probabilities, and two_step gives none")
    if "mask" in settings:
        lags = settings.get("lags", EigenNetworks().lags)
        settings["mask"] = read_mask(settings["mask"], list(table.X.columns), lags)
    grouped = None if groups is None else read_groups(groups, list(map(str, table.X.columns)))
    if lacking := [name for name, group in (grouped or {}).items() if group is None]:
        say("note", f"--groups has no group for {listed(lacking)}")
    if table.labels is not None:
        states_of(table.labels)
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
    model.notes_ += notes  # standard error has had them; the report and the file keep them
    result, comparison = result_of(model), None
    try:
        comparison = study and compared(result, *study)
    finally:  # a comparison that fails must not cost the fit
        known = Annotations.of(result, table.labels, grouped, comparison)
        paths, summary = _write(model, out, known, min_probability, series=series, data=data)
    print(summary, end="\n\n")
    if data and result.preprocessor.values is not None:
        print("model.npz holds your data; --no-data leaves them out of every file.")
    names = [path.name for path in paths if path.suffix != ".svg"]
    figures = f" and {len(paths) - len(names)} figures as SVG" * (len(paths) > len(names))
    print(f"Wrote {', '.join(names)}{figures} to {out}")
