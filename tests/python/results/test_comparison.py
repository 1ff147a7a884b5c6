"""Each subject's figures, and their tests against groups and traits."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from cohorts import study
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

from eigennet import EigenNetworks, load
from eigennet._analysis.permutation import Measures, basis, permutation_test, residualize
from eigennet._analysis.robust_regression import contrast_weights, regress
from eigennet._cli import main

pytestmark = pytest.mark.filterwarnings("ignore:How much a subject's series vary")

TABLES, GROUPS = study(24, stay=3, edge=0.25)
AGE = pd.Series(np.random.default_rng(1).uniform(20, 60, 24), GROUPS.index, name="age")


@pytest.fixture(scope="module")
def model():
    return EigenNetworks(n_jobs=1).fit(TABLES)


def test_the_table_is_what_the_attributes_say(model):
    table = model.subject_table().set_index("subject")
    spreads = np.array([one.std(axis=0) for one in TABLES.values()])
    assert list(table.index) == list(TABLES) and len(model.regime_networks_) > 1
    standardised = model.subject_networks_ * spreads[:, None] / spreads[:, :, None]
    assert_allclose(table["density"], np.abs(standardised).mean(axis=(1, 2)))
    paths = model.regimes_.reshape(24, -1)
    assert_allclose(table["share_1"], (paths == 1).mean(axis=1))
    assert_allclose(table["switches"], (np.diff(paths) != 0).sum(axis=1))
    visits = (np.diff(1 * (paths == 1), prepend=0) == 1).sum(axis=1)
    assert_allclose(table["mean_stay_1"], (paths == 1).sum(axis=1) / np.maximum(visits, 1))
    assert_allclose(table["component_0"], model.features_[:, 0].reshape(24, -1).mean(axis=1))


def test_a_longer_stay_and_one_edge_are_found_with_their_sizes(model, tmp_path):
    model.save(tmp_path / "model.npz")
    tests = load(tmp_path / "model.npz").compare(GROUPS[::-1]).set_index("measure")
    assert tests.filter(like="mean_stay", axis=0)["p_adjusted"].min() < 0.01
    edge = tests.loc["x0 -> x2"]
    assert edge["p_adjusted"] < 0.01 and edge["low"] < 0.25 < edge["high"]
    assert edge["contrast"] == "patient - control"
    assert (tests["p_adjusted"] >= tests["p_value"]).all() and tests["p_value"].notna().all()


def test_effects_and_intervals_are_those_of_least_squares(model):
    site = pd.Series(np.repeat(list("abc"), 8), GROUPS.index, name="site")
    tests = model.compare(AGE, pd.concat([site, GROUPS], axis=1)).set_index("measure")
    quantiles = []
    design = pd.get_dummies(pd.concat([AGE, site, GROUPS], axis=1), drop_first=True, dtype=float)
    for name, values in model.subject_table().set_index("subject").items():
        fit, line = sm.OLS(values, sm.add_constant(design)).fit(cov_type="HC2"), tests.loc[name]
        if values.std() > 1e-6:
            assert line["effect"] == pytest.approx(fit.params["age"])
            quantiles.append((line["high"] - line["effect"]) / fit.bse["age"])
    # The degrees of freedom follow from the design, and are fewer than least squares' 19.
    assert np.ptp(quantiles) < 1e-6 and stats.t.ppf(0.975, 19) < quantiles[0] < stats.t.ppf(
        0.975, 5
    )


def test_two_equal_groups_get_students_interval_and_p_value(model):
    tests = model.compare(GROUPS).set_index("measure")
    for name, values in model.subject_table().set_index("subject").items():
        if values.std() > 1e-6:
            theirs = stats.ttest_ind(values[GROUPS == "patient"], values[GROUPS == "control"])
            assert_allclose(
                tests.loc[name, ["low", "high"]].astype(float), theirs.confidence_interval()
            )
            assert tests.loc[name, "p_value"] == pytest.approx(theirs.pvalue, abs=0.06)
    assert_allclose(tests["p_fdr"], multipletests(tests["p_value"], method="fdr_bh")[1])


def test_three_groups_get_one_test_of_them_all(model):
    site = pd.Series(np.repeat(list("abc"), 8), GROUPS.index)
    density = model.subject_table()["density"].to_numpy().reshape(3, 8)
    line = model.compare(site).iloc[0]
    assert line["p_value"] == pytest.approx(stats.tukey_hsd(*density).pvalue.min(), abs=0.12)
    assert abs(line["effect"]) == pytest.approx(np.ptp(density.mean(axis=1)))


def test_adjusted_p_values_are_nilearns_for_equal_groups():
    from nilearn.mass_univariate import permuted_ols

    rng, group = np.random.default_rng(0), np.resize([0.0, 1.0], (40, 1))
    measures, none = rng.normal(size=(40, 30)) + group * np.linspace(0, 1.6, 30), np.zeros((40, 0))
    theirs = permuted_ols(group, measures, n_perm=5000, random_state=0, output_type="dict")
    ours = permutation_test([Measures(residualize(measures, none), basis(group), none)], 0)[1]
    assert 0 < (ours < 0.05).sum() < 30
    assert_allclose(ours, 10 ** -theirs["logp_max_t"][0], atol=0.05)


@pytest.mark.parametrize("kind", ["few are noisy", "many are noisy", "skewed", "covariates"])
def test_the_level_holds_in_unequal_groups(kind, monkeypatch):
    monkeypatch.setattr("eigennet._analysis.permutation.PERMUTATIONS", 199)
    rng, group, found = np.random.default_rng(0), 1.0 * (np.arange(32) < 8)[:, None], 0
    for seed in range(300):
        known = rng.normal(size=(32, 5 * (kind == "covariates"))) + group
        points = rng.exponential(size=(32, 20)) if kind == "skewed" else rng.normal(size=(32, 20))
        points *= {"few are noisy": 1 + 2 * group, "many are noisy": 3 - 2 * group}.get(kind, 1)
        part = Measures(
            regress(points, group, known).residuals, contrast_weights(group, known), basis(known)
        )
        found += permutation_test([part], seed)[1].min() <= 0.05
    assert found <= 0.08 * 300


def test_a_few_strong_effects_among_thousands_pass_the_false_discovery_rate():
    group, none = np.resize([0.0, 1.0], (60, 1)), np.zeros((60, 0))
    points = np.random.default_rng(0).normal(size=(60, 3000))
    points[:, :3] += 2 * group
    p_values = permutation_test([Measures(residualize(points, none), basis(group), none)], 0)[0]
    assert np.flatnonzero(multipletests(p_values, method="fdr_bh")[0]).tolist()[:3] == [0, 1, 2]


def test_shuffled_groups_give_any_finding_one_time_in_twenty(model):
    rng = np.random.default_rng(0)
    shuffles = (GROUPS.set_axis(rng.permutation(GROUPS.index)) for _ in range(120))
    assert 1 <= sum(model.compare(one)["p_adjusted"].min() < 0.05 for one in shuffles) <= 12


def test_subjects_that_either_side_lacks_are_named(model):
    values = pd.concat([GROUPS.drop("sub-03"), pd.Series({"sub-99": "patient"})])
    with pytest.warns(UserWarning) as caught:
        tests = model.compare(values, AGE.mask(AGE.index == "sub-07"))
    assert all(name in " ".join(str(w.message) for w in caught) for name in ("-03", "-07", "-99"))
    kept = GROUPS.index.difference(["sub-03", "sub-07"])
    with pytest.warns(UserWarning, match="Left out"):
        assert_allclose(tests["effect"], model.compare(GROUPS[kept], AGE[kept])["effect"])


@pytest.mark.parametrize(
    ("values", "covariates", "words"),
    [
        (GROUPS.to_numpy(), None, "matched by name"),
        (GROUPS.reset_index(drop=True), None, "index it by the subjects' names"),
        (pd.concat([GROUPS, GROUPS]), None, "more than once"),
        (GROUPS.map(lambda _: "all"), None, "is the same for all"),
        (GROUPS, GROUPS == "patient", "covariates determine"),
        (AGE.astype(object).mask(AGE.index == "sub-05", "old"), None, "holds 'old'"),
        (GROUPS[:3], None, "only 3 subjects"),
    ],
)
def test_what_cannot_be_compared_is_refused(model, values, covariates, words):
    with pytest.raises((ValueError, TypeError), match=words):
        model.compare(values, covariates)


def test_a_folder_and_its_participants_make_a_study(model, tmp_path, capsys):
    folder, out = tmp_path / "study", tmp_path / "out"
    folder.mkdir()
    for name, table in TABLES.items():
        frame = pd.DataFrame(table).add_prefix("x")
        frame.to_csv(folder / f"{name}_task-rest_timeseries.tsv", sep="\t", index=False)
    people = pd.concat([GROUPS.replace("patient", "<i>ill</i>"), AGE], axis=1)[::-1]
    people.loc["sub-07", "age"] = np.nan
    people.to_csv(folder / "participants.tsv", sep="\t", index_label="participant_id", na_rep="n/a")
    flags = ["fit", str(folder), "--out", str(out), "--quiet"]
    flags += ["--participants", str(folder / "participants.tsv"), "--covariates", "age"]
    assert main([*flags, "--compare", "grup"]) == 2 and not out.exists()
    assert main([*flags, "--compare", "group"]) == 0
    said = capsys.readouterr().out
    assert "x0 -> x2" in said and "sub-07" in said
    with pytest.warns(UserWarning, match="sub-07"):
        expected = model.compare(people["group"], people["age"])
    assert_allclose(pd.read_csv(out / "comparison.csv")["effect"], expected["effect"], atol=1e-6)
    assert len(pd.read_csv(out / "subject_table.csv")) == 24
    page = (out / "report.html").read_text()
    titles = ["by group", 'alt="The comparison"', "Each subject&#x27;s regimes", 'alt="Regime 0"']
    assert sorted(titles, key=page.index) == titles
    assert "permutations of the subjects" in page and "<i>ill" not in page
    assert "Could not draw" not in page


def test_a_null_result_is_stated(model):
    from eigennet._text.comparison import comparison_findings

    assert comparison_findings(model._comparison(AGE, None))[0].startswith("None of ")
