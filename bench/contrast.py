"""Whether `contrast` holds its level between given conditions that do not differ.

A line gives, for each kind of statistic, the share of p-values below 0.05; that is also the share
of 95% intervals that miss. `any` is the share of studies with an adjusted p-value below 0.05.
"""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.signal import butter, filtfilt, lfilter

from eigennet import EigenNetworks

NOISES: dict[str, Callable[[np.random.Generator, tuple[int, int]], np.ndarray]] = {
    "white": lambda rng, shape: rng.standard_normal(shape),
    "heavy-tailed": lambda rng, shape: rng.standard_t(4, shape),
    "autoregressive": lambda rng, shape: lfilter([1], [1, -0.8], rng.standard_normal(shape), 0),
    "band-passed": lambda rng, shape: filtfilt(
        *butter(2, [0.03, 0.3], "bandpass"), rng.standard_normal(shape), 0
    ),
}
# The series, the subjects, and the lengths of the stays in the two conditions by turns.
DESIGNS = {
    "300 and 300 rows": (6, 1, [300, 300]),
    "60 and 600 rows": (6, 1, [60, 600]),
    "ten blocks of 40": (6, 1, [40] * 10),
    "40 series, 100 and 200": (40, 1, [100, 200]),
    "8 people, 60 and 200": (6, 8, [60, 200]),
}
_LEAD = 100  # rows in which a filter settles


def null_contrast(noise: str, design: str, seed: int) -> pd.DataFrame:
    nodes, subjects, stays = DESIGNS[design]
    rng = np.random.default_rng(seed)
    labels = np.repeat(np.arange(len(stays)) % 2, stays)
    mixing = np.eye(nodes) + rng.standard_normal((nodes, nodes)) / (2 * nodes**0.5)
    shape = (len(labels) + 2 * _LEAD, nodes)
    series = np.vstack([NOISES[noise](rng, shape)[_LEAD:-_LEAD] @ mixing for _ in range(subjects)])
    # The contrast does not depend on the fit, so this is a quick one.
    model = EigenNetworks(
        1, changepoints=None, alpha=1, bandwidth=np.inf, slope_ridge=np.inf, n_jobs=1
    )
    people = np.repeat(np.arange(subjects), len(labels)) if subjects > 1 else None
    return model.fit(series, subjects=people, regimes=np.tile(labels, subjects)).contrast(0, 1)


def false_alarms(noise: str, design: str, seeds: range) -> pd.Series:
    tables = [null_contrast(noise, design, seed) for seed in seeds]
    lines = pd.concat(tables)
    shares = (lines["p_value"] < 0.05).groupby(lines["kind"]).mean()
    shares["any"] = np.mean([table["p_adjusted"].min() < 0.05 for table in tables])
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    seeds = range(args.first_seed, args.first_seed + args.studies)
    lines = {(n, design): false_alarms(n, design, seeds) for n in NOISES for design in DESIGNS}
    print(pd.DataFrame(lines).T.to_string(float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
