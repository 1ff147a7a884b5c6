"""Group studies: the power of `compare`, and a very large study. null_studies.py has its level.

    python bench/people.py power --studies 10
    python bench/people.py scale --subjects 1000

`power` needs hmmlearn.
"""

import argparse
import resource
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eigennet import EigenNetworks
from eigennet._analysis.permutation import Measures, basis, permutation_test, residualize
from eigennet._core.arrays import Floats


def study(
    subjects: int, rows: int, nodes: int, seed: int, *, stay: float = 1, edge: float = 0
) -> tuple[list[Floats], pd.Series]:
    """Two regimes of about 60 rows. Each person has its own deviations and a gain on each series.

    Patients stay `stay` times as long in the second, and have `edge` more from x0 to x1.
    """
    rng, tables = np.random.default_rng(seed), []
    shared = np.stack([0.2 * np.eye(nodes)] * 2)
    for network in shared:
        network[np.arange(nodes), rng.permutation(nodes)] += rng.choice([-0.45, 0.45], nodes)
    for person in range(subjects):
        own = shared + 0.15 / np.sqrt(nodes) * rng.normal(size=(nodes, nodes))
        own[:, 1, 0] += edge * (person % 2)
        stays = 60 * np.array([1, stay ** (person % 2)])
        turns = (np.arange(rows // 10) + rng.integers(2)) % 2
        path = np.repeat(turns, 20 + rng.geometric(1 / (stays[turns] - 20)))[:rows]
        x = rng.normal(size=(rows, nodes))
        for k in range(1, rows):
            x[k] += own[path[k]] @ x[k - 1]
        tables.append(x * rng.lognormal(0, 0.25, nodes) + rng.normal(size=nodes))
    return tables, pd.Series(np.where(np.arange(subjects) % 2, "patient", "control"), name="group")


def by_hmm(tables: list[Floats], groups: pd.Series, seed: int) -> pd.Series:
    """Adjusted p-values from the same test, of an HMM's figures and least squares' edges.

    The HMM is told that there are two lasting states, and sees each standardised row and its lag.
    """
    from hmmlearn.hmm import GaussianHMM

    scaled = [(x - x.mean(axis=0)) / x.std(axis=0) for x in tables]
    pairs = [np.hstack([x[1:], x[:-1]]) for x in scaled]
    lengths, whole = [len(one) for one in pairs], np.vstack(pairs)
    starts = []
    for first in np.random.default_rng(seed).choice(len(whole) - 80, 2):
        # Its own start, by k-means, looks for means that differ, and here they do not.
        one = GaussianHMM(2, "full", n_iter=20, tol=1, init_params="")
        one.startprob_, one.transmat_ = np.full(2, 0.5), 0.02 + 0.96 * np.eye(2)
        one.means_ = np.zeros((2, whole.shape[1]))
        parts = np.split(whole[first : first + 80], 2)
        one.covars_ = [(np.cov(whole.T) + np.cov(part.T)) / 2 for part in parts]
        starts.append(one.fit(whole, lengths))
    hmm = max(starts, key=lambda one: one.monitor_.history[-1])
    lines = []
    for x, pair in zip(scaled, pairs, strict=True):
        path = hmm.predict(pair)
        visits = np.bincount(path[np.diff(path, prepend=-1) != 0], minlength=2)
        counts, line = np.bincount(path, minlength=2), {"switches": visits.sum() - 1}
        for g in range(2):
            line |= {f"share_{g}": counts[g], f"mean_stay_{g}": counts[g] / max(visits[g], 1)}
        weights = np.linalg.lstsq(x[:-1], x[1:], rcond=None)[0]
        lines.append(line | {f"x{j} -> x{i}": w for (j, i), w in np.ndenumerate(weights)})
    measures, none = pd.DataFrame(lines), np.zeros((len(tables), 0))
    left = residualize(measures.to_numpy(float), none)
    tested = basis((groups == "patient").to_numpy(float)[:, None])
    left /= np.linalg.norm(left, axis=0) + 1e-300
    return pd.Series(permutation_test([Measures(left, tested, none)], seed)[1], measures.columns)


def power(options: Any) -> None:
    """The share of studies of 20 patients and 20 controls in which the difference is found."""
    designs = {
        "none (any finding)": ({}, "."),
        "twice the stay": ({"stay": 2}, "^mean_stay|^share"),
        "one edge, by 0.15": ({"edge": 0.15}, "^x0 -> x1$"),
    }
    for name, (difference, measures) in designs.items():
        found = []
        for seed in range(options.seed, options.seed + options.studies):
            tables, groups = study(40, 400, 8, seed, **difference)
            ours = EigenNetworks().fit(tables).compare(groups).set_index("measure")["p_adjusted"]
            both = ours, by_hmm(tables, groups, seed)
            found.append([one.filter(regex=measures).min() < 0.05 for one in both])
        ours, theirs = np.mean(found, axis=0)
        print(f"{name:20} eigennet {ours:.2f}  hmmlearn {theirs:.2f}", flush=True)


def scale(options: Any) -> None:
    """From a file for each subject or, with --in-memory, from a list that the peak includes."""
    tables, groups = study(options.subjects, 1200, 100, options.seed, stay=1.3)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{s}.npy") for s in range(len(tables))]
        for path in [] if options.in_memory else paths:
            np.save(path, tables.pop(0))
        start = time.perf_counter()
        model = EigenNetworks().fit(tables or paths)
    tests = model.compare(groups)
    minutes = (time.perf_counter() - start) / 60
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{options.subjects} subjects: {minutes:.1f} minutes (at most 20 for 1,000),", end=" ")
    print(f"{peak:.2f} GB (at most 4); {len(model.regime_networks_)} regimes")
    print(tests[tests["p_adjusted"] < 0.05].head(8).iloc[:, :6].to_string(index=False))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (power, scale)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--studies", type=int, default=10)
    parser.add_argument("--subjects", type=int, default=1000)
    parser.add_argument("--in-memory", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    parts[given.part](given)
