"""The level of `compare`: the share of whole studies without any difference, fit included, in which
some adjusted p-value is below 0.05.

    python bench/null_studies.py --studies 200             # every design
    python bench/null_studies.py shorter_few noisier_few   # or some

The real designs draw people from the folder that EIGENNET_DATA names, and give them to two groups
at random before the fit. The first group's recordings are then cut short.
"""

import argparse
import os
import warnings
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from people import study

from eigennet import EigenNetworks
from eigennet._core.arrays import Floats

Design = Callable[[np.random.Generator], pd.DataFrame]
NETWORK = 0.3 * np.eye(4) + 0.4 * np.eye(4, k=-1) * [1, 0, 1, 0]


def person(rng: np.random.Generator, rows: int, spread: float = 0.05, gaps: float = 0) -> Floats:
    network, x = NETWORK + spread * rng.normal(size=(4, 4)), rng.normal(size=(rows + 30, 4))
    for k in range(1, len(x)):
        x[k] += network @ x[k - 1]
    x[rng.random(len(x)) < gaps] = np.nan
    return x[30:]


def groups(first: int, all_: int) -> pd.Series:
    return pd.Series(np.where(np.arange(all_) < first, "patient", "control"))


def simulated(
    sizes: tuple[int, int], rows: tuple[int, int], rng: np.random.Generator, **odd: float
) -> pd.DataFrame:
    """`odd` are the first group's settings."""
    tables = [person(rng, rows[0], **odd) for _ in range(sizes[0])]
    tables += [person(rng, rows[1]) for _ in range(sizes[1])]
    return EigenNetworks(n_jobs=1).fit(tables).compare(groups(sizes[0], sum(sizes)))


def with_regimes(rng: np.random.Generator) -> pd.DataFrame:
    tables = study(24, 300, 4, int(rng.integers(2**31)))[0]
    tables[:8] = [x[: rng.integers(100, 220)] for x in tables[:8]]
    return EigenNetworks(n_jobs=1).fit(tables).compare(groups(8, 24))


def before_and_after(rng: np.random.Generator) -> pd.DataFrame:
    """Everybody's level rises alike. The first group has half as many rows afterwards."""
    conditions = [np.arange(90 if s < 10 else 120) >= 60 for s in range(30)]
    tables = [person(rng, len(after)) + 0.5 * after[:, None] for after in conditions]
    model = EigenNetworks(n_jobs=1).fit(tables, regimes=[1 * one for one in conditions])
    return model.compare(groups(10, 30), contrast=(0, 1))


@cache
def cohort(name: str) -> list[pd.DataFrame]:
    files = sorted((Path(os.environ["EIGENNET_DATA"]) / name).glob("**/series.csv.gz"))
    table = pd.concat(map(pd.read_csv, files), ignore_index=True)
    return [one for _, one in table.groupby("subject")]


def real(name: str, lags: int, rng: np.random.Generator) -> pd.DataFrame:
    """Of 30 people, the first 10 keep their first two thirds. At most eight series are fitted."""
    people = [cohort(name)[s] for s in rng.choice(len(cohort(name)), 30, replace=False)]
    table = pd.concat([one[: len(one) * 2 // 3] for one in people[:10]] + people[10:])
    clock = table.filter(["subject", "day", "beep"])
    runs = (clock.diff() != [0, 0, 1]).any(axis=1).cumsum() if lags else None
    series = table.drop(columns=[*clock, "group"], errors="ignore").iloc[:, :8]
    model = EigenNetworks(lags=lags, n_jobs=1).fit(series, subjects=table["subject"], runs=runs)
    return model.compare(groups(10, 30).set_axis(table["subject"].unique()))


DESIGNS: dict[str, Design] = {
    "equal": partial(simulated, (15, 15), (100, 100)),
    "shorter_few": partial(simulated, (8, 32), (50, 200)),
    "shorter_half": partial(simulated, (30, 30), (40, 160)),
    # A wider spread of the edges does raise the density.
    "noisier_few": lambda rng: simulated((8, 24), (100, 100), rng, spread=0.15)[1:],
    "gaps": partial(simulated, (15, 15), (120, 120), gaps=0.4),
    "regimes": with_regimes,
    "before_and_after": before_and_after,
    "diaries": partial(real, "diaries/bringmann2016", 1),
    "scans": partial(real, "fmri_adhd", 0),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("designs", nargs="*", default=list(DESIGNS))
    parser.add_argument("--studies", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.designs:
        seeds, kinds, count = range(options.seed, options.seed + options.studies), Counter(), 0
        for seed in seeds:
            found = DESIGNS[name](np.random.default_rng(seed)).query("p_adjusted < 0.05")
            count += not found.empty
            kinds.update(set(found["kind"]))
        print(f"{name:18} {count} of {len(seeds)} studies", dict(kinds), flush=True)
