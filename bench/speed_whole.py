"""What a user waits for: default fits to real recordings, the demo, Ctrl-C and the install.

A unit is the CPU time of twenty products of 1000 x 1000 matrices, taken beside each measurement, so
that the targets carry between machines.
"""

import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from isolation import FailedError, isolated, peak_megabytes, with_threads
from speed_report import Line
from threadpoolctl import threadpool_limits
from workloads import DATA, UnavailableError, scenario, table

# The file, the lags, and the units that `EigenNetworks` may take. The local fit may take thrice.
FITS = {
    "regimes": (None, 1, 1),
    "bees": ("bee_dance/1/series.csv.gz", 1, 0.5),
    "motion": ("mocap_cmu86/1/series.csv.gz", 1, 5),
    "motion, undirected": ("mocap_cmu86/1/series.csv.gz", 0, 5),
    "senate": ("senate/votes_paper_window.csv", 0, 6),
    "eyes": ("eeg_eye_state/series.csv.gz", 1, 10),
    "ecog": ("ecog_seizure_onset/series.csv.gz", 1, 15),
    "spikes": ("spikes_wmaze/series.csv.gz", 1, 15),
    "fmri": ("fmri_multitask/series.csv.gz", 0, 25),
}
# The Python of an environment with an earlier release, whose default fits are then timed too.
EARLIER = os.environ.get("EIGENNET_EARLIER")


class Cost(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    added: float  # the MB that the fit adds to its process
    unit: float


def unit() -> float:
    matrix = np.random.default_rng(0).normal(size=(1000, 1000))
    with threadpool_limits(1):
        start = time.process_time()
        for _ in range(20):
            matrix @ matrix
        return time.process_time() - start


def time_default(kind: str, x: Any, lags: int, threads: int) -> Cost:
    import eigennet

    warnings.simplefilter("ignore")
    model = getattr(eigennet, kind)(lags=lags, n_jobs=threads)
    before, cpu, wall = peak_megabytes(), time.process_time(), time.perf_counter()
    model.fit(x)
    cpu, wall, peak = time.process_time() - cpu, time.perf_counter() - wall, peak_megabytes()
    return Cost(cpu, wall, peak, peak - before, unit())


def _cost(kind: str, x: Any, lags: int = 1, threads: int = 1, python: str = sys.executable) -> Cost:
    """The best of up to three runs, in each of its figures."""
    runs: list[Cost] = []
    while len(runs) < 3 and sum(run.wall for run in runs) < 10:
        runs.append(isolated(time_default, kind, x, lags, threads, threads=threads, python=python))
    return Cost(*map(min, zip(*runs, strict=True)))


def _default_fit(work: str, name: str, kind: str, x: Any, lags: int, most: float) -> Iterator[Line]:
    one = _cost(kind, x, lags)
    rows, series = np.concatenate(x).shape if isinstance(x, list) else x.shape
    figures, size = (one.cpu, one.megabytes, one.cpu / one.unit), f"{rows} rows of {series} series"
    yield Line(work, f"eigennet, {name}", *figures, at_most=most, note=f"units; {size}")
    if EARLIER and kind == "EigenNetworks":
        cpu = _cost(kind, x, lags, python=EARLIER).cpu
        yield Line(work, f"{name}, earlier release", cpu, figure=one.cpu / cpu, at_most=0.5)
    if one.wall > 2 and (os.cpu_count() or 1) > 1:
        ratio = one.wall / _cost(kind, x, lags, 2).wall
        yield Line(work, f"{name}, two threads", figure=ratio, at_least=1.7)


def _recordings(work: str, kind: str, allowance: int, quick: bool) -> Iterator[Line]:
    for name, (file, lags, most) in list(FITS.items())[: 2 if quick else None]:
        try:
            x = table(file, None) if file else scenario("regimes")["x"]
        except UnavailableError as reason:
            yield Line(work, name, note=f"skipped: {reason}")
            continue
        x = x.drop(columns=["date", "congress", "rollnumber"], errors="ignore") if file else x
        yield from _default_fit(work, name, kind, x, lags, allowance * most)


def cohort(quick: bool) -> Iterator[Line]:
    others = sorted(DATA.glob("fmri_cohort/*/series.csv.gz"))
    scans = [table(str(file), None).to_numpy() for file in (FITS["fmri"][0], *others)]
    scans = [one[:200, :10] for one in scans[:2]] if quick else scans
    return _default_fit("cohort", f"{len(scans)} scans", "EigenNetworks", scans, 0, 16)


def joint(quick: bool) -> Iterator[Line]:
    return _recordings("default", "EigenNetworks", 1, quick)


def local(quick: bool) -> Iterator[Line]:
    return _recordings("default-local", "TimeVaryingNetwork", 3, quick)


def rows(quick: bool) -> Iterator[Line]:
    length = 300 if quick else 6000
    short, long = (
        _cost("EigenNetworks", scenario("regimes", length=times * length, jumps=3 * times)["x"])
        for times in (1, 10)
    )
    work, note = "default-rows", f"a tenth of them take {short.cpu:.3g} s"
    figures = long.cpu, long.megabytes, long.cpu / short.cpu
    yield Line(work, "eigennet, ten times", *figures, at_most=11, note=note)
    note = f"the fits add {long.added:.0f} and {short.added:.0f} MB to their processes"
    yield Line(work, "added memory", figure=long.added / short.added, at_most=12, note=note)


def series(quick: bool) -> Iterator[Line]:
    """Ten times the series have a hundred times the edges."""
    few, length = (3, 200) if quick else (20, 1200)
    narrow, wide = (
        _cost("EigenNetworks", scenario("regimes", n=times * few, length=length)["x"])
        for times in (1, 10)
    )
    figures = wide.cpu, wide.megabytes, wide.cpu / narrow.cpu
    note = f"a tenth of them take {narrow.cpu:.3g} s"
    yield Line("default-series", "eigennet, ten times", *figures, at_most=100, note=note)


def _run(*arguments: Any) -> tuple[float, float]:
    """The CPU and wall-clock seconds of a Python command."""
    cpu, wall = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    command, environment = [sys.executable, "-m", *arguments], with_threads(1)
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise FailedError(done.stderr.strip().splitlines()[-1])
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu, time.perf_counter() - wall


def demo(quick: bool) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        # The first run makes matplotlib's font cache and Python's bytecode.
        command = "eigennet", "demo", "--out", folder, "--n-jobs", "1"
        runs = [(_run(*command)[0], unit()) for _ in range(1 if quick else 4)]
    cpu, second = np.min(runs, axis=0)
    yield Line("demo", "eigennet", cpu, figure=cpu / second, at_most=8, note="units")


def command(quick: bool) -> Iterator[Line]:
    """From the scan's file to its report."""
    file, lags, _ = FITS["bees" if quick else "fmri"]
    table(str(file))
    with tempfile.TemporaryDirectory() as folder:
        words = "eigennet", "fit", DATA / str(file), "--out", folder, "--lags", str(lags)
        runs = [(_run(*words, "--n-jobs", "1")[0], unit()) for _ in range(1 if quick else 2)]
        megabytes = (Path(folder) / "report.html").stat().st_size / 1e6
    cpu, second = np.min(runs, axis=0)
    yield Line("command", "eigennet", cpu, figure=cpu / second, at_most=20, note="units")
    yield Line("command", "report", figure=megabytes, at_most=4, note="MB")


def install(quick: bool) -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(__file__).resolve().parents[1]
        cpu, wall = _run("pip", "wheel", "--no-deps", "--no-cache-dir", "-w", folder, root)
    note = f"units of wall-clock time; {cpu:.0f} s of CPU"
    yield Line("install", "eigennet", wall, figure=wall / unit(), at_most=80, note=note)


def slowest_stop(kind: str, x: Any, tries: int) -> float:
    """Interrupts a fit at evenly spaced moments. Returns the longest wait, in seconds."""
    import eigennet

    warnings.simplefilter("ignore")
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    model, start, waits = getattr(eigennet, kind)(), time.perf_counter(), []
    model.fit(x)
    for delay in np.linspace(0, time.perf_counter() - start, tries + 2)[1:-1]:
        start = time.perf_counter()
        signal.setitimer(signal.ITIMER_REAL, delay)
        try:
            model.fit(x)
            signal.setitimer(signal.ITIMER_REAL, 0)
        except KeyboardInterrupt:
            waits.append(time.perf_counter() - start - delay)
    if not waits:
        raise FailedError("no fit was stopped")
    return max(waits)


def interrupt(quick: bool) -> Iterator[Line]:
    x = scenario("regimes", n=20 if quick else 100, length=600 if quick else 3000)["x"]
    for kind in ("EigenNetworks", "TimeVaryingNetwork"):
        wait = isolated(slowest_stop, kind, x, 2 if quick else 10, threads=2)
        yield Line("interrupt", kind, figure=wait, at_most=1, note="seconds, the longest wait")
