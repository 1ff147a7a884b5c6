"""Small switches that recur, the scale and the breaks below it, and changes that build up."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from switching import drawn, ring, searched

import eigennet
from eigennet import EigenNetworks, plots


def test_switches_too_small_to_be_seen_alone_are_found_together():
    states = np.arange(3000) // 50 % 2
    x = drawn(lambda row: (0.2 - 0.4 * states[row]) * ring(6), 3000, 0)
    model = searched(x)
    assert model.regimes_.max() == 1 and (model.regimes_ == states).mean() > 0.9
    assert model.constancy_p_value_ < 0.01
    assert len(searched(x[:100], false_alarm=0.01).breaks_) == 0


def test_the_probabilities_are_calibrated():
    sure, right = [], []
    for seed in range(3):
        states = np.cumsum(np.random.default_rng(seed).random(3000) < 1 / 80) % 2
        model = searched(drawn(lambda row, s=states: (0.22 - 0.44 * s[row]) * ring(6), 3000, seed))
        chances = model.regime_probabilities_
        assert chances.shape == (3000, 2) and chances.min() >= 0
        np.testing.assert_allclose(chances.sum(axis=1), 1)
        sure.append(chances.max(axis=1))
        same = chances.argmax(axis=1) == states
        right.append(same if same.mean() > 0.5 else ~same)
    sure, right = np.concatenate(sure), np.concatenate(right)
    doubtful = sure < 0.9
    assert 0.05 < doubtful.mean() < 0.4
    assert right[doubtful].mean() == pytest.approx(sure[doubtful].mean(), abs=0.1)
    assert right[~doubtful].mean() > 0.96


@pytest.fixture(scope="module")
def nested():
    """A network that flips every 100 rows, in a noise that changes every 1,000."""
    return drawn(
        lambda row: 0.5 * (-1) ** (row // 100) * ring(4),
        4000,
        0,
        lambda row: 1 + 4 * (row // 1000 % 2),
    )


def test_breaks_below_the_scale_are_minor_and_counted(nested, tmp_path):
    model = searched(nested, stay=1500)
    np.testing.assert_allclose(model.breaks_, [1000, 2000, 3000], atol=3)
    table = model.break_table(minor=True)
    assert table["row"].is_monotonic_increasing and (table["p_value"] <= 0.05).all()
    assert table[~table["minor"]]["row"].tolist() == model.breaks_.tolist()
    minor = table[table["minor"]]
    assert len(minor) >= 20 and (np.abs((minor["row"] + 50) % 100 - 50) <= 15).mean() > 0.9
    assert f"{len(minor)} minor breaks" in str(model.summary())
    model.save(tmp_path / "model.npz")
    pd.testing.assert_frame_equal(
        eigennet.load(tmp_path / "model.npz").break_table(minor=True), table
    )


def test_a_short_stay_makes_them_count(nested):
    assert len(searched(nested, stay=100).breaks_) >= 36


def test_a_stay_may_be_a_duration(nested):
    frame = pd.DataFrame(nested, pd.date_range("2020", periods=len(nested), freq="2min"))
    in_rows = searched(nested, stay=1500)
    assert searched(frame, stay="50h").breaks_.tolist() == in_rows.breaks_.tolist()
    with pytest.raises(ValueError, match="stay is a duration"):
        searched(nested, stay="50h")


@pytest.mark.parametrize("stay", [0, -3, "soon", np.nan])
def test_a_bad_stay_is_refused(nested, stay):
    with pytest.raises(ValueError, match="stay"):
        searched(nested, stay=stay)


@pytest.mark.parametrize("seed", range(3))
def test_a_change_that_builds_up_is_a_gradual_break_and_no_changepoint(seed):
    weight = np.interp(np.arange(1000), [350, 650], [0.5, -0.5])
    model = EigenNetworks(n_jobs=1).fit(drawn(lambda row: weight[row] * ring(8), 1000, seed))
    table = model.break_table()
    assert len(table) and table["gradual"].all() and table["lagged"].all()
    assert model.changepoints_.tolist() == []
    assert [table["low"].min(), table["high"].max()] == pytest.approx([350, 650], abs=110)
    assert "gradual" in str(model.summary()) and "No change" not in str(model.summary())
    ax = plots.series(model, ax=Figure().subplots())
    assert sum(line.get_gid() == "gradual" for line in ax.lines) == len(table)
