"""Scores breaks and regimes on labelled real recordings, beside four peers.

DATA has a folder for each recording, with `series.csv.gz` and a `truth.json` that lists its
`changepoints` and, if known, the `states` between them. docs/accuracy.md names the sources.
eigennet and changeforest are told nothing. The others are told the true count of breaks or states.

With --all, eigennet alone runs on every recording whose truth.json names a `kind`: as it is, told
the kind's mean stay to a power of two, and on the kinds that are cohorts.
"""

import argparse
import json
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scoring import hardware, matches, require
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits
from workloads import UnavailableError

from eigennet import EigenNetworks, TimeVaryingNetwork

# The folders of each kind, its lags, and the rows within which an estimate counts.
KINDS = {
    "bees": (["bee_dance/1", "bee_dance/2", "bee_dance/3"], 1, 8),
    "motion": (["mocap_cmu86/1"], 1, 30),
    "pump": (["skab_pump/2", "skab_pump/3"], 1, 60),
    "fmri": (["fmri_multitask"], 0, 15),
    "spikes": (["spikes_wmaze"], 1, 240),
    "eyes": (["eeg_eye_state"], 1, 64),
    "ecog": (["ecog_seizure_onset"], 1, 150),
}
COHORTS = ("fmri", "phone")
Found = tuple[np.ndarray, np.ndarray | None]  # breaks, and each row's regime


@dataclass(frozen=True)
class Recording:
    x: np.ndarray
    lags: int
    breaks: list[int]
    regimes: np.ndarray | None

    @classmethod
    def read(cls, folder: Path, lags: int) -> "Recording":
        frame = pd.read_csv(folder / "series.csv.gz")
        truth = json.loads((folder / "truth.json").read_text())
        lengths = np.diff([0, *truth["changepoints"], len(frame)])
        regimes = np.repeat(truth["states"], lengths) if truth.get("states") else None
        x = ((frame - frame.mean()) / frame.std()).fillna(0).to_numpy()
        return cls(x, lags, truth["changepoints"], regimes)

    @property
    def states(self) -> int:
        return 3 if self.regimes is None else len(set(self.regimes))

    @property
    def reduced(self) -> np.ndarray:
        """Few enough columns for a covariance in every state."""
        return np.asarray(PCA(min(10, self.x.shape[1]), random_state=0).fit_transform(self.x))


def ours(one: Recording, stay: float | None = None) -> Found:
    cheap = {"alpha": 1.0, "bandwidth": np.inf, "slope_ridge": np.inf, "rows": [0]}
    model = TimeVaryingNetwork(lags=one.lags, stay=stay, n_jobs=1, **cheap).fit(one.x)
    return model.breaks_, model.regimes_


def ruptures_kernel(one: Recording) -> Found:
    step = 1 + len(one.x) // 6000  # its default width needs all distances at once
    search = require("ruptures").KernelCPD("rbf", min_size=max(2, 10 // step))
    return step * np.array(search.fit_predict(one.x[::step], len(one.breaks))[:-1]), None


def ruptures_normal(one: Recording) -> Found:
    """Changes in the mean and covariance of a row and the one before it."""
    x = one.reduced
    x = np.hstack([x, np.vstack([x[:1], x[:-1]])]) if one.lags else x
    sizes = {"min_size": max(16, x.shape[1] + 5), "jump": max(2, len(x) // 600)}
    search = require("ruptures").Binseg("normal", **sizes)
    return np.array(search.fit_predict(x, len(one.breaks))[:-1]), None


def changeforest(one: Recording) -> Found:
    module = require("changeforest")
    control = module.Control(random_forest_n_jobs=1)
    step = 1 + len(one.x) // 3000
    found = module.changeforest(one.x[::step].copy(), "random_forest", "bs", control)
    return step * np.array(found.split_points(), int), None


def _labelled(labels: np.ndarray) -> Found:
    return np.flatnonzero(np.diff(labels)) + 1, labels


def hmm(one: Recording) -> Found:
    """The likeliest of three starts."""
    make, x = require("hmmlearn.hmm").GaussianHMM, one.reduced
    fits = [make(one.states, "full", n_iter=30, random_state=seed).fit(x) for seed in range(3)]
    return _labelled(max(fits, key=lambda fit: fit.score(x)).predict(x))


def kmeans(one: Recording) -> Found:
    """On correlations in windows of half a true segment."""
    half = max(8, len(one.x) // (len(one.breaks) + 1) // 4)
    middles = np.arange(half, len(one.x) - half, max(1, half // 8))
    pairs = np.triu_indices(one.x.shape[1], 1)
    windows = [np.corrcoef(one.x[k - half : k + half].T)[pairs] for k in middles]
    labels = KMeans(one.states, n_init=5, random_state=0).fit_predict(np.nan_to_num(windows))
    return _labelled(labels[np.searchsorted(middles[:-1], np.arange(len(one.x)))])


METHODS = {
    "eigennet": ours,
    "ruptures, kernel": ruptures_kernel,
    "ruptures, normal": ruptures_normal,
    "changeforest": changeforest,
    "HMM": hmm,
    "k-means": kmeans,
}


def score(method: Callable[[Recording], Found], one: Recording, near: int) -> dict[str, float]:
    start = time.process_time()
    breaks, regimes = method(one)
    figures = {"seconds": time.process_time() - start}
    figures["F1"] = 2 * len(matches(one.breaks, breaks, near)) / (len(breaks) + len(one.breaks))
    if regimes is not None and one.regimes is not None:
        figures["adjusted Rand index"] = adjusted_rand_score(one.regimes, regimes)
    return figures


def every_kind(data: Path) -> None:
    kinds: dict[str, list[tuple[Recording, int]]] = {}
    for path in sorted(data.rglob("truth.json")):
        if "kind" in (truth := json.loads(path.read_text())):
            one = Recording.read(path.parent, truth["lags"])
            kinds.setdefault(truth["kind"], []).append((one, truth["near"]))
    lines = []
    for kind, some in kinds.items():
        stay = np.mean([len(one.x) / (len(one.breaks) + 1) for one, _ in some])
        for name, told in (("default", None), ("told", 2 ** round(np.log2(stay)))):
            method = partial(ours, stay=told)
            lines += [{"kind": kind, "stay": name} | score(method, *pair) for pair in some]
    table = pd.DataFrame(lines).pivot_table(index="kind", columns="stay", sort=False)
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(2).to_string())
    for kind in kinds.keys() & COHORTS:
        cohort = [one for one, _ in kinds[kind]]
        model = EigenNetworks(1, false_edge_rate=0.03, lags=cohort[0].lags, n_jobs=1)
        model.fit([one.x for one in cohort])
        truths = np.concatenate([np.asarray(one.regimes) for one in cohort]), model.subjects_
        states, subjects = (adjusted_rand_score(one, model.regimes_) for one in truths)
        print(f"{kind} as a cohort: {states:.2f} with the states, {subjects:.2f} with the subjects")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--all", action="store_true", help="every kind, without the peers")
    options, lines = parser.parse_args(), []
    data = options.data
    print(hardware())
    warnings.simplefilter("ignore")
    if options.all:
        with threadpool_limits(1):
            return every_kind(data)
    for kind, (folders, lags, near) in KINDS.items():
        for one in (Recording.read(data / folder, lags) for folder in folders):
            for name, method in METHODS.items():
                try:
                    with threadpool_limits(1):
                        lines.append({"kind": kind, "method": name} | score(method, one, near))
                except UnavailableError as error:
                    print(f"{name} is skipped: {error}")
    for figure in ("F1", "adjusted Rand index", "seconds"):
        table = pd.DataFrame(lines).pivot_table(figure, "method", "kind", sort=False)
        print(f"\n{figure}\n{table.assign(mean=table.mean(axis=1)).round(2).to_string()}")


if __name__ == "__main__":
    main()
