"""Missing cells: left out as responses, stood in for as regressors."""

import numpy as np
import pytest
from awkward import (
    FAMILIES,
    KINDS,
    STRICT,
    automatic,
    chain,
    changed,
    dated,
    draw,
    least_squares,
    quick,
    regression,
)
from numpy.testing import assert_allclose, assert_array_equal

from eigennet import simulate

pytestmark = STRICT


def with_gaps(X, share, seed=0):
    return changed(X, np.random.default_rng(seed).random(X.shape) < share, np.nan)


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize("kind", ["joint", "local"])
def test_a_tenth_missing_raises_the_error_by_no_more_than_half(kind, lags):
    truth = simulate("regimes", lags=lags, random_state=0)
    whole, gappy = (
        np.linalg.norm(automatic(kind, lags=lags).fit(X).networks_ - truth.networks)
        for X in (truth.series, with_gaps(truth.series, 0.1))
    )
    assert gappy <= 1.5 * whole


def test_a_gap_costs_only_its_own_cell():
    X = changed(chain(), np.s_[10:30, 2], np.nan)
    model = least_squares(mask=np.tile([1, 1, 0], (3, 1))).fit(X)
    for target in range(3):
        seen = ~np.isnan(X[1:, target])
        _, weights = regression(X[:-1, :2][seen], X[1:, [target]][seen])
        assert_allclose(model.networks_[0][target, :2], weights[0], atol=1e-7)


def test_the_summary_says_how_much_is_missing():
    model = quick().fit(dated(changed(chain(), np.s_[10:34, 2], np.nan)))
    assert_allclose(model.missing_, [0, 0, 0.3])
    assert model.n_used_ == 79
    assert "10% of the cells are missing" in " ".join(str(model.summary()).split())


def test_an_empty_row_and_the_one_after_it_are_not_used():
    X = changed(chain(), 40, np.nan)
    model = least_squares().fit(X)
    rows = np.setdiff1d(np.arange(1, 80), [40, 41])
    assert model.n_used_ == 77
    assert_allclose(model.networks_[0], regression(X[rows - 1], X[rows])[1], atol=1e-7)


def test_a_directed_prediction_never_looks_ahead():
    model, new = quick().fit(chain()), with_gaps(chain(30, seed=1), 0.4)
    whole = model.predict(new)
    for rows in (2, 9, 20):
        assert_allclose(model.predict(changed(new[:rows], -1, 99.0)), whole[:rows], atol=1e-12)


@pytest.mark.parametrize("lags", [0, 1])
def test_heavy_gaps_invent_no_edges(lags):
    X = with_gaps(np.random.default_rng(0).normal(size=(4000, 6)), 0.8)
    network = least_squares(lags=lags).fit(X).networks_[0]
    # Each weight has a standard error of about 0.08.
    assert abs(np.diagonal(network).mean()) < 0.1
    assert abs(network.mean()) < 0.05


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("kind", KINDS)
def test_late_starts_early_ends_and_scattered_gaps(kind, family, lags):
    X = with_gaps(draw(family, 300), 0.1)
    X[:60, 0] = X[-60:, 2] = X[140:150] = np.nan
    model = quick(kind, family=family, lags=lags, bandwidth=100, alpha=0.03).fit(X)
    assert model.networks_[120][1, 0] > 0
    assert np.isfinite(model.predict(X)).all()
    assert model.score(X) > 0
    assert_array_equal(model.missing_, np.isnan(X).mean(axis=0))


def test_what_has_no_value_is_refused():
    with pytest.raises(ValueError, match="no value at all in column 'b'"):
        quick().fit(dated(changed(chain(), np.s_[:, 1], np.nan)))
    with pytest.raises(ValueError, match="too many rows are missing"):
        quick().fit(changed(chain(), np.s_[::2], np.nan))
    with pytest.raises(ValueError, match="every cell is missing"):
        quick().fit(chain()).score(np.full((4, 3), np.nan))
