"""What `eigennet fit` and `eigennet demo` do. `settings` are the estimator's arguments."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._eigen import EigenNetworks
from .._simulate import simulate
from .reading import Table, read_table
from .writing import check_folder, write_results


def fit(
    file: Path,
    *,
    time: str | None = None,
    spaced: bool = False,
    runs: str | None = None,
    drop: Sequence[str] = (),
    **options: Any,
) -> None:
    _run(read_table(file, time=time, spaced=spaced, runs=runs, drop=drop), **options)


def demo(**options: Any) -> None:
    shared = {
        name: options[name]
        for name in ("lags", "family", "random_state")
        if options.get(name, "auto") != "auto"
    }
    truth = simulate("regimes", **shared)
    _run(Table(pd.DataFrame(truth.series).add_prefix("x")), **options)
    print(
        f"The simulation's truth: {len(truth.components)} eigennetworks, "
        f"changepoints at rows {', '.join(map(str, truth.changepoints))}"
    )


def _run(table: Table, *, out: Path, quiet: bool = False, **settings: Any) -> None:
    check_folder(out)
    model = EigenNetworks(verbose=not quiet, **settings)
    model.fit(table.series, times=table.times, runs=table.runs)
    names = write_results(model, out)
    print(model.summary())
    print(f"Wrote {', '.join(names)} to {out}")
