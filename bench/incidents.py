"""Detection and blame of labelled incidents, beside three charts that take a few lines each.

EIGENNET_DATA=path/to/recordings python bench/incidents.py

A recording is a folder with series.csv.gz and a truth.json, which has `normal_until` and a list of
`events`, each with its `start`, `end` and faulty `series`. The last 4,000 normal rows are fitted.
"""

import json
import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.metrics import average_precision_score
from sklearn.model_selection import KFold

from eigennet import EigenNetworks
from eigennet._core.arrays import Floats, Ints

KINDS = "app_servers", "server_machines", "water_attacks", "petshop_faults"
Judged = tuple[Ints, Floats, Floats]  # the alarms' rows, the scores and the contributions
Errors = Callable[[Floats, Floats, Floats, Floats], Floats]  # fitted lags and rows; other such


def eigennet(x: Floats, normal: int, runs: Ints | None) -> Judged:
    update = EigenNetworks().fit(x[:normal]).follow().update(x[normal:], runs=runs)
    return update.alarms, update.scores, update.contributions


def one_step(lags: Floats, rows: Floats, new_lags: Floats, new: Floats) -> Floats:
    return new - Ridge(0.01 * len(rows)).fit(lags, rows).predict(new_lags)


def z_scores(_lags: Floats, rows: Floats, _new_lags: Floats, new: Floats) -> Floats:
    return new - rows.mean(axis=0)


def pca(_lags: Floats, rows: Floats, _new_lags: Floats, new: Floats) -> Floats:
    """What the components with 90% of the variance leave."""
    model = PCA(0.9).fit(rows)
    return new - model.inverse_transform(model.transform(new))


def chart(errors_of: Errors) -> Callable[[Floats, int, Ints | None], Judged]:
    """The largest smoothed squared error, against 1.2 times its held-out 99.9th percentile."""

    def judge(x: Floats, normal: int, _runs: Ints | None) -> Judged:
        table = pd.DataFrame(x)
        table = (table - table[:normal].mean()) / (table[:normal].std() + 1e-3)
        rows = table.ffill().fillna(0).to_numpy()
        lags, errors = np.roll(rows, 1, axis=0), np.zeros_like(rows)
        later = (np.arange(normal), np.arange(normal, len(x)))
        for seen, new in [*KFold(5).split(rows[:normal]), later]:
            errors[new] = errors_of(lags[seen], rows[seen], lags[new], rows[new])
        squares = (errors / (errors[:normal].std(axis=0) + 1e-3)) ** 2
        scores = pd.DataFrame(squares).ewm(alpha=0.3).mean().max(axis=1).to_numpy()
        over = np.flatnonzero(scores[normal:] > 1.2 * np.quantile(scores[:normal], 0.999))
        return over[np.diff(over, prepend=-99) > 10], scores[normal:], squares[normal:]

    return judge


def measure(folder: Path, method: Callable[[Floats, int, Ints | None], Judged]) -> dict[str, float]:
    frame, truth = (
        pd.read_csv(folder / "series.csv.gz"),
        json.loads((folder / "truth.json").read_text()),
    )
    if not (events := truth["events"]):
        return {}
    end = truth["normal_until"]
    rows = np.arange(end, len(frame))
    firsts = [one["run_start"] for one in events if "run_start" in one]
    runs = np.searchsorted(firsts, rows, "right") if firsts else None
    alarms, scores, parts = method(frame.to_numpy()[max(end - 4000, 0) :], min(end, 4000), runs)
    during = np.array([(rows >= one["start"]) & (rows < one["end"]) for one in events])
    tops = [frame.columns[parts[own].mean(axis=0).argmax()] for own in during]
    blamed = {
        "blamed": np.mean([top in one["series"] for top, one in zip(tops, events, strict=True)])
    }
    if firsts:  # each incident is a recording of five rows, which tests only the blame
        return blamed
    near = np.array(
        [(rows[alarms] >= one["start"] - 2) & (rows[alarms] < one["end"] + 10) for one in events]
    )
    found, false = near.any(axis=1).sum(), (~near.any(axis=0)).sum()
    precision = average_precision_score(during.any(axis=0), scores)
    return {"F1": 2 * found / (found + len(events) + false), "precision": precision} | blamed


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    methods = {"eigennet": eigennet} | {
        one.__name__: chart(one) for one in (one_step, z_scores, pca)
    }
    root = Path(os.environ["EIGENNET_DATA"])
    lines = [
        {"kind": kind, "method": name} | measure(truth.parent, method)
        for kind in KINDS
        for truth in sorted((root / kind).glob("*/truth.json"))
        for name, method in methods.items()
    ]
    print(pd.DataFrame(lines).groupby(["kind", "method"], sort=False).mean().round(2).to_string())
