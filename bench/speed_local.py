"""Local fits beside the peers, and how they scale with threads, rows and bandwidth."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from isolation import BUILD, FailedError, isolated, peak_megabytes
from local_problem import Problem
from solvers import Timing, estimator, time_eigennet, time_peer
from speed_report import Line
from workloads import WORKLOADS, UnavailableError, lasso


def _accuracy(timing: Timing) -> str:
    return f"tol {timing.tol:.0e}, gap {timing.gap:.0e}"


def _python(peer: str) -> str:
    if peer != "adelie":
        return sys.executable
    if not (path := BUILD / "adelie/bin/python").exists():
        raise UnavailableError("its environment is missing; run bench/setup_peers.sh")
    return str(path)


def compare(name: str, peers: Sequence[str], quick: bool) -> Iterator[Line]:
    workload = WORKLOADS[name]
    problem, repeats = workload.problem(quick), 1 if quick else 3
    count, length = (1, 2) if quick else (workload.blocks, workload.block_rows)
    starts = ((np.arange(count) + 0.5) / count * len(problem.x)).astype(int)
    blocks = [range(start, start + length) for start in starts]
    ours, minima = isolated(time_eigennet, problem, blocks, repeats)
    yield Line(name, "eigennet", ours.seconds, ours.megabytes, note=_accuracy(ours))
    ratios = {}
    for peer in peers:
        try:
            job = time_peer, peer, problem, blocks, minima, repeats
            timing = isolated(*job, python=_python(peer))
        except UnavailableError as reason:
            yield Line(name, peer, note=f"skipped: {reason}")
        except FailedError as reason:
            yield Line(name, peer, note=str(reason), failed=True)
        else:
            ratios[peer] = timing.seconds / ours.seconds
            note = f"scaled from {count * length} of {len(problem.x)} rows; {_accuracy(timing)}"
            yield Line(name, peer, timing.seconds, timing.megabytes, ratios[peer], note=note)
    if ratios:
        best = min(ratios, key=ratios.__getitem__)
        yield Line(name, "lead", figure=ratios[best], note=f"over {best}")
    if libraries := [peer for peer in ratios if peer != "numpy"]:
        best = min(libraries, key=ratios.__getitem__)
        yield Line(
            name,
            "lead over libraries",
            figure=ratios[best],
            at_least=workload.target,
            note=f"over {best}",
        )


def time_fit(problem: Problem, threads: int, repeats: int) -> tuple[float, float, float]:
    """At the default tolerance: the seconds, the peak MB, and the MB that a fit adds to it."""
    estimator(problem)  # imports eigennet, whose memory is not the fit's
    before, seconds = peak_megabytes(), []
    for repeat in range(repeats):
        start = time.perf_counter()
        estimator(problem, n_jobs=threads).fit(problem.x)
        seconds.append(time.perf_counter() - start)
        if repeat == 0:
            peak = peak_megabytes()
    return min(seconds), peak, peak - before


def _timed(problem: Problem, quick: bool, threads: int = 1) -> tuple[float, float, float]:
    return isolated(time_fit, problem, threads, 1 if quick else 5, threads=threads)


def threads(quick: bool) -> Iterator[Line]:
    if (os.cpu_count() or 1) < 2:
        raise UnavailableError("there is only one core")
    for name in ("lasso",) if quick else ("lasso", "group", "binomial"):
        problem = WORKLOADS[name].problem(quick)
        one, two = (_timed(problem, quick, count) for count in (1, 2))
        note = f"one thread takes {one[0]:.3g} s"
        yield Line("threads", f"eigennet, {name}, two", *two[:2], one[0] / two[0], 1.8, note=note)


def rows(quick: bool) -> Iterator[Line]:
    short, long = (_timed(lasso(quick, longer), quick) for longer in (1, 10))
    note = f"a tenth of them take {short[0]:.3g} s"
    yield Line("rows", "eigennet, ten times", *long[:2], long[0] / short[0], at_most=12, note=note)
    note = f"the fits add {long[2]:.0f} and {short[2]:.0f} MB to their processes"
    yield Line("rows", "added memory", figure=long[2] / short[2], at_most=12, note=note)


def bandwidth(quick: bool) -> Iterator[Line]:
    problem = lasso(quick)
    # The noise halves too. At the same alpha the wider fit would be sparser, and so easier.
    wider = replace(problem, bandwidth=4 * problem.bandwidth, alpha=problem.alpha / 2)
    narrow, wide = _timed(problem, quick), _timed(wider, quick)
    ratio, note = wide[0] / narrow[0], f"at half the alpha; bandwidth 50 takes {narrow[0]:.3g} s"
    yield Line("bandwidth", "eigennet, four times", *wide[:2], ratio, at_most=1.3, note=note)
