"""Four task states in several people's scans, beside an HMM and k-means on sliding correlations.

    pip install hmmlearn
    python examples/task_cohort.py SBJ*/*.netts --out results/tasks

The scans are in Data/PNAS2015 of https://github.com/nimh-sfim/manifold_learning_fmri, from
Gonzalez-Castillo et al. (PNAS 2015). Each has 157 regions and 1,017 volumes, with the same
schedule. The peers are told that there are four states; eigennet is not.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import normalize, scale

import eigennet
from eigennet import plots

Table = NDArray[np.float64]

SCHEDULE = ["rest", "2-back", "video", "math", "2-back", "rest", "math", "video"]
BLOCK = 128  # volumes
WINDOW = 30  # volumes, or 45 s, as the authors have it


def read(file: Path) -> Table:
    """Standardised, with a row for each volume, whichever way the file has them."""
    scan = eigennet.read_table(file).to_numpy()
    scan = scan.T if scan.shape[1] > len(scan) else scan
    return (scan - scan.mean(axis=0)) / scan.std(axis=0)


def by_hmm(scans: list[Table]) -> NDArray[np.int64]:
    """On 25 principal components, since a covariance of all regions would need more rows."""
    from hmmlearn.hmm import GaussianHMM

    rows, lengths = (
        PCA(min(25, scans[0].shape[1])).fit_transform(np.vstack(scans)),
        [*map(len, scans)],
    )
    starts = (GaussianHMM(4, "full", n_iter=50, tol=1, random_state=seed) for seed in range(3))
    best = max((one.fit(rows, lengths) for one in starts), key=lambda one: one.score(rows, lengths))
    return best.predict(rows, lengths)


def by_windows(scans: list[Table]) -> NDArray[np.int64]:
    """Each person's correlations lose their mean, or the clusters would be the people. Windows are
    compared by their pattern, not by how strongly all regions move together."""
    pairs, lines = np.triu_indices(scans[0].shape[1], 1), []
    for scan in scans:
        firsts = np.clip(np.arange(0, len(scan), 5) - WINDOW // 2, 0, len(scan) - WINDOW)
        windows = np.array([np.corrcoef(scan[k : k + WINDOW].T)[pairs] for k in firsts])
        lines.append(normalize(scale(windows - windows.mean(axis=0), axis=1, with_std=False)))
    labels = KMeans(4, n_init=4, random_state=0).fit_predict(np.vstack(lines))
    parts = zip(np.split(labels, np.cumsum([*map(len, lines)])[:-1]), scans, strict=True)
    return np.concatenate([own.repeat(5)[: len(scan)] for own, scan in parts])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)
    try:
        scans = [read(file) for file in options.files]
    except (OSError, ValueError) as error:
        parser.error(f"{error}\n\n{__doc__}")

    tasks = np.concatenate([np.repeat(SCHEDULE, BLOCK)[: len(scan)] for scan in scans])
    model = eigennet.EigenNetworks(lags=0)
    methods: dict[str, Callable[[list[Table]], NDArray[np.int64]]] = {
        "eigennet": lambda tables: model.fit(tables).regimes_,
        "k-means": by_windows,
        "hmmlearn": by_hmm,
    }
    for name, method in methods.items():
        start = time.process_time()
        try:
            states = method(scans)
        except ImportError:
            print(f"{name} is not installed")
            continue
        agreement, seconds = adjusted_rand_score(tasks, states), time.process_time() - start
        print(f"{name:9} {states.max() + 1} states, Rand index {agreement:.2f}, {seconds:.0f} s")
    model.export(options.out)
    plots.regimes(model, labels=tasks).figure.savefig(options.out / "states.png", dpi=110)


if __name__ == "__main__":
    main()
