"""Times eigennet beside its peers on one thread, at equal accuracy.

Each solver runs at the loosest of its own tolerances that puts every coefficient within 5e-4 of
the minimiser, so that any two agree to 1e-3. The exit status is 1 if a target is missed.
"""

import argparse
import platform
import sys
import time
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from solvers import PEERS, Solver, eigennet
from threadpoolctl import threadpool_limits
from workloads import WORKLOADS, UnavailableError, Workload

from eigennet import _core

ACCURACY = 5e-4
TOLERANCES = np.logspace(-1, -8, 15)


class Timing(NamedTuple):
    seconds: float
    tol: float
    error: float


def run(stacks: Iterator[Any], exact: Any) -> tuple[float, float]:
    """The seconds spent in the solver and its largest error. Gives up on one that is too large."""
    seconds, error, row = 0.0, 0.0, 0
    while row < len(exact) and error <= ACCURACY:
        start = time.perf_counter()
        stack = next(stacks)
        seconds += time.perf_counter() - start
        error = np.max([error, np.abs(stack[:] - exact[row : row + len(stack)]).max()])
        row += len(stack)
    return seconds, error


def measure(
    solver: Solver, workload: Workload, series: np.ndarray, exact: Any, repeats: int
) -> Timing:
    for tol in TOLERANCES:
        seconds, error = run(solver(workload, series, tol), exact)
        if error <= ACCURACY:
            again = [run(solver(workload, series, tol), exact)[0] for _ in range(repeats - 1)]
            return Timing(min([seconds, *again]), tol, error)
    raise RuntimeError(f"{solver.__name__} is {error:.2g} from the minimiser at tol={tol:g}")


def compare(workload: Workload, repeats: int) -> bool:
    """Prints the workload's table, and says whether it met its target."""
    series = workload.series()
    # The peers vouch for this minimiser: one that does not converge to it stops the run.
    exact = next(eigennet(workload, series, 1e-10))
    timings = {"eigennet": measure(eigennet, workload, series, exact, repeats)}
    for name, peer in PEERS.items():
        try:
            timings[name] = measure(peer, workload, series, exact, repeats)
        except UnavailableError as reason:
            print(f"{name} is left out: {reason}")
    table = pd.DataFrame(timings.values(), index=list(timings))
    table["ratio"] = table["seconds"] / timings["eigennet"].seconds
    print(table.to_string(float_format="{:.3g}".format))
    if len(table) == 1:
        raise UnavailableError("no peer ran")
    ratio = table["ratio"].drop("eigennet").min()
    verdict = "met" if ratio >= workload.target else "MISSED"
    print(f"{ratio:.1f} times the fastest peer; the target of {workload.target:g} is {verdict}")
    return bool(ratio >= workload.target)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many runs counts")
    options = parser.parse_args()
    print(
        f"{platform.machine()} ({_core.instruction_set()}), Python {platform.python_version()}, "
        f"NumPy {np.__version__}, scikit-learn {version('scikit-learn')}"
    )
    met = True
    for name in options.only:
        print(f"\n{name}: {WORKLOADS[name].description}")
        try:
            with threadpool_limits(1):
                met &= compare(WORKLOADS[name], options.repeats)
        except UnavailableError as reason:
            print(f"skipped: {reason}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
