"""Control groups and joblib's settings."""

import os

import numpy as np
import pytest
from joblib import parallel_config

from eigennet import EigenNetworks, TimeVaryingNetwork, simulate
from eigennet._core import _core, cgroups, threads, workers
from eigennet._core.execution import Execution
from eigennet._input.limits import available_memory

V2 = {
    "/proc/self/cgroup": "0::/slurm/job/step",
    "cpu.max": "max 100000",
    "slurm/cpu.max": "250000 100000",
    "slurm/job/cpu.max": "800000 100000",
    "slurm/memory.max": "9000",
    "slurm/job/memory.max": "5000",
    "slurm/job/memory.stat": "anon 900\nfile 4000\nshmem 100",
    "slurm/job/step/memory.max": "max",
    "other/memory.max": "1",
}
V1 = {
    "/proc/self/cgroup": "4:memory:/job/step\n3:cpu,cpuacct:/job\n0::/",
    "cpu/cpu.cfs_quota_us": "-1",
    "cpu/cpu.cfs_period_us": "100000",
    "cpu/job/cpu.cfs_quota_us": "150000",
    "cpu/job/cpu.cfs_period_us": "50000",
    "memory/job/memory.limit_in_bytes": "5000",
    "memory/job/memory.stat": "rss 1\ntotal_cache 4000\ntotal_rss 1000",
    "memory/job/step/memory.limit_in_bytes": "9223372036854771712",
}
IN_A_CONTAINER = V1 | {
    "/proc/self/cgroup": "4:memory:/box/job/step\n3:cpu,cpuacct:/box/job",
    "/proc/self/mountinfo": "1 0 0:1 /box /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    "2 0 0:2 /box /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory",
}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Has 16 cores, and the files that it is given."""
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr(_core, "default_threads", lambda: 16)
    monkeypatch.setattr(threads, "_AT_IMPORT", 16)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)

    def write(files):
        for name, text in files.items():
            path = tmp_path / (name[1:] if name[0] == "/" else f"sys/fs/cgroup/{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text + "\n")

    return write


def execution(n_jobs=None):
    return Execution.of(EigenNetworks(n_jobs=n_jobs).get_params())


@pytest.mark.parametrize("files", [V2, V1, IN_A_CONTAINER])
def test_the_tightest_group_counts(files, machine, monkeypatch):
    machine(files)
    assert available_memory() == 4000
    assert [execution(n_jobs).n_jobs for n_jobs in (None, -1, -2, 8)] == [3, 3, 2, 8]
    monkeypatch.setenv("OMP_NUM_THREADS", "16")
    assert execution().n_jobs == 16


@pytest.mark.parametrize(
    "files", [{}, {"/proc/self/cgroup": "?", "/proc/self/mountinfo": "?", "cpu.max": "1 0"}]
)
def test_no_limit_is_found_where_there_is_none(files, machine):
    machine(files)
    assert (execution().n_jobs, cgroups.memory_left()) == (16, None)


def process(_):
    return os.getpid()


@pytest.mark.parametrize("backend", ["threading", "loky", "multiprocessing", "sequential"])
def test_a_configured_n_jobs_is_respected(backend, machine):
    with parallel_config(backend=backend, n_jobs=1):
        assert (execution().n_jobs, execution(4).n_jobs, workers.remote_workers()) == (1, 4, 0)
        assert workers.hand_out(process, [()] * 2, execution(), "") == [os.getpid()] * 2
    with parallel_config(backend=backend):
        assert workers.hand_out(process, [()] * 2, execution(1), "") == [os.getpid()] * 2
    with parallel_config(backend=backend, n_jobs=3):
        assert execution().n_jobs == 3
        assert workers.remote_workers() == (3 if backend in ("loky", "multiprocessing") else 0)


@pytest.fixture(scope="module")
def results():
    def compute():
        X = simulate("regimes", n_nodes=5, n_rows=150, random_state=0).series
        given = {"alpha": 0.05, "bandwidth": 30, "slope_ridge": 1.0, "changepoints": None}
        local = TimeVaryingNetwork(**given).fit(X)
        model = EigenNetworks(n_components=1, n_bootstrap=20).fit(X)
        return local.networks_, model.feature_bands(), model.transform([X[:70], X[70:]])

    return compute, compute()


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize(
    "backend",
    ["threading", "multiprocessing", "sequential", pytest.param("loky", marks=pytest.mark.slow)],
)
def test_every_backend_gives_the_same(backend, results):
    compute, expected = results
    with parallel_config(backend=backend, n_jobs=2, max_nbytes=1000):  # as large arrays travel
        for found, right in zip(compute(), expected, strict=True):
            np.testing.assert_allclose(found, right, atol=1e-2)
