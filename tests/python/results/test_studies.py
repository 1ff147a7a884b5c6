"""Studies as people run them: unequal data, sessions, trials, and the multilevel networks."""

import warnings

import matplotlib
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

from eigennet import EigenNetworks, load, plots, simulate
from eigennet._analysis.measures import least_squares_bias

matplotlib.use("Agg")

NETWORK = np.array([[0.4, 0, 0], [0.3, 0.2, 0], [0, 0, 0.3]])
QUICK = {"n_components": 1, "changepoints": None, "n_jobs": 1}


def person(rng, rows, network=NETWORK, spread=0.05):
    network, x = network + spread * rng.normal(size=(3, 3)), rng.normal(size=(rows + 20, 3))
    x[:, 2] += 0.75 * x[:, 1]  # a partial correlation of 0.6
    for k in range(1, len(x)):
        x[k] += network @ x[k - 1]
    return pd.DataFrame(x[20:], columns=list("abc"))


def groups(first, second):
    return pd.Series(["patient"] * first + ["control"] * second)


@pytest.mark.parametrize("network", [[[0.5]], [[0.5, 0.2]], [[0.4, 0], [0.5, 0.2]]])
def test_the_bias_of_short_recordings_is_that_of_a_simulation(network):
    network, rows = np.array(network), 100
    nodes, lags = len(network), network.shape[1] // len(network)
    x = np.random.default_rng(0).normal(size=(rows + 30, 20000, nodes))
    for k in range(lags, len(x)):
        x[k] += np.hstack(x[k - lags : k][::-1]) @ network.T
    z = np.concatenate([x[30 - lag : len(x) - lag] for lag in range(1, lags + 1)], axis=2)
    z -= z.mean(axis=0)
    fits = np.linalg.solve(np.einsum("ksi,ksj->sij", z, z), np.einsum("ksi,ksj->sij", z, x[30:]))
    assert_allclose(rows * (fits.mean(axis=0).T - network), least_squares_bias(network), atol=0.25)


def test_short_recordings_have_no_less_memory_and_their_density_is_not_tested():
    rng = np.random.default_rng(0)
    model = EigenNetworks(**QUICK).fit([person(rng, 30 if s < 100 else 150) for s in range(200)])
    with pytest.warns(UserWarning, match="Density, stays and switches are not tested"):
        tests = model.compare(groups(100, 100)).set_index("measure")
    assert tests["p_adjusted"].min() > 0.01 and np.isnan(tests.loc["density", "effect"])
    assert abs(tests.loc[["a -> a", "b -> b", "c -> c"], "effect"].mean()) < 0.02  # else 0.06


def test_density_is_tested_at_equal_lengths_where_those_overlap():
    rng = np.random.default_rng(1)
    lengths = np.r_[rng.integers(40, 120, 30), rng.integers(70, 200, 30)]
    for scale, differs in ((1, False), (1.8, True)):
        tables = [person(rng, n, NETWORK * (scale if s < 30 else 1)) for s, n in enumerate(lengths)]
        with pytest.warns(UserWarning, match="their tests allow for them"):
            line = EigenNetworks(**QUICK).fit(tables).compare(groups(30, 30)).iloc[0]
        assert (line["p_value"] < 0.01) == differs


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("series", [True, False])
def test_a_subject_who_lacks_a_series_has_no_say_in_its_edges(series, tmp_path):
    rng = np.random.default_rng(2)
    tables = [person(rng, 200, NETWORK + 0.4 * (s < 12) * np.eye(3, k=-2)) for s in range(24)]
    for s in (0, 1, 2, 3, 4, 12, 13, 14):
        tables[s]["a"] = np.nan if s % 2 else 7.0
    EigenNetworks(**QUICK).fit(tables).save(tmp_path / "m.npz", series=series)
    model = load(tmp_path / "m.npz")
    line = model.compare(groups(12, 12)).set_index("measure").loc["a -> c"]
    assert line["low"] < 0.4 < line["high"] and line["p_value"] < 0.01
    some = model.compare(groups(12, 12).drop(range(5, 12))).set_index("measure")
    assert np.isnan(some.loc["a -> c", "effect"]) and some.loc["a -> c", "p_value"] == 1
    model.report(tmp_path / "r.html", compare=groups(12, 12))
    assert "Could not draw" not in (tmp_path / "r.html").read_text()


@pytest.mark.filterwarnings("ignore")
def test_a_group_that_lacks_a_series_is_no_less_dense():
    rng = np.random.default_rng(8)
    tables = [person(rng, 100, 0.5 * np.eye(3)) for _ in range(30)]
    for table in tables[:15]:
        table["a"] = np.nan
    assert EigenNetworks(**QUICK).fit(tables).compare(groups(15, 15))["p_adjusted"].min() > 0.05


@pytest.mark.filterwarnings("ignore:The 24 recordings")
def test_sessions_are_one_person(tmp_path):
    rng, names = np.random.default_rng(3), [f"sub-{s:02}" for s in range(12)]
    tables = {f"{name}_ses-{k}": person(rng, 80) for name in names for k in (1, 2)}
    model, trait = EigenNetworks(**QUICK).fit(tables), pd.Series(rng.normal(size=12), names)
    with pytest.warns(UserWarning, match="24 recordings are sessions or runs of 12 people"):
        tests = model.compare(trait)
    pd.testing.assert_frame_equal(tests, model.compare(trait.repeat(2).set_axis(list(tables))))
    density = model.subject_table()["density"].to_numpy().reshape(12, 2).mean(axis=1)
    fit = sm.OLS(density, sm.add_constant(trait.to_numpy())).fit(cov_type="HC2")
    assert tests["high"][0] - tests["effect"][0] > stats.t.ppf(0.975, 10) * fit.bse[1]
    assert tests["effect"][0] == pytest.approx(fit.params[1])
    with pytest.raises(ValueError, match="who are one person"):
        model.compare(pd.Series(["before", "after"] * 12, list(tables)))
    model.report(tmp_path / "r.html", compare=trait > 0)
    assert "Could not draw" not in (tmp_path / "r.html").read_text()


def test_a_trial_finds_what_only_the_treated_change_in(tmp_path):
    rng, tables = np.random.default_rng(4), []
    for s in range(40):
        both = person(rng, 160).add([5, 0, 0])
        both.iloc[80:] = both.iloc[80:].add([0.8 * (s < 20), 1, 0])
        both.iloc[80:, 2] += (s < 20) * 1.5 * rng.normal(size=80)
        tables.append(both)
    labels = [np.repeat(["before", "after" if s else "before"], 80) for s in range(40)]
    model = EigenNetworks(1, n_jobs=1, standardize=False).fit(tables, regimes=labels)
    with pytest.warns(UserWarning, match="for lack of rows in both regimes: subject 0"):
        tests = model.compare(groups(20, 20), contrast=("before", "after")).set_index("measure")
    found = set(tests.query("p_adjusted < 0.05").index)
    assert {"mean_a", "sd_c", "b -- c"} <= found and not {"mean_b", "a -> b", "sd_a"} & found
    changes = np.array([one["a"][80:].mean() - one["a"][:80].mean() for one in tables])
    assert tests.loc["mean_a", "effect"] == pytest.approx(
        changes[1:20].mean() - changes[20:].mean()
    )
    with pytest.warns(UserWarning, match="both regimes"):
        model.export(tmp_path, compare=groups(20, 20), contrast=["before", "after"])
    page = (tmp_path / "report.html").read_text()
    assert "changes from before to after" in page and "Could not draw" not in page
    for bad, words in (
        ("after", "must be two regimes"),
        (("before", "later"), "no regime 'later'"),
    ):
        with pytest.raises(ValueError, match=words):
            model.compare(groups(20, 20), contrast=bad)


@pytest.fixture(scope="module")
def diaries():
    rng = np.random.default_rng(5)
    means = rng.normal(size=(40, 3)) @ np.array([[1, 1.5, 0], [0, 1, 0], [0, 0, 1]])
    tables = [(person(rng, rng.integers(40, 90), spread=0.15) + mean).round() for mean in means]
    return tables, EigenNetworks(**QUICK).fit(tables)


def test_the_lagged_network_is_statsmodels_mixed_model(diaries):
    tables, model = diaries
    parts = [one.shift().assign(y=one["b"])[1:] for one in tables]
    rows = pd.concat((one - one.mean()).assign(who=s) for s, one in enumerate(parts))
    rows = rows.reset_index(drop=True)
    slopes = {name: f"0 + {name}" for name in "abc"}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit = sm.MixedLM.from_formula(
            "y ~ 0 + a + b + c", rows, groups="who", vc_formula=slopes
        ).fit(method="powell")
    ours = model.population_table().query("kind == 'lagged' and target == 'b'")
    assert_allclose(ours["weight"], fit.fe_params, atol=2e-3)
    assert_allclose((ours["high"] - ours["weight"]) / stats.t.ppf(0.975, 39), fit.bse_fe, rtol=0.04)
    assert_allclose(ours["spread"], np.sqrt(fit.vcomp), atol=0.01)


def test_the_other_two_networks_and_their_figure(diaries):
    tables, model = diaries
    table = model.population_table().set_index(["kind", "source", "target"]).sort_index()
    within = table.loc["contemporaneous"]
    assert (
        0.45 < within.loc[("b", "c"), "weight"] < 0.6
        and abs(within.loc[("a", "c"), "weight"]) < 0.06
    )
    means = pd.DataFrame([one.mean() for one in tables])
    fit = sm.OLS(means["a"], sm.add_constant(means[["b", "c"]])).fit()
    line = table.loc[("between", "a", "b")]
    assert line["p_value"] == pytest.approx(fit.pvalues["b"], rel=1e-4)
    assert line["weight"] == pytest.approx(fit.tvalues["b"] / np.hypot(fit.tvalues["b"], 37**0.5))
    lagged, *_ = plots.population(model).axes
    assert sum(patch.get_gid() == "loop" for patch in lagged.patches) == 3
    pyplot.close("all")


@pytest.mark.filterwarnings("ignore")
def test_a_population_of_awkward_people_has_finite_networks():
    rng = np.random.default_rng(6)
    tables = [person(rng, 60).assign(flat=1.0) * [1e9, 1, 1e-9, 1] for _ in range(6)]
    tables[0]["a"], tables[1] = np.nan, tables[1][:2]
    tables[2].iloc[::7, 1] = np.nan
    for lags, kinds in ((2, {"lagged", "contemporaneous"}), (0, {"contemporaneous"})):
        model = EigenNetworks(lags=lags, **QUICK).fit(tables)
        with pytest.warns(UserWarning, match="four more people"):
            table = model.population_table()
        assert set(table["kind"]) == kinds and np.isfinite(table.iloc[:, 4:]).all(axis=None)
    with pytest.raises(ValueError, match="at least 3 people"):
        EigenNetworks(**QUICK).fit(tables[3]).population_table()


@pytest.mark.parametrize("scans", [1, 3])
def test_states_on_request_say_whether_they_beat_a_constant_model(scans):
    x = simulate("constant", lags=0, n_nodes=6, n_rows=600, random_state=0).series
    model = EigenNetworks(lags=0, n_regimes=4).fit(np.split(x, 3) if scans > 1 else x)
    said = str(model.summary())
    assert "do not beat a constant model" in said and "No change over time was found" in said
    assert len(np.unique(model.regimes_)) == 4 and len(model.breaks_) > 3
    x[300:, 0] += 2 * x[300:, 1]
    assert "2 regimes that were asked for beat" in str(
        EigenNetworks(lags=0, n_regimes=2).fit(x).summary()
    )


def test_a_scan_that_switches_unlike_the_fitted_ones_gets_a_note():
    rng = np.random.default_rng(7)
    x, new = rng.normal(size=(2, 600, 6))
    x[300:, 0] += 2 * x[300:, 1]
    model = EigenNetworks(lags=0).fit(x)
    assert not model.predict_regimes(new).any()
    new[300:, 4] += 2 * new[300:, 5]
    with pytest.warns(UserWarning, match="All rows of X get one regime"):
        assert not model.predict_regimes(new).any()
