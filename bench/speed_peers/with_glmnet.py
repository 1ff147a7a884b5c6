"""R's glmnet, called once a node as mgm does. R keeps the time, so the pipe costs it nothing."""

import atexit
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
from isolation import FailedError, peak_megabytes
from local_problem import Fit, Problem
from solvers import Step
from workloads import UnavailableError


@cache
def _server() -> subprocess.Popen[str]:
    if shutil.which("Rscript"):
        command = ["Rscript", Path(__file__).with_suffix(".R")]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        atexit.register(server.communicate)
        if server.stdout.readline().strip() == "ready":
            return server
    raise UnavailableError("R or its glmnet is missing; run bench/setup_peers.sh")


def megabytes() -> float:
    return peak_megabytes(_server().pid)


def start(problem: Problem, tol: float) -> Step:
    if problem.lags == 0:
        raise UnavailableError("no nuclear norm")
    if problem.lags > 1:
        raise UnavailableError("no group penalty within a response")
    server = _server()

    def fit(row: int, side: str) -> Fit:
        z, y, _, w = problem.window(row, side)
        settings = [problem.alpha, tol, int(problem.fit_intercept), len(w)]
        numbers = np.concatenate([settings, w, z.T.ravel(), y.T.ravel()])
        print(problem.family, " ".join(map(repr, numbers.tolist())), sep="\n", file=server.stdin)
        server.stdin.flush()
        answer = np.array(server.stdout.readline().split(), dtype=float)
        if not len(answer):
            raise FailedError("R stopped")
        coefs = answer[1:].reshape(problem.nodes, -1)
        return Fit(coefs[:, 1:], coefs[:, 0], seconds=answer[0])

    return fit
