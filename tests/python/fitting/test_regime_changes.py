"""A change of network between regimes is kept, at the size that held-out rows bear out."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score
from switching import drawn

from eigennet import EigenNetworks, simulate

NODES = 10
LABELS = np.arange(2400) // 200 % 3


def weak_changes(size, seed):
    """Three regimes that differ most in their noise, and a little in every edge."""
    changes = size * np.random.default_rng(seed).normal(size=(3, NODES, NODES))
    networks = 0.4 * np.eye(NODES) + changes - changes.mean(axis=0)
    x = drawn(lambda row: networks[LABELS[row]], 2400, seed, lambda row: 1 + LABELS[row] / 2)
    return x, networks[LABELS]


def moving(networks):
    return np.asarray(networks) - np.mean(networks, axis=0)


@pytest.mark.parametrize("seed", range(3))
def test_a_change_that_no_single_break_shows_is_kept_and_shrunk(seed):
    x, truth = weak_changes(0.06, seed)
    model = EigenNetworks(n_jobs=1).fit(x)
    assert len(model.changepoints_) < len(model.breaks_) / 2
    found, truth = moving(model.networks_), moving(truth)
    assert np.corrcoef(found.ravel(), truth.ravel())[0, 1] > 0.55
    assert np.linalg.norm(found - truth) < 0.85 * np.linalg.norm(truth)


def test_regimes_of_noise_alone_keep_one_sparse_network():
    models = [EigenNetworks(n_jobs=1).fit(weak_changes(0, seed)[0]) for seed in range(5)]
    assert all(model.regimes_.max() == 2 and model.n_components_ == 1 for model in models)
    assert all(np.count_nonzero(model.components_) < 2 * NODES for model in models)


def test_given_changepoints_are_the_only_jumps():
    x, _ = weak_changes(0.08, 0)
    x += 3 * LABELS[:, None]
    steps = np.abs(np.diff(EigenNetworks(changepoints=[1200], n_jobs=1).fit(x).features_, axis=0))
    assert np.delete(steps, 1199, axis=0).max() < 0.05


@pytest.mark.parametrize("design", ["regimes", "drift"])
def test_a_sparse_truth_keeps_its_zeros_and_a_drift_does_not_jump(design):
    model = EigenNetworks(n_jobs=1).fit(simulate(design, random_state=1).series)
    assert model.false_edge_rate_ and np.mean(model.components_ != 0) < 0.2
    steps = np.abs(np.diff(model.features_, axis=0)).max(axis=1)
    assert set(np.flatnonzero(steps > 0.2) + 1) <= set(model.changepoints_)


def task_cohort(gains, seed):
    """Three tasks, each with a hidden source of its own, which moves some people far less."""
    rng, tasks = np.random.default_rng(seed), np.repeat([0, 1, 2, 1, 0, 2], 100)
    shared, own = rng.normal(size=(4, 30)), rng.normal(size=(3, 30)) / 3
    tables = [
        rng.normal(size=(600, 4)) @ shared
        + gain * rng.normal(size=(600, 1)) * own[tasks]
        + rng.normal(size=(600, 30))
        for gain in gains
    ]
    return tables, np.tile(tasks, len(gains))


def test_strong_and_faint_responders_share_their_regimes():
    tables, tasks = task_cohort([3, 3, 1.3, 1.3, 1.3], 0)
    model = EigenNetworks(1, lags=0, n_jobs=1).fit(tables)
    assert model.regimes_.max() == 2 and adjusted_rand_score(tasks, model.regimes_) > 0.7


def test_a_cohort_without_tasks_gets_no_regimes():
    fits = [EigenNetworks(1, lags=0, n_jobs=1).fit(task_cohort([0] * 4, s)[0]) for s in range(5)]
    assert sum(model.regimes_.any() for model in fits) <= 1


@pytest.mark.slow
def test_five_real_scans_get_the_regimes_of_their_tasks(data_folder):
    folders = sorted(path.parent for path in (data_folder / "fmri_cohort").glob("*/truth.json"))[:5]
    truth = json.loads((folders[0] / "truth.json").read_text())
    scans = [pd.read_csv(folder / "series.csv.gz").to_numpy() for folder in folders]
    tasks = np.repeat(truth["states"], np.diff([0, *truth["changepoints"], len(scans[0])]))
    model = EigenNetworks(1, lags=0, false_edge_rate=0.03, alpha=1, bandwidth=np.inf).fit(scans)
    assert adjusted_rand_score(np.tile(tasks, 5), model.regimes_) > 0.55


def test_very_short_subjects_keep_a_sparse_network():
    truth = 0.3 * np.eye(8)
    truth[[1, 3, 5, 7], [0, 2, 4, 6]] = 0.4
    for study in range(3):
        tables = [drawn(lambda row: truth, 32, 100 * study + s)[20:] for s in range(60)]
        found = EigenNetworks(n_jobs=1).fit(tables).components_.any(axis=0)
        assert found[[1, 3, 5, 7], [0, 2, 4, 6]].all() and found[truth == 0].sum() <= 3
