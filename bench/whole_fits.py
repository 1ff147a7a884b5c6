"""Times whole default fits to real recordings, in CPU seconds on one thread.

A unit is the time of twenty products of 1000 x 1000 matrices in the same run, so that the targets
carry between machines. docs/accuracy.md says where the recordings in DATA come from.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from scoring import hardware
from threadpoolctl import threadpool_limits

from eigennet import EigenNetworks, TimeVaryingNetwork, simulate

# The file, the lags, and the units that `EigenNetworks` may take. The local fit may take thrice.
FITS = {
    "regimes": (None, 1, 1),
    "bees": ("bee_dance/1/series.csv.gz", 1, 0.5),
    "motion": ("mocap_cmu86/1/series.csv.gz", 1, 5),
    "motion-undirected": ("mocap_cmu86/1/series.csv.gz", 0, 5),
    "senate": ("senate/votes_paper_window.csv", 0, 6),
    "eyes": ("eeg_eye_state/series.csv.gz", 1, 10),
    "ecog": ("ecog_seizure_onset/series.csv.gz", 1, 15),
    "spikes": ("spikes_wmaze/series.csv.gz", 1, 15),
    "fmri": ("fmri_multitask/series.csv.gz", 0, 25),
}
DEMO_UNITS = 8
SPEED_UP = 1.7  # of two threads, on fits of over five seconds


def timed(work: Callable[..., object], *arguments: object) -> tuple[float, float]:
    """CPU and wall-clock seconds."""
    cpu, wall = time.process_time(), time.perf_counter()
    work(*arguments)
    return time.process_time() - cpu, time.perf_counter() - wall


def unit() -> float:
    matrix = np.random.default_rng(0).normal(size=(1000, 1000))
    with threadpool_limits(1):
        return sum(timed(np.matmul, matrix, matrix)[0] for _ in range(20))


def demo() -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "eigennet", "demo", "--out", folder, "--n-jobs", "1"]
        subprocess.run(command, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="*", choices=FITS, default=list(FITS))
    parser.add_argument("--local", action="store_true", help="also time TimeVaryingNetwork()")
    parser.add_argument("--threads", action="store_true", help="also time two threads")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    second, missed = unit(), []
    print(f"{hardware()}; a unit is {second:.2f} s")

    def show(name: str, seconds: float, most: float) -> None:
        print(f"{name:28}{seconds:7.1f} s{seconds / second:7.1f} units, of {most:g}", flush=True)
        missed.extend([name] * (seconds / second > most))

    for name in options.only:
        file, lags, most = FITS[name]
        x = pd.read_csv(options.data / file) if file else pd.DataFrame(simulate().series)
        x = x.drop(columns=["date", "congress", "rollnumber"], errors="ignore")
        cpu, wall = timed(EigenNetworks(lags=lags, n_jobs=1).fit, x)
        show(name, cpu, most)
        if options.threads and wall > 5:
            ratio = wall / timed(EigenNetworks(lags=lags, n_jobs=2).fit, x)[1]
            print(f"{name + ', two threads':28}{ratio:7.2f} times as fast, of {SPEED_UP}")
            missed.extend([f"{name}, two threads"] * (ratio < SPEED_UP))
        if options.local:
            show(
                f"{name}, local", timed(TimeVaryingNetwork(lags=lags, n_jobs=1).fit, x)[0], 3 * most
            )
    show("eigennet demo", demo(), DEMO_UNITS)
    print(f"MISSED: {'; '.join(missed)}" if missed else "Every target is met")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
