"""The test of a constant network."""

import numpy as np
import pytest
from cases import FILTERS

from eigennet import EigenNetworks, constancy_test, simulate


def p_value(design, seed, **options):
    case = simulate(design, n_nodes=8, n_rows=300, random_state=seed, **options)
    return constancy_test(case.series, lags=case.lags, family=case.family, n_jobs=1)


def test_p_values_are_about_uniform_when_only_noise_and_means_change():
    kinds = [{}, {"tail_df": 3}, {"volatility": 3}, {"trend": 3}, {"lags": 0}]
    values = np.array([p_value("constant", seed, **kinds[seed % 5]) for seed in range(20)])
    assert (values <= 0.05).sum() <= 3
    assert 0.3 < values.mean() < 0.7


@pytest.mark.parametrize("options", [{}, {"lags": 0}, {"family": "binomial"}])
@pytest.mark.parametrize("design", ["drift", "regimes"])
def test_drift_and_jumps_are_found(design, options):
    assert 0.001 <= p_value(design, 0, **options) <= 0.05


def test_it_ignores_units_and_is_what_a_fit_reports():
    X = simulate("constant", n_nodes=5, n_rows=200, random_state=0).series
    value = constancy_test(X, n_jobs=1)
    assert constancy_test(X * [1, 1e6, 1, 1e-6, 1] + 3, n_jobs=2) == value
    assert EigenNetworks(1, n_jobs=1).fit(X).constancy_p_value_ == value


@pytest.mark.parametrize("kind", FILTERS)
def test_filtered_rows_are_not_taken_for_change(kind):
    cases = [simulate("constant", n_nodes=30, n_rows=300, lags=0, random_state=s) for s in range(6)]
    values = [constancy_test(FILTERS[kind](case.series), lags=0, n_jobs=1) for case in cases]
    assert np.median(values) > 0.15
    drifting = FILTERS[kind](simulate("drift", lags=0).series)
    assert constancy_test(drifting, lags=0, n_jobs=1) <= 0.01


def test_too_few_rows():
    with pytest.raises(ValueError, match="too few rows"):
        constancy_test(np.random.default_rng(0).standard_normal((15, 3)))
