"""Progress, Ctrl-C, the GIL and fits that stop short."""

import re
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from cases import core_fit, fit, make_problem
from sklearn.exceptions import ConvergenceWarning

from eigennet import EigenNetworks, PrincipalNetworks, TimeVaryingNetwork, simulate

# Each would run for far longer than the test waits.
ENDLESS = {
    "local": "TimeVaryingNetwork(alpha=1e-4, bandwidth=400, slope_ridge=0, latent=1e-3, "
    "family='binomial', changepoints=None, **options).fit(rng.integers(2, size=(4000, 80)))",
    "principal": "PrincipalNetworks(30, alpha=1e-6, ridge=1e-6, **options)"
    ".fit(rng.normal(size=(300, 40, 40)))",
}


@pytest.fixture
def problem():
    return make_problem("mixed", 1, nodes=8, rows=100, alpha=0.05, bandwidth=20, slope_ridge=1.0)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("job", ENDLESS)
def test_ctrl_c_stops_a_fit(job):
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "import numpy as np; from eigennet import *\n"
        "rng, options = np.random.default_rng(0), dict(tol=1e-300, max_iter=10**9, n_jobs=2)\n"
        "def announce(frame, event, called):\n"
        "    if event == 'c_call' and called.__name__.startswith('fit_'):\n"
        "        sys.setprofile(None); print(flush=True)\n"
        f"import sys; sys.setprofile(announce); {ENDLESS[job]}"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        try:
            child.stdout.readline()
            time.sleep(1)  # lets it get well inside the core
            child.send_signal(signal.SIGINT)
            _, errors = child.communicate(timeout=20)
        finally:
            child.kill()
    assert errors.rstrip().endswith("KeyboardInterrupt")
    assert "_core.fit_" in errors


def test_progress_rises_to_its_total_on_the_callers_thread(problem):
    calls = []

    def progress(done, total):
        calls.append((done, total, threading.get_ident()))

    core_fit(problem, n_jobs=2, progress=progress)
    done, totals, threads = zip(*calls, strict=True)
    assert list(done) == sorted(done)
    assert done[-1] == totals[-1] == 100
    assert set(threads) == {threading.get_ident()}


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_exception_in_progress_reaches_the_caller(problem, n_jobs):
    def progress(done, total):
        raise KeyError("from the callback")

    with pytest.raises(KeyError, match="from the callback"):
        core_fit(problem, n_jobs=n_jobs, progress=progress)
    assert core_fit(problem, n_jobs=n_jobs, tol=1e-9)[0]["optimality"].max() <= 1e-9


def test_other_threads_run_during_a_fit():
    problem = make_problem("binomial", 1, nodes=20, rows=600, alpha=0.01, bandwidth=100)
    answered, stop = threading.Event(), threading.Event()
    seen = []

    def progress(done, total):
        seen.append((done, total))
        if answered.is_set():
            raise InterruptedError

    def answer():
        while not seen and not stop.wait(0.001):
            pass
        answered.set()

    # With no switch forced on the fit's thread, the other runs only if the GIL is given up.
    interval = sys.getswitchinterval()
    other = threading.Thread(target=answer)
    sys.setswitchinterval(1000)
    try:
        other.start()
        with pytest.raises(InterruptedError):
            core_fit(problem, solver="proximal_gradient", progress=progress)
    finally:
        sys.setswitchinterval(interval)
        stop.set()
        other.join()
    assert seen[-1][0] < seen[-1][1]


def test_verbose_shows_bars_on_standard_error_only(problem, capfd):
    networks = fit(problem).networks_
    PrincipalNetworks(2, alpha=0.1, ridge=0.1).fit(networks)
    assert capfd.readouterr() == ("", "")
    fit(problem, verbose=True)
    out, errors = capfd.readouterr()
    assert out == ""
    assert re.search(r"100%.*100/100", errors)
    PrincipalNetworks(2, alpha=0.1, ridge=0.1, verbose=True).fit(networks)
    assert "eigennetworks" in capfd.readouterr().err


@pytest.mark.parametrize("latent", [None, 0.1])
@pytest.mark.parametrize("solver", ["auto", "proximal_gradient"])
@pytest.mark.parametrize("family", ["gaussian", "mixed"])
def test_a_local_fit_that_stops_short_warns(family, solver, latent):
    problem = make_problem(family, 1, nodes=8, rows=60, alpha=0.05, bandwidth=20, latent=latent)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model = fit(problem, max_iter=2, solver=solver)
    assert model.n_iter_.max() == 2
    assert model.optimality_.max() > model.tol
    assert np.isfinite(model.networks_).all()


def test_a_factorisation_that_stops_short_warns():
    stack = np.random.default_rng(0).standard_normal((20, 4, 4))
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model = PrincipalNetworks(2, alpha=0.1, ridge=0.1, tol=1e-9, max_iter=2).fit(stack)
    assert model.n_iter_ == 2


@pytest.mark.parametrize("estimator", [EigenNetworks, TimeVaryingNetwork])
def test_an_automatic_fit_has_one_bar_that_only_rises(estimator, capfd):
    estimator(verbose=True).fit(simulate(n_nodes=6, n_rows=200).series)
    errors = capfd.readouterr().err
    assert errors.count("\n") == 1
    stages = (
        "eigennetworks.*settings" if estimator is EigenNetworks else "noise.*settings.*networks"
    )
    assert re.search(f"breaks.*{stages}", errors, re.DOTALL)
    shares = [int(share) for share in re.findall(r"(\d+)%", errors)]
    assert shares == sorted(shares) and len(set(shares)) > 3 and shares[-1] == 100
