"""Work on a Dask cluster of processes on loopback."""

import os
import socket
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from cohorts import cohort, study
from joblib import parallel_config

from eigennet import EigenNetworks, TimeVaryingNetwork, load, simulate
from eigennet._cli import main
from eigennet._core import workers
from eigennet._core.design import Design
from eigennet._core.execution import Execution
from eigennet._input import subject_files as large

pytestmark = pytest.mark.usefixtures("undrawn_report")

distributed = pytest.importorskip("distributed")

SERIES = simulate(n_nodes=5, n_rows=400, n_changepoints=1, random_state=0).series


@pytest.fixture(scope="module")
def client():
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


@pytest.fixture
def sent(monkeypatch):
    """The name of each task that is handed out, and the rows that go with it."""
    tasks, delayed = [], workers.delayed

    def rows(item):
        if isinstance(item, list):
            return sum(map(rows, item))
        item = getattr(item, "design", item)
        return len(item) if isinstance(item, Design) else 0

    def spy(call):
        tasks.append((call.args[0].__name__, rows(list(call.args))))
        return delayed(call)

    monkeypatch.setattr(workers, "delayed", spy)
    return tasks


def finished(client):
    return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)


def on_cluster(client, work):
    before = finished(client)
    with parallel_config(backend="dask"):
        result = work()
    assert finished(client) > before
    return result


def test_subjects(client, sent):
    model = EigenNetworks(2, n_jobs=1).fit(cohort([100] * 4)[0])
    lengths = range(60, 65)
    tables, _, _ = cohort(lengths, seed=1)
    remote = on_cluster(client, lambda: model.transform(tables))
    assert [rows for task, rows in sent if task == "_one_subject"] == list(lengths)
    np.testing.assert_allclose(remote, model.transform(tables), atol=1e-10)


def test_replicates_through_the_flag(client, tmp_path):
    pd.DataFrame(SERIES).add_prefix("x").to_csv(tmp_path / "in.csv", index=False)
    command = ["fit", str(tmp_path / "in.csv"), "--n-bootstrap", "8", "--n-jobs", "1", "--out"]
    before = finished(client)
    assert main([*command, str(tmp_path / "far"), "--scheduler", client.scheduler.address]) == 0
    assert finished(client) > before
    assert main([*command, str(tmp_path / "near")]) == 0
    far, near = (load(tmp_path / name / "model.npz").edge_bands() for name in ("far", "near"))
    pd.testing.assert_frame_equal(far, near, atol=1e-10)


@pytest.mark.parametrize("latent", [None, 0.3])
def test_time_blocks(client, sent, latent):
    X = SERIES.copy()
    X[185:215] = np.nan
    settings = {"alpha": 0.1, "bandwidth": 8, "slope_ridge": 1, "latent": latent, "tol": 1e-8}

    def fit():
        return TimeVaryingNetwork(changepoints=[120], n_jobs=1, **settings).fit(X)

    remote, local = on_cluster(client, fit), fit()
    assert len(sent) > 1 and max(rows for _, rows in sent) < 150
    for name in ("networks_", "intercepts_", *(["latent_"] if latent else [])):
        ours, theirs = (np.asarray(getattr(one, name)) for one in (remote, local))
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_a_worker_killed_midway_loses_nothing(client, monkeypatch, tmp_path):
    ours, delayed = set(client.run(os.getpid).values()), workers.delayed
    record = str(tmp_path / "killed")

    def fatal(call):
        def run():
            result = call()
            if 3 in call.args[2] and os.getpid() in ours and not Path(record).exists():
                Path(record).write_text(str(os.getpid()))
                psutil.Process(os.getpid()).kill()
            return result

        return delayed(run)

    def fit():
        return EigenNetworks(2, n_bootstrap=10, n_jobs=1).fit(SERIES)

    local = fit()
    monkeypatch.setattr(workers, "delayed", fatal)
    remote = on_cluster(client, fit)
    assert int(Path(record).read_text()) in ours
    assert remote.bootstrap_.n_degenerate == local.bootstrap_.n_degenerate
    pd.testing.assert_frame_equal(remote.edge_bands(), local.edge_bands(), atol=1e-10)


def test_workers_read_a_large_cohorts_files_and_one_may_be_lost(client, monkeypatch, tmp_path):
    client.wait_for_workers(2, timeout=60)
    (tables, groups), here = study(20, rows=160, stay=2), []
    paths = {name: tmp_path / f"{name}.npy" for name in tables}
    for name, table in tables.items():
        np.save(paths[name], table)
    monkeypatch.setattr(large, "SAMPLE_CELLS", 1)
    local = EigenNetworks(n_jobs=1).fit(paths)
    ours, delayed, read = set(client.run(os.getpid).values()), workers.delayed, large.read_table
    record = str(tmp_path / "killed")

    def fatal(call):
        def run():
            if call.args[1].name == "sub-11" and os.getpid() in ours and not Path(record).exists():
                Path(record).touch()
                psutil.Process(os.getpid()).kill()
            return call()

        return delayed(run)

    monkeypatch.setattr(workers, "delayed", fatal)
    monkeypatch.setattr(large, "read_table", lambda path: here.append(path) or read(path))
    remote = on_cluster(client, lambda: EigenNetworks(n_jobs=1).fit(paths))
    assert Path(record).exists() and len(set(here)) <= large.LEAST_SAMPLE + 1
    np.testing.assert_array_equal(remote.regimes_, local.regimes_)
    pd.testing.assert_frame_equal(remote.compare(groups), local.compare(groups), atol=1e-10)


def test_large_arguments_outlive_their_worker(client, tmp_path):
    client.wait_for_workers(2, timeout=60)
    ours, record = set(client.run(os.getpid).values()), str(tmp_path / "killed")

    def total(values, _):
        if values[0] == 2 and os.getpid() in ours and not Path(record).exists():
            Path(record).touch()
            psutil.Process(os.getpid()).kill()
        return values.sum()

    tasks = [(np.full(10_000, number),) for number in range(6)]
    execution = Execution.of(EigenNetworks().get_params())
    sums = on_cluster(client, lambda: workers.hand_out(total, tasks, execution, ""))
    assert Path(record).exists() and sums == [10_000 * number for number in range(6)]


def test_a_scheduler_that_cannot_be_used(monkeypatch, tmp_path, capsys):
    connect = distributed.Client
    monkeypatch.setattr(distributed, "Client", lambda address, **_: connect(address, timeout=0.3))
    with socket.socket() as deaf:  # ours, and not listening
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        command = ["demo", "--out", str(tmp_path), "--scheduler", address]
        assert main(command) == 2
        assert address in capsys.readouterr().err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert main(command) == 2
        assert "needs Dask" in capsys.readouterr().err


def test_a_fit_that_shows_its_progress_can_hand_out_work(client, sent, capfd):
    with parallel_config(backend="dask"):
        TimeVaryingNetwork(bandwidth=30, changepoints=None, verbose=True).fit(SERIES)
    assert sent and "100%" in capfd.readouterr().err
