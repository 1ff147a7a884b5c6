"""No block hides another, a mask counts, and awkward columns raise no alarm."""

import numpy as np
import pandas as pd
import pytest
from switching import drawn, ring, searched

from eigennet import constancy_test

pytestmark = pytest.mark.filterwarnings("ignore:The level trends")


def flipping(row):
    return ring(8) * (0.4 if row < 300 else -0.2)


@pytest.mark.parametrize(
    ("louder", "start"), [(8, 550), (30, 550), (8, 900), (100, 900), (1 / 30, 900)]
)
def test_a_change_of_noise_hides_no_change_of_network(louder, start):
    model = searched(drawn(flipping, 1400, 0, lambda row: louder if row >= start else 1))
    np.testing.assert_allclose(model.changepoints_, [300], atol=15)
    np.testing.assert_allclose(model.breaks_, [300, start], atol=15)


@pytest.mark.parametrize("size", [20, 1e4])
def test_a_shift_in_level_hides_no_change_of_network(size):
    x = drawn(flipping, 1200, 1)
    x[800:] += size * np.random.default_rng(0).normal(size=8)
    model = searched(x)
    np.testing.assert_allclose(model.changepoints_, [300], atol=15)
    assert model.level_shifts_.tolist() == [800]


@pytest.mark.parametrize("seed", range(8))
def test_every_one_of_several_baselines_is_found(seed):
    x = drawn(lambda row: 0.3 * np.eye(8), 400, seed)
    x += 10 * np.random.default_rng(100 + seed).normal(size=(4, 8))[np.arange(400) // 100]
    assert searched(x).level_shifts_.tolist() == [100, 200, 300]


@pytest.mark.parametrize("nodes", [60, pytest.param(200, marks=pytest.mark.slow)])
def test_four_edges_among_many_series_are_found_and_their_series_named(nodes):
    before = 0.3 * np.eye(nodes)
    after = before.copy()
    after[[0, 2, 4, 6], [1, 3, 5, 7]] = 0.6
    model = searched(drawn(lambda row: after if row >= 400 else before, 800, 0), n_jobs=2)
    np.testing.assert_allclose(model.changepoints_, [400], atol=30)
    kind, names = model.break_table()["series"][0].split(": ")
    assert kind == "lagged" and set(names.split(", ")) <= {f"x{j}" for j in range(8)}
    assert not any("principal" in note for note in model.notes_)


def test_the_limits_on_series_and_lags_are_noted():
    x = np.random.default_rng(0).normal(size=(90, 260))
    x[45:, 7] += 40
    assert any("more than 256 series" in note for note in searched(x, lags=0, alpha=1).notes_)
    assert any("first 4 of the 6 lags" in note for note in searched(x[:, :3], lags=6).notes_)


def test_the_series_that_moved_are_named_with_their_direction():
    x = drawn(
        lambda row: 0.4 * ring(6), 900, 2, lambda row: np.where(row < 600, 1, [1, 3, 1, 1, 1, 1])
    )
    x[300:, 2] -= 3
    x[300:, 4] += 4
    table = searched(pd.DataFrame(x, columns=list("abcdef"))).break_table()
    assert list(table["series"]) == ["level: e up, c down", "noise: b up"]
    backwards = searched(pd.DataFrame(x[::-1], columns=list("abcdef"))).break_table()
    assert "level: e down, c up" in backwards["series"].iloc[-1]


def half_changing(row):
    network = 0.3 * np.eye(6)
    network[3:, 3:] += (0.5 if row < 300 else -0.5) * ring(3)
    return network


@pytest.mark.parametrize("seed", range(3))
def test_only_allowed_edges_make_a_changepoint(seed):
    x, mask = drawn(half_changing, 600, seed), np.zeros((6, 6), bool)
    mask[:3, :3] = True
    assert searched(x, mask=mask, false_alarm=0.01).changepoints_.tolist() == []
    assert constancy_test(x, mask=mask) > 0.01
    np.testing.assert_allclose(searched(x, mask=~mask).changepoints_, [300], atol=10)
    x[450:] += 6
    assert searched(x, mask=mask).level_shifts_.tolist() == [450]


COLUMNS = {
    "floor": lambda x, rng: np.clip(np.round(x + 0.2), 1, 7),
    "rain": lambda x, rng: np.maximum(x - 0.7, 0) ** 2,
    "rare": lambda x, rng: rng.poisson(0.03 * np.exp(0.7 * x)),
    "event": lambda x, rng: np.arange(len(x))[:, None] == rng.integers(len(x), size=2),
    "held": lambda x, rng: np.repeat(x[::10], 10, axis=0),
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_awkward_columns_keep_the_false_alarm_level(kind):
    alarms = 0
    for seed in range(16):
        x = drawn(lambda row: 0.3 * np.eye(6) + 0.4 * ring(6), 300, seed)
        x[:, 4:] = COLUMNS[kind](x[:, 4:], np.random.default_rng(seed))
        alarms += len(searched(x, family="gaussian").breaks_) > 0
    assert alarms <= 3
