"""What `eigennet fit` and `eigennet demo` do. `settings` are the estimator's arguments."""

import os
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from .._estimators.eigen import EigenNetworks
from .._files.source import Source
from .._files.table import select
from .._results.probabilities import least_probability
from .._simulate import simulate
from .cluster import workers_at
from .reading import Table, read_mask
from .subjects import listed_files, read_inputs


def fit(files: list[Path], *, spaced: bool = False, **options: Any) -> None:
    check_folder(options["out"])
    how = _take(options, [item.name for item in fields(Source)])
    sources = [Source(file, **how) for file in listed_files(files)]
    bandwidth = options.get("bandwidth")
    duration = isinstance(bandwidth, str) and bandwidth[:1] in set("0123456789.")
    roles = _take(
        options, ["time", "runs", "subject", "step", "columns", "drop", "exog", "regimes"]
    )
    table = read_inputs(sources, spaced=spaced or duration, **roles)
    if isinstance(options.get("difference"), list):
        names = list(table.series.columns)
        options["difference"] = select(options["difference"], names, "--difference")
    # Files of one study repeat one another's notes.
    notes = {note: source.path.name for source in sources[::-1] for note in source.notes}
    for note in notes:
        print(f"eigennet: note: {note}", file=sys.stderr)
    _run(table, notes=[f"In reading {name}: {note}." for note, name in notes.items()], **options)


def demo(**options: Any) -> None:
    check_folder(options["out"])
    shared = {
        name: options[name]
        for name in ("lags", "family", "random_state")
        if options.get(name, "auto") != "auto" and not isinstance(options[name], dict)
    }
    truth = simulate("regimes", **shared)
    _run(Table(pd.DataFrame(truth.series).add_prefix("x")), **options)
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
    table: Table,
    *,
    out: Path,
    notes: Sequence[str] = (),
    quiet: bool = False,
    series: bool = True,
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
        settings["mask"] = read_mask(settings["mask"], list(table.series.columns), lags)
    model = EigenNetworks(verbose=not quiet, **settings)
    with workers_at(scheduler):
        model.fit(
            table.series,
            times=table.times,
            runs=table.runs,
            subjects=table.subjects,
            exog=table.exog,
            regimes=table.regimes,
        )
    summary = model.summary()
    model.notes_ += notes  # standard error has had them; the report and the file keep them
    names = [
        path.name for path in model.export(out, series=series, min_probability=min_probability)
    ]
    print(summary)
    print(f"Wrote {', '.join(names)} to {out}")
