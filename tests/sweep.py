"""Fits every recording under some folders, and constant twins of each, to look for crashes.

`.ci/run recordings` runs this under the sanitizers. A recording is a file named series.csv, which
may be compressed. Each is named before it is fitted, since a crash ends the program.
"""

import argparse
import json
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import eigennet


def twin(x, rng, order=3):
    """One constant autoregression, driven by the recording's own residuals in random order."""
    x = np.nan_to_num(x - np.nanmean(x, axis=0))
    x /= np.maximum(x.std(axis=0), 1e-12)
    lags = np.hstack([x[order - lag : -lag] for lag in range(1, order + 1)])
    weights = np.linalg.solve(lags.T @ lags + np.eye(lags.shape[1]), lags.T @ x[order:])
    drawn = rng.choice(x[order:] - lags @ weights, len(x))
    for k in range(order, len(x)):
        drawn[k] += (drawn[k - order : k][::-1].ravel() @ weights).clip(-1e6, 1e6)
    return drawn


def use(x, lags):
    model = eigennet.EigenNetworks(lags=lags, n_jobs=1).fit(x)
    answers = [model.features_, model.components_, model.regime_probabilities_, model.transform(x)]
    answers.append(model.predict_regimes(x[::-1]))
    answers += [model.correlations_.features_, model.correlations_.components_]
    if model.regimes_.any():
        answers.append(model.contrast(0, 1).select_dtypes("number"))
    if lags:
        answers.append(model.follow().update(x[:100]).predicted)
    if not all(np.isfinite(np.asarray(one)).all() for one in answers):
        raise FloatingPointError("an answer is not finite")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--rows", type=int, default=1500, help="the first so many")
    parser.add_argument("--columns", type=int, default=24, help="the last so many")
    parser.add_argument("--twins", type=int, default=1)
    parser.add_argument("--part", type=int, nargs=2, default=[0, 1], metavar=("INDEX", "COUNT"))
    options = parser.parse_args()
    paths = sorted(path for folder in options.folders for path in folder.rglob("series.csv*"))
    if not paths:
        sys.exit("there is no series.csv in these folders")
    warnings.simplefilter("ignore")
    for path in paths[options.part[0] :: options.part[1]]:
        table = pd.read_csv(path, nrows=options.rows).select_dtypes("number")
        x = table.dropna(axis=1, how="all").to_numpy(float)[:, -options.columns :]
        truth = path.with_name("truth.json")
        lags = json.loads(truth.read_text()).get("lags", 1) if truth.exists() else 1
        for seed in range(options.twins + 1):
            print(path, f"twin {seed}" * (seed > 0), flush=True)
            try:
                use(twin(x, np.random.default_rng(seed)) if seed else x, lags)
            except ValueError as refusal:
                print("  refused:", refusal)


if __name__ == "__main__":
    main()
