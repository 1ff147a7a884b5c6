"""What changed at a break, and what must not pass for a change of network."""

import numpy as np
import pytest

from eigennet import TimeVaryingNetwork, constancy_test

pytestmark = pytest.mark.filterwarnings("ignore:The level trends")
KINDS = ["lagged", "contemporaneous", "level", "noise"]


def search(X, runs=None, **settings):
    cheap = {"alpha": 0.1, "bandwidth": np.inf, "slope_ridge": np.inf, "n_jobs": 1}
    return TimeVaryingNetwork(**cheap, **settings).fit(X, runs=runs)


def series(seed, kind=None, *, rows=600, nodes=6, stay=300):
    rng, x = np.random.default_rng(seed), np.zeros((rows, nodes))
    ring = np.roll(np.eye(nodes), 1, axis=1)
    mixed = np.linalg.cholesky(np.eye(nodes) + 0.4 * (ring + ring.T))
    for k in range(1, rows):
        now = kind if k // stay % 2 else None
        noise = rng.normal(size=nodes)
        noise = {"contemporaneous": mixed @ noise, "noise": 2 * noise}.get(now, noise)
        x[k] = (-0.55 if now == "lagged" else 0.55) * ring @ x[k - 1] + noise
    return x + 2.0 * (kind == "level") * (np.arange(rows) // stay % 2)[:, None]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_the_one_thing_that_changed_is_named(kind, seed):
    model = search(series(seed, kind))
    (line,) = model.break_table().to_dict("records")
    assert abs(line["row"] - 300) <= 10
    assert [name for name in KINDS if line[name]] == [kind]
    assert list(model.changepoints_) == [line["row"]] * (kind in KINDS[:2])
    assert list(model.level_shifts_) == [line["row"]] * (kind == "level")


@pytest.mark.parametrize("nodes", [2, 3, 5])
def test_a_plain_jump_in_few_series_is_found(nodes):
    found = search(series(1, "lagged", nodes=nodes)).changepoints_
    np.testing.assert_allclose(found, [300], atol=10)


@pytest.mark.parametrize("size", [3, 1e2, 1e5])
@pytest.mark.parametrize("declared", [False, True])
def test_baselines_of_any_size_are_level_shifts(size, declared):
    runs = np.arange(600) // 150
    x = series(2) + size * np.random.default_rng(0).normal(size=(4, 6))[runs]
    model = search(x, runs if declared else None)
    assert list(model.changepoints_) == []
    np.testing.assert_allclose(model.level_shifts_, [150, 300, 450], atol=1)


@pytest.mark.parametrize("hidden", [np.s_[:250, 0], np.s_[400:, :2], np.s_[200:400:2, 3]])
def test_a_change_in_what_is_observed_is_no_changepoint(hidden):
    x = series(3)
    x[hidden] = np.nan
    assert list(search(x).changepoints_) == []


def test_frequent_switching_is_found_and_fails_the_constancy_test():
    x = series(4, "lagged", stay=30)
    found = search(x).changepoints_
    assert sum(np.abs(found - row).min() <= 4 for row in range(30, 600, 30)) >= 17
    assert len(found) <= 21
    assert constancy_test(x) <= 0.01


@pytest.mark.parametrize(
    "change",
    [
        lambda x: np.c_[x, x[:, :2].sum(axis=1), x[:, 0]],
        lambda x: (x > 0).astype(float),
        lambda x: np.random.default_rng(0).poisson(np.exp(0.7 * x + 1)),
        lambda x: np.where(np.random.default_rng(0).random(x.shape) < 0.15, np.nan, x),
    ],
    ids=["rank-deficient", "binary", "counts", "gappy"],
)
@pytest.mark.filterwarnings("ignore:Other columns determine")
def test_awkward_series_keep_their_changepoint(change):
    found = search(change(series(5, "lagged"))).changepoints_
    np.testing.assert_allclose(found, [300], atol=10)
