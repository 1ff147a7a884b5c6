"""The real recordings whose breaks their publishers labelled.

Each has a folder with `series.csv.gz` and a `truth.json`. That gives its `kind`, its `lags`, its
`changepoints`, the rows within which an estimate is `near` one and, if known, the `states`.
"""

import argparse
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scoring import matches
from workloads import DATA


@dataclass(frozen=True)
class Recording:
    name: str
    x: np.ndarray  # standardised, with NaN where a cell is missing
    columns: list[str]
    truth: dict[str, Any]

    @property
    def lags(self) -> int:
        return int(self.truth["lags"])

    @property
    def breaks(self) -> list[int]:
        return list(self.truth["changepoints"])

    @property
    def regimes(self) -> np.ndarray | None:
        if not self.truth.get("states"):
            return None
        states = np.unique(self.truth["states"], return_inverse=True)[1]
        return np.repeat(states, np.diff([0, *self.breaks, len(self.x)]))

    def f1(self, found: Any) -> float:
        hits = len(matches(self.breaks, found, self.truth["near"]))
        return 2 * hits / (len(found) + len(self.breaks))


def by_kind() -> dict[str, list[Recording]]:
    kinds: dict[str, list[Recording]] = {}
    for path in sorted(DATA.rglob("truth.json")):
        if "kind" in (truth := json.loads(path.read_text())):
            table = pd.read_csv(path.with_name("series.csv.gz"))
            table = table.loc[:, table.std() > 0]
            x = ((table - table.mean()) / table.std()).to_numpy(float)
            one = Recording(str(path.parent.relative_to(DATA)), x, list(table.columns), truth)
            kinds.setdefault(truth["kind"], []).append(one)
    return kinds


def parse(parser: argparse.ArgumentParser) -> tuple[argparse.Namespace, dict[str, list[Recording]]]:
    """The options, and the recordings that they choose."""
    parser.add_argument("--only", nargs="+", help="kinds of recording")
    options = parser.parse_args()
    kinds = {k: some for k, some in by_kind().items() if k in (options.only or [k])}
    if not kinds:
        parser.error(f"{DATA} has no such labelled recordings; set EIGENNET_DATA")
    return options, kinds
