"""Measures the bootstrap's coverage, the constancy test, and the gain of pooling.

The exit status is 1 if a part misses its target.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from designs import DESIGNS, SERIAL, correlated
from scipy.stats import binomtest
from scoring import cosines, hardware, recovery
from threadpoolctl import threadpool_limits

from eigennet import EigenNetworks, Simulation, constancy_test, simulate

BANDED = {name: DESIGNS[name] for name in ("regimes", "drift", "constant", "undirected", "dense")}
BANDED |= {"persistent": SERIAL["autocorrelated, undirected"], "correlated": correlated}


NULLS: dict[str, Callable[..., Simulation]] = {
    "constant": partial(simulate, "constant"),
    "heavy tails": partial(simulate, "constant", tail_df=3),
    "volatility": partial(simulate, "constant", volatility=3),
    "trend in mean": partial(simulate, "constant", trend=3),
    **SERIAL,
}
CHANGES: dict[str, Callable[..., Simulation]] = {
    "drift": partial(simulate, "drift"),
    "weak drift": partial(simulate, "drift", strength=0.3),
    "local jump": partial(simulate, "local"),
}


def edge_coverage(case: Simulation, model: EigenNetworks) -> dict[str, float]:
    """Over every row at which an edge is truly there, whether the fit chose it or not."""
    networks, hits, widths = case.networks, [], []
    for i, j in np.argwhere(case.components.any(axis=0)):
        truth = networks[:, i, j]
        band = model.edge_band(model.nodes_[j], model.nodes_[i])[truth != 0]
        hits.append((band["lower"] <= truth[truth != 0]) & (truth[truth != 0] <= band["upper"]))
        widths.append(band["upper"] - band["lower"])
    return {"edges": np.concatenate(hits).mean(), "width": np.concatenate(widths).mean()}


def feature_coverage(case: Simulation, model: EigenNetworks) -> float:
    """Over the rows where a true eigennetwork is present, at the scale of the fitted one."""
    spread = case.series.std(axis=0)
    truth, found = (c * spread / spread[:, None] for c in (case.components, model.components_))
    values, partners = cosines(truth, found)
    target = case.features * values * np.linalg.norm(truth, axis=(1, 2))
    lower, upper = (end[:, partners] for end in model.feature_bands())
    return float(
        ((lower <= target) & (target <= upper) & (partners >= 0))[case.features != 0].mean()
    )


def coverage(options: Any) -> bool:
    lines = []
    for number, name in enumerate(BANDED):
        for seed in options.first_seed + 1000 * number + np.arange(options.series):
            case = BANDED[name](random_state=seed)
            model = EigenNetworks(lags=case.lags, n_bootstrap=options.replicates, n_jobs=1)
            model.fit(case.series)
            # Where every edge is kept, the eigennetworks are in another basis than the true ones.
            sparse = model.false_edge_rate_ is not None
            line = {"design": name, "features": feature_coverage(case, model) if sparse else np.nan}
            line["degenerate"] = model.bootstrap_.n_degenerate / options.replicates
            lines.append(edge_coverage(case, model) | line)
    designs = pd.DataFrame(lines).groupby("design", sort=False)
    table = designs.mean().join(designs[["edges", "features"]].sem().add_suffix(" s.e."))
    print(table.round(3).to_string())
    print(f"90% bands cover {table['edges'].mean():.1%} of true edges; the target is 85% to 95%")
    return bool(table["edges"].between(0.85, 0.95).all())


def constancy(options: Any) -> bool:
    rejected = {}
    for number, (name, draw) in enumerate((NULLS | CHANGES).items()):
        seeds = options.first_seed + 1000 * number + np.arange(options.tests)
        cases = (draw(random_state=seed) for seed in seeds)
        rejected[name] = sum(constancy_test(c.series, lags=c.lags, n_jobs=1) <= 0.05 for c in cases)
        print(f"{name}: p <= 0.05 in {rejected[name]} of {options.tests}", flush=True)
    test = binomtest(sum(rejected[name] for name in NULLS), len(NULLS) * options.tests)
    low, high = test.proportion_ci()
    print(f"false alarms: {test.statistic:.1%} (95% interval {low:.1%} to {high:.1%}); limit 8%")
    return bool(test.statistic <= 0.08)


def cohort(
    count: int, rows: int, nodes: int, seed: int, *, jumps: bool
) -> tuple[list[np.ndarray], np.ndarray]:
    """Subjects who mix three networks in shares of their own, with means of their own.

    The shares fade from one mix to another, or with `jumps` switch at a random row.
    """
    rng = np.random.default_rng(seed)
    components, subjects = simulate(n_nodes=nodes, random_state=rng).components, []
    for _ in range(count):
        first, last = rng.dirichlet(np.full(3, 0.5), 2)
        way = np.linspace(0, 1, rows)[:, None]
        way = way > rng.uniform(0.3, 0.7) if jumps else way
        series = rng.standard_normal((rows, nodes))
        for row, shares in enumerate((first + way * (last - first))[1:], 1):
            series[row] += shares @ (components @ series[row - 1])
        subjects.append(series + rng.standard_normal(nodes))
    return subjects, components


def subjects(options: Any) -> bool:
    lines = []
    for seed in range(options.first_seed, options.first_seed + options.series):
        tables, truth = cohort(20, 100, 20, seed, jumps=seed % 2 == 1)
        line = {}
        for name, rank, X in (
            ("pooled", "auto", tables),
            ("one", "auto", tables[0]),
            ("one, told the rank", 3, tables[0]),
        ):
            model = EigenNetworks(rank, n_jobs=1).fit(X)
            line[name] = recovery(model.components_, truth)
            if rank == "auto":
                line[f"{name}: rank"] = model.n_components_
        lines.append(line)
    table = pd.DataFrame(lines)
    print(table.agg(["mean", "min", "max"]).round(3).to_string())
    print("Mean cosine with the three true eigennetworks; the pooled target is 0.9")
    return bool(table["pooled"].mean() >= 0.9)


def main() -> int:
    parts = {part.__name__: part for part in (coverage, constancy, subjects)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--series", type=int, default=6, help="of each design, or cohorts")
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--tests", type=int, default=50, help="constancy tests of each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    print(hardware())
    warnings.filterwarnings("ignore", "The level trends")  # some designs are made to
    missed = []
    with threadpool_limits(1):
        for name in [options.only] if options.only else parts:
            print(f"\n{name}", flush=True)
            missed += [] if parts[name](options) else [name]
    print(f"\nMISSED: {', '.join(missed)}" if missed else "\nEvery target is met")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
