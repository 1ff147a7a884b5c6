"""Following a series: its speed and memory, its alarms, and the coverage of forecast bands.

python bench/following.py speed
python bench/following.py alarms
python bench/following.py bands    # also on the recordings that EIGENNET_DATA holds
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from designs import DESIGNS

from eigennet import EigenNetworks, simulate
from eigennet._core.arrays import Floats


def least_squares(x: Floats, forgetting: float = 0.995) -> Floats:
    """The peer: recursive least squares of all series on their last row, with one shared gain."""
    inverse, coefs = 100 * np.eye(x.shape[1] + 1), np.zeros((x.shape[1] + 1, x.shape[1]))
    predicted = np.zeros_like(x)
    for k, row in enumerate(np.c_[np.ones(len(x) - 1), x[:-1]], 1):
        predicted[k], gain = row @ coefs, inverse @ row
        weight = 1 / (forgetting + row @ gain)
        coefs += np.outer(weight * gain, x[k] - predicted[k])
        inverse = (inverse - weight * np.outer(gain, gain)) / forgetting
    return predicted


def speed() -> None:
    x = simulate("regimes", n_nodes=20, n_rows=1200, random_state=0).series
    model, rows = EigenNetworks().fit(x[:1000]), np.tile(x, (9, 1))[1000:11000]
    follower, errors, seconds, sizes = model.follow(), [], [], []
    for _ in range(100):
        start = time.process_time()
        predicted = follower.update(rows).predicted
        seconds.append(time.process_time() - start)
        errors.append(np.mean((predicted - rows) ** 2))
        sizes.append(psutil.Process().memory_info().rss / 1e6)
    start = time.process_time()
    theirs = np.mean((least_squares(np.vstack([x[:1000], rows]))[1000:] - rows) ** 2)
    peer = (time.process_time() - start) / 11000
    print(f"20 series, {len(model.regime_networks_)} regimes, a million rows")
    print(f"eigennet {100 * np.mean(seconds):.1f} us a row, error {errors[0]:.3f}")
    print(f"NumPy    {1e6 * peer:.1f} us a row, error {theirs:.3f}")
    print(f"memory after 50,000 rows {sizes[4]:.0f} MB, after all {sizes[-1]:.0f} MB")
    start = time.process_time()
    for row in rows:
        update = follower.update(row)
        _ = update.predicted, update.scores, update.alarms
    single = (time.process_time() - start) / len(rows)
    print(f"one by one {1e6 * single:.1f} us a row, {single / peer:.1f} times NumPy (at most 5)")
    for flags in ([], ["--json"]):
        print(f"a pipe {flags}: {piped(model, rows, flags):,.0f} lines a second (at least 10,000)")


def piped(model: EigenNetworks, rows: Floats, flags: list[str]) -> float:
    """Lines a second, with dates and checkpoints. The command's start counts too."""
    frame = pd.DataFrame(np.tile(rows, (10, 1)), columns=model.nodes_).round(4)
    text = frame.set_axis(pd.date_range("2024-01-01", periods=len(frame), freq="s")).to_csv()
    with tempfile.TemporaryDirectory() as folder:
        model.save(saved := Path(folder, "model.npz"))
        command = [sys.executable, "-m", "eigennet", "apply", saved, "-", "--save", saved, *flags]
        start = time.perf_counter()
        done = subprocess.run(command, input=text.encode(), capture_output=True, check=True)
        return done.stdout.count(b"\n") / (time.perf_counter() - start)


def alarms() -> None:
    """In ten series of 12 nodes, each followed for four stretches as long as the fitted one."""
    raised, delays = [], []
    for seed in range(10):
        still = simulate("constant", n_nodes=12, n_rows=3000, random_state=seed)
        saved = pickle.dumps(EigenNetworks().fit(still.series[:600]).follow())
        follower = pickle.loads(saved)
        raised += [
            len(follower.update(rows).alarms) > 0 for rows in np.split(still.series[600:], 4)
        ]
        other = simulate("constant", n_nodes=12, n_rows=200, random_state=100 + seed).series
        found = pickle.loads(saved).update(np.vstack([still.series[600:700], other])).alarms
        delays.append(found[found >= 100].min(initial=300) - 100)
    print(f"{sum(raised)} of {len(raised)} constant stretches get an alarm")
    print(f"another network is noticed after {np.median(delays):g} rows, at most {max(delays)}")


def coverage(x: Floats, cut: int, **settings: object) -> float:
    """Of 90% bands, one to five steps ahead, from 12 of the rows after the fit."""
    model, inside = EigenNetworks(**settings).fit(x[:cut]), []  # type: ignore[arg-type]
    for k in np.linspace(cut + 1, len(x) - 5, 12).astype(int):
        (low, high), rows = model.forecast_bands(5, X=x[cut:k]), x[k : k + 5]
        inside += ((low <= rows) & (rows <= high))[~np.isnan(rows)].tolist()
    return float(np.mean(inside))


def bands() -> None:
    for name in ("constant", "regimes", "drift", "volatile"):
        drawn = [DESIGNS[name](random_state=seed).series for seed in range(4)]
        print(f"{name:20} {np.mean([coverage(x, len(x) - 30) for x in drawn]):.1%}", flush=True)
    data = Path(os.environ.get("EIGENNET_DATA", "../shared/data"))
    names = "bee_dance diebold_yilmaz eeg_eye_state emg_wrist skab_pump sleep tennessee_eastman"
    for name in names.split():
        for file in sorted((data / name).glob("**/series.csv*"))[:1]:
            x = pd.read_csv(file).select_dtypes("number").to_numpy(float)[:3000]
            print(f"{name:20} {coverage(x, int(0.85 * len(x)), family='gaussian'):.1%}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, alarms, bands)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    warnings.simplefilter("ignore")
    parts[parser.parse_args().part]()
