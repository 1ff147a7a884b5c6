"""Forks, Python threads and limits on threads."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from awkward import KINDS, automatic, chain, quick
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

from eigennet._core import _core, blas


def on_two_threads():
    return np.asarray(quick(n_jobs=2, slope_ridge=1.0).fit(chain(200, 8)).networks_)


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe only on Linux")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_after_a_fit_can_fit():
    expected = on_two_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(on_two_threads).get(timeout=60), expected)


def test_fits_in_several_threads_equal_those_in_one():
    def fit(seed):
        return np.asarray(automatic(KINDS[seed % 3]).fit(chain(seed=seed)).networks_)

    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(fit, range(6)))
    assert_array_equal(together, [fit(seed) for seed in range(6)])


@pytest.mark.parametrize("limit", [1, 3])
def test_threadpoolctl_limits_every_call_to_the_core(limit, monkeypatch):
    if limit > 1 and not any(pool["user_api"] == "openmp" for pool in threadpool_info()):
        pytest.skip("built without OpenMP")
    asked, execution = [], _core.Execution
    monkeypatch.setattr(
        _core, "Execution", lambda n_jobs, progress: asked.append(n_jobs) or execution(1, progress)
    )
    with threadpool_limits(limit, "openmp"):
        quick("joint", n_jobs=None).fit(chain())
    assert set(asked) == {limit}


def test_omp_num_threads_is_the_default():
    script = (
        "from eigennet import EigenNetworks; from eigennet._core.execution import Execution\n"
        "print(Execution.of(EigenNetworks().get_params()).n_jobs)"
    )
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment).split() == [
        b"1"
    ]


def blas_threads():
    # The others limit each thread on its own.
    shared = (one for one in blas._libraries() if one.threading_layer == "pthreads")
    return {one.get_num_threads() for one in shared}


def test_blas_runs_on_one_thread_during_a_fit_and_is_then_given_back(monkeypatch):
    seen, fit = [], _core.fit_local_path
    monkeypatch.setattr(
        _core, "fit_local_path", lambda *a, **k: seen.append(blas_threads()) or fit(*a, **k)
    )
    original = blas._swap([2] * len(blas._libraries()))
    try:
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda seed: quick().fit(chain(seed=seed)), range(6)))
        assert seen == [{1}] * 6
        assert blas_threads() == {2}
    finally:
        blas._swap(original)


def test_a_build_without_openmp_says_so(monkeypatch):
    monkeypatch.setattr(_core, "has_openmp", lambda: False)
    with pytest.warns(UserWarning, match="without OpenMP"):
        quick(n_jobs=None).fit(chain())
