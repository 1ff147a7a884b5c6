"""The calibrated search. bench/calibration.py measures its rates on many more series."""

import numpy as np
import pandas as pd
import pytest
from cases import FILTERS

from eigennet import EigenNetworks, TimeVaryingNetwork, simulate

CHEAP = {"alpha": 0.05, "bandwidth": np.inf, "slope_ridge": np.inf, "n_jobs": 1}
# Where the count has to be right, the default level would fail one series in twenty by design.
STRICT = {"false_alarm": 0.005}


def search(x, lags=1, **settings):
    return TimeVaryingNetwork(lags=lags, **CHEAP | settings).fit(x)


def assert_found(model, truth, near=5):
    found, (low, high) = model.changepoints_, model.changepoint_intervals_.T
    assert len(found) == len(truth)
    assert np.abs(found - truth).max() <= near
    assert ((low <= found) & (found <= high)).all()
    assert ((low <= truth) & (truth <= high)).all()
    assert (high - low).max() <= 8 * near
    assert (model.changepoint_p_values_ <= model.false_alarm).all()


@pytest.mark.parametrize("lags", [0, 1, 2])
def test_regimes_are_found(lags):
    case = simulate("regimes", lags=lags)
    assert_found(search(case.series, lags, **STRICT), case.changepoints)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_regime_that_never_returns_is_found_in_discrete_series(family):
    case = simulate("regimes", family=family, n_changepoints=1)
    assert_found(search(case.series, family=family, **STRICT), case.changepoints)


@pytest.mark.parametrize("lags", [0, 1])
def test_both_ends_of_a_brief_regime_are_found(lags):
    case = simulate("brief", lags=lags)
    assert_found(search(case.series, lags, **STRICT), case.changepoints)


def test_the_row_is_the_first_of_the_new_segment():
    x = np.random.default_rng(0).standard_normal((300, 40))
    x[1:, 20:] = 0.3 * x[1:, 20:] + np.where(np.arange(1, 300) < 137, 1, -1)[:, None] * x[:-1, :20]
    model = search(x, alpha=0.01, **STRICT)
    assert model.changepoints_.tolist() == [137]
    assert abs(model.changepoint_evidence_.argmax() - 137) <= 2
    # Each side's network comes from its own rows alone.
    assert np.diag(model.networks_[136][20:]).mean() > 0.95
    assert np.diag(model.networks_[137][20:]).mean() < -0.95


def test_a_change_in_a_few_edges_is_placed_within_its_interval():
    errors = []
    for seed in range(5):
        case = simulate("local", n_rows=1000, random_state=seed)
        model = search(case.series, **STRICT)
        assert_found(model, case.changepoints, near=20)
        errors.append(abs(model.changepoints_[0] - case.changepoints[0]))
    assert np.median(errors) <= 5


def test_a_change_in_a_few_edges_is_found_and_named():
    case = simulate("local", n_rows=1000)
    frame = pd.DataFrame(case.series, pd.date_range("2020-01-01", periods=1000)).add_prefix("n")
    model = EigenNetworks(n_jobs=1, **STRICT).fit(frame)
    # Even the true networks fit best when they are cut some rows away from the true break.
    x, sides = case.series, case.networks[[0, -1]]
    before, after = (((x[1:] - x[:-1] @ side.T) ** 2).sum(axis=1) for side in sides)
    assert_found(model, [2 + np.argmin(np.cumsum(before - after))], near=10)
    ((low, high),) = model.changepoint_intervals_
    assert low <= case.changepoints[0] <= high
    truth = {
        (f"n{j}", f"n{i}"): case.components[1, i, j] for i, j in np.argwhere(case.components[1])
    }
    changes = model.change_table().head(len(truth)).set_index(["source", "target"])["change"]
    assert changes.to_dict() == pytest.approx(truth, abs=0.15)
    line = model.changepoint_table().iloc[0]
    assert line["time"] == frame.index[line["row"]]
    assert line["changed_most"].startswith(" -> ".join(changes.index[0]))


@pytest.mark.parametrize(
    "nuisance",
    [{"volatility": 4}, {"tail_df": 3}, {"trend": 4}, {"design": "drift"}],
    ids=lambda nuisance: next(iter(nuisance)),
)
def test_what_is_no_jump_in_the_network_raises_no_alarm(nuisance):
    settings = {"design": "constant", "n_nodes": 10, "n_rows": 400} | nuisance
    cases = [simulate(lags=seed % 2, random_state=seed, **settings) for seed in range(6)]
    # At a 5% level, one alarm in six is no fault; mistaking the nuisance would give nearly six.
    assert sum(len(search(case.series, case.lags).changepoints_) > 0 for case in cases) <= 1


@pytest.mark.parametrize("lags", [0, 1])
def test_a_shift_in_level_is_reported_but_is_no_changepoint(lags):
    x = simulate("constant", n_nodes=10, n_rows=400, lags=lags).series
    x[250:] += np.linspace(-4, 4, 10)
    model = search(x, lags)
    assert len(model.changepoints_) == 0
    assert np.abs(model.level_shifts_ - 250).min() <= 2
    assert "levels change, but no change in the network" in str(model.summary())


def autoregression(seed, memory):
    """Of one memory for all rows, or one for each."""
    x = np.random.default_rng(seed).standard_normal((300, 12))
    for row, kept in enumerate(np.broadcast_to(memory, len(x))[1:], 1):
        x[row] += kept * x[row - 1]
    return x


@pytest.mark.filterwarnings("ignore:The level trends")
def test_persistence_is_not_taken_for_a_trend():
    models = [EigenNetworks(1, n_jobs=1).fit(autoregression(seed, 0.95)) for seed in range(4)]
    memories = [np.diag(model.networks_[150]).mean() for model in models]
    assert np.median(memories) == pytest.approx(0.95, abs=0.03)
    assert sum(len(model.level_shifts_) + len(model.changepoints_) for model in models) <= 1


def test_a_memory_that_rises_gradually_is_mostly_told_from_one_that_jumps():
    def jumps(memory):
        return sum(len(search(autoregression(s, memory)).changepoints_) > 0 for s in range(60))

    assert jumps(np.linspace(0.2, 0.9, 300)) <= 27  # in 300 rows, a third pass for a jump
    assert jumps(np.repeat([0.2, 0.9], 150)) >= 54


@pytest.mark.parametrize("kind", FILTERS)
def test_a_filter_makes_no_changepoint_and_hides_none(kind):
    cases = [simulate("constant", n_rows=300, lags=0, random_state=seed) for seed in range(5)]
    models = [search(FILTERS[kind](case.series), 0) for case in cases]
    assert sum(len(model.changepoints_) + len(model.level_shifts_) > 0 for model in models) <= 1
    case = simulate(lags=0, n_changepoints=1)
    found = search(FILTERS[kind](case.series), 0, **STRICT).changepoints_
    assert found == pytest.approx(case.changepoints, abs=10)


def test_a_strong_season_costs_the_search_no_rows():
    case = simulate(lags=0, n_changepoints=1)
    season = 6 * np.sin(2 * np.pi * np.arange(600)[:, None] / 12 + np.arange(20))
    assert_found(search(case.series + season, 0, **STRICT), case.changepoints)


@pytest.mark.parametrize("seed", range(3))
def test_the_evidence_passes_the_level_at_the_changepoints_alone(seed):
    model = search(simulate(n_nodes=12, random_state=seed).series)
    passed = np.flatnonzero(model.changepoint_evidence_ >= -np.log10(model.false_alarm))
    assert passed.tolist() == model.changepoints_.tolist() != []


def test_known_changepoints_claim_no_interval():
    table = search(simulate(n_nodes=5).series, changepoints=[100]).changepoint_table()
    assert table["row"].tolist() == [100]
    assert table[["low", "high", "p_value"]].isna().all(axis=None)


def test_a_jump_is_found_through_all_the_nuisances():
    case = simulate("regimes", n_changepoints=1, volatility=3, tail_df=4, trend=2)
    assert_found(search(case.series, **STRICT), case.changepoints)


def test_the_level_decides_what_is_reported():
    cases = (simulate(n_nodes=8, n_rows=120, n_changepoints=1, random_state=s) for s in range(20))
    found = ((case, search(case.series).changepoint_p_values_) for case in cases)
    case, (p_value,) = next(one for one in found if len(one[1]) == 1 and one[1][0] > 0.002)
    assert len(search(case.series, false_alarm=p_value * 2).changepoints_) == 1
    assert len(search(case.series, false_alarm=p_value / 2).changepoints_) == 0


def test_a_series_too_short_to_search_has_no_changepoint():
    model = search(np.random.default_rng(0).standard_normal((12, 3)))
    assert model.changepoint_table().empty
    assert model.change_table().empty


@pytest.mark.parametrize("estimator", [EigenNetworks, TimeVaryingNetwork])
def test_level_shifts_do_not_depend_on_the_local_settings(estimator):
    x = simulate("constant", n_nodes=6, n_rows=300).series
    x[180:] += 4
    given, chosen = (estimator(changepoints=None, **one).fit(x) for one in (CHEAP, {"n_jobs": 1}))
    assert given.level_shifts_.tolist() == chosen.level_shifts_.tolist()
    assert len(given.level_shifts_) == (estimator is EigenNetworks)
