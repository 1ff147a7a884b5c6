"""No number or sentence claims more than the data and the method support."""

import re

import numpy as np
import pandas as pd
import pytest
from awkward import chain, dated, quick
from cohorts import study
from switching import drawn, ring

from eigennet import EigenNetworks, TimeVaryingNetwork, simulate


@pytest.mark.parametrize("method", ["joint", "two_step"])
def test_an_eigennetwork_that_does_not_exist_does_not_replicate(method):
    cases = [simulate("constant", n_nodes=8, n_rows=400, random_state=s) for s in range(40, 48)]
    models = [EigenNetworks(2, method=method, n_jobs=1).fit(case.series) for case in cases]
    best, worst = np.sort([model.replication_ for model in models], axis=1).T[::-1]
    assert np.median(best) > 0.7 and np.median(worst) < 0.3


def test_p_values_stop_where_the_surrogates_do_and_sizes_rank_the_breaks(tmp_path):
    weights = np.repeat([0.6, -0.6, 0.1], 400)
    model = EigenNetworks(n_jobs=1).fit(drawn(lambda row: weights[row] * ring(6), 1200, 0))
    table = model.break_table()
    assert table["p_value"].tolist() == [0.001, 0.001] and model.constancy_p_value_ == 0.001
    assert table["size"][0] > 1.5 * table["size"][1]
    assert "p = 0.001 or less" in str(model.summary())
    model.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count(">0.001 or less<") >= 2


def test_the_summary_says_why_a_weak_changepoint_stands():
    weights = np.resize([0.3, -0.3], 30).repeat(40)
    model = EigenNetworks(n_jobs=1).fit(drawn(lambda row: weights[row] * ring(6), 1200, 0))
    assert "Taken alone" not in str(model.summary())
    model._break_facts.p_values[[2, 5]] = 0.41
    assert "Taken alone, 2 of the breaks have p above 0.05" in str(model.summary())


def test_the_evidence_shows_a_break_that_was_not_kept():
    weights = np.repeat([0.6, -0.6, 0.1], 300)
    x = drawn(lambda row: weights[row] * ring(6), 900, 0)
    model = EigenNetworks(n_breaks=1, n_jobs=1).fit(x)
    assert model.breaks_ == pytest.approx([300], abs=10)
    assert model.changepoint_evidence_[570:630].max() > 2


def test_the_summary_prints_an_edge_as_the_network_has_it():
    model = EigenNetworks(n_jobs=1).fit(drawn(lambda row: np.diag([0, -0.4, 0]), 2000, 0))
    printed = float(re.search(r"x1 -> x1 \(([-+.\d]+)", str(model.summary()))[1])
    assert printed == pytest.approx(model.networks_[5][1, 1], abs=0.006)


def test_only_an_exact_sum_is_called_exact():
    X = dated(chain(400))
    with pytest.warns(UserWarning, match="determine column 'sum' nearly"):
        quick().fit(X.assign(sum=X.sum(axis=1)).round(1))


@pytest.mark.parametrize("estimator", [EigenNetworks, TimeVaryingNetwork])
def test_the_local_settings_do_not_stop_the_screening(estimator):
    x = simulate(n_nodes=5, n_rows=300).series
    x[11::40, 3] = -999
    with pytest.warns(UserWarning, match="Set aside"):
        model = estimator(alpha=0.5, bandwidth=np.inf, slope_ridge=np.inf).fit(x)
    assert model.set_aside_["row"].tolist() == list(range(11, 300, 40))


def test_rows_of_zeros_in_series_far_from_zero_are_set_aside():
    x, rows = 80 + drawn(lambda row: 0.4 * ring(6), 400, 0), list(range(9, 400, 37))
    x[rows] = 0
    with pytest.warns(UserWarning, match="Set aside"):
        model = EigenNetworks(n_jobs=1).fit(x)
    assert sorted(set(model.set_aside_["row"])) == rows
    assert (model.components_.any(axis=0) & (ring(6) == 0)).sum() <= 2


def test_a_trait_without_findings_gets_a_whole_sentence(tmp_path):
    tables = study(10, rows=80)[0]
    trait = pd.Series(np.random.default_rng(0).normal(size=10), list(tables), name="age")
    EigenNetworks(n_jobs=1).fit(tables).report(tmp_path / "report.html", compare=trait)
    assert "was found to be associated with" in (tmp_path / "report.html").read_text()
