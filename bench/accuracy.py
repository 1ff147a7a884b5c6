"""Scores eigennet's defaults beside peers that are tuned on the truth.

Networks: the relative error over all rows, at each peer's best settings for each series.
Changepoints: those missed plus the false ones, at each peer's best setting for each design, and at
its best single setting for all designs.
"""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import changepoint_peers
import network_peers
import pandas as pd
from designs import DESIGNS
from scoring import NEAR, hardware, mistakes, relative_error
from threadpoolctl import threadpool_limits
from workloads import UnavailableError

from eigennet import EigenNetworks, Simulation, TimeVaryingNetwork


class Results:
    def __init__(self) -> None:
        self.errors: list[tuple[str, str, float]] = []
        self.mistakes: list[tuple[str, str, str, int]] = []
        self.skipped: set[str] = set()

    def add(self, design: str, case: Simulation) -> None:
        truth = case.changepoints
        joint = EigenNetworks(lags=case.lags, n_jobs=1).fit(case.series)
        # Both estimators search alike, so the second is spared it.
        local = TimeVaryingNetwork(lags=case.lags, changepoints=joint.changepoints_, n_jobs=1)
        for model in (joint, local.fit(case.series)):
            error = relative_error(model.networks_, case.networks)
            self.errors.append((design, type(model).__name__, error))
        self.errors += [(design, *line) for line in self._run(network_peers.PEERS, case)]
        self.mistakes.append((design, "planted", "", len(truth)))
        self.mistakes.append((design, "eigennet", "", mistakes(truth, joint.changepoints_)))
        for name, found in self._run(changepoint_peers.PEERS, case):
            self.mistakes += [(design, name, key, mistakes(truth, found[key])) for key in found]

    def _run(self, peers: dict[str, Callable], case: Simulation) -> Iterator[tuple[str, Any]]:
        for name, peer in peers.items():
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # tuning passes through poor settings
                    result = peer(case)
            except UnavailableError as reason:
                self.skipped.add(f"{name} is left out where {reason}")
            else:
                yield name, result

    def error_table(self) -> pd.DataFrame:
        lines = pd.DataFrame(self.errors, columns=["design", "method", "error"])
        return lines.pivot_table("error", "design", "method", sort=False)

    def mistake_table(self) -> pd.DataFrame:
        lines = pd.DataFrame(self.mistakes, columns=["design", "method", "setting", "count"])
        columns = {}
        for name, own in lines.groupby("method", sort=False):
            counts = own.pivot_table("count", "design", "setting", "sum", sort=False)
            columns[name] = counts.min(axis=1)
            if counts.shape[1] > 1:
                columns[f"{name}, one setting"] = counts[counts.sum().idxmin()]
        table = pd.DataFrame(columns)
        table.loc["all"] = table.sum()
        return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    parser.add_argument("--seeds", type=int, default=3, help="series of each design")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    print(hardware())
    results = Results()
    with threadpool_limits(1):
        for design in options.only:
            print(design, file=sys.stderr)
            for seed in range(options.first_seed, options.first_seed + options.seeds):
                results.add(design, DESIGNS[design](random_state=seed))
    print(f"\nRelative error of the networks, mean of {options.seeds} series")
    print(results.error_table().to_string(float_format="{:.2f}".format, na_rep="-"))
    print(f"\nChangepoints missed or false (within {NEAR} rows), sum over {options.seeds} series")
    print(results.mistake_table().to_string())
    print("", *sorted(results.skipped), sep="\n")


if __name__ == "__main__":
    main()
