"""Columns and shapes that break naive fits."""

import warnings

import numpy as np
import pandas as pd
import pytest
from awkward import (
    FAMILIES,
    KINDS,
    STRICT,
    assert_same_networks,
    automatic,
    chain,
    changed,
    dated,
    draw,
    least_squares,
    quick,
)
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = STRICT
every_kind = pytest.mark.parametrize("kind", KINDS)
every_family = pytest.mark.parametrize("family", FAMILIES)
both_directions = pytest.mark.parametrize("lags", [0, 1])


@pytest.fixture
def expected_warnings():
    for text in ("The value never changes", "Other columns determine", ".*looks transposed"):
        warnings.filterwarnings("ignore", text, UserWarning)


def assert_usable(model, X):
    results = [model.networks_, model.intercepts_, model.predict(X), model.score(X[-2:])]
    results += [model.forecast(2)] if model.lags_ else []
    results += [model.transform(X[::-1])] if hasattr(model, "transform") else []
    assert all(np.isfinite(result).all() for result in results)
    assert "nan" not in str(model.summary()).split()


@every_kind
@every_family
@both_directions
def test_a_constant_column_has_no_edges_and_predicts_itself(kind, family, lags):
    X = changed(draw(family, nodes=4), np.s_[:, 3], 1)
    with pytest.warns(UserWarning, match="never changes in column 'x3'"):
        model = automatic(kind, family=family, lags=lags).fit(X)
    assert not model.networks_[:, 3].any() and not model.networks_[:, :, 3].any()
    assert_allclose(model.predict(X)[:, 3], 1, atol=0.02)


AWKWARD = {
    "constant for a while": lambda X: changed(X, np.s_[:40, 1], 1),
    "a stretch of zeros": lambda X: changed(X, np.s_[10:45], 0),
    "one rare value": lambda X: changed(X, np.s_[:, 1], np.arange(60) == 30),
    "separated": lambda X: changed(X, np.s_[1:, 1], X[:-1, 0]),
    "duplicate": lambda X: X[:, [0, 1, 1]],
    "two nodes": lambda X: X[:, :2],
    "four rows": lambda X: X[:4],
    "more nodes than rows": lambda X: X.reshape(9, 20),
}


@pytest.mark.usefixtures("expected_warnings")
@pytest.mark.parametrize("case", AWKWARD)
@every_family
@both_directions
@every_kind
def test_awkward_columns_are_fitted_no_worse_than_by_their_means(case, family, lags, kind):
    X = AWKWARD[case](draw(family))
    model = automatic(kind, family=family, lags=lags).fit(X)
    assert_usable(model, X)
    assert model.score(X) > -0.05


@pytest.mark.usefixtures("expected_warnings", "undrawn_report")
@every_kind
@every_family
@both_directions
def test_a_fit_without_edges_gives_empty_results(kind, family, lags, tmp_path):
    X = np.zeros((30, 2))
    model = automatic(kind, family=family, lags=lags).fit(X)
    assert_usable(model, X)
    assert len(model.edge_table()) == len(model.change_table()) == model.to_sparse(0).nnz == 0
    assert list(model.to_networkx(0)) == ["x0", "x1"]
    assert not model.node_strength().to_numpy().any()
    assert_allclose(model.predict(X), 0, atol=0.02)
    assert tmp_path / "model.npz" in model.export(tmp_path)


@every_kind
def test_one_column_is_an_autoregression(kind):
    noise = np.random.default_rng(0).normal(size=400)
    X = np.convolve(noise, 0.6 ** np.arange(30))[:400, None]
    assert np.mean(automatic(kind).fit(X).networks_) == pytest.approx(0.6, abs=0.12)
    with pytest.raises(ValueError, match="undirected network needs 2"):
        automatic(kind, lags=0).fit(X)


@every_kind
def test_too_few_rows_are_refused(kind):
    with pytest.raises(ValueError, match="too few for lags=5, which needs 8"):
        automatic(kind, lags=5).fit(chain(7))


def test_copies_sums_and_counters_are_named():
    X = dated(chain())
    for column in (X["a"], 2 * X["a"] - X["c"] + 1):
        with pytest.warns(UserWarning, match="determine column 'odd' exactly"):
            quick().fit(X.assign(odd=column))
    with pytest.warns(UserWarning, match="evenly in column 'odd'"):
        quick().fit(X.assign(odd=np.arange(80)))
    with pytest.warns(UserWarning, match="looks transposed"):
        quick().fit(chain(60, 5).T)


@pytest.mark.parametrize("codes", [(-1, 1), (1, 2), (False, True), ("No", "yes "), ("F", "T")])
@both_directions
def test_the_coding_of_two_values_does_not_matter(codes, lags):
    X = draw("binomial")
    X[:, 0] = X[:, 0].argsort().argsort() >= 30  # balanced, so -1/+1 has a spread of exactly 1
    table = pd.DataFrame(np.array(codes)[X.astype(int)])
    plain, coded = (quick(lags=lags, alpha=0.03).fit(one) for one in (X, table))
    assert coded.families_ == ["binomial"] * 3
    assert plain.node_strength().to_numpy().any()
    assert_allclose(coded.node_strength(), plain.node_strength(), atol=1e-6)
    low, high = (0, 1) if isinstance(codes[0], str) else map(float, codes)
    assert_allclose(coded.predict(table), low + (high - low) * plain.predict(X), atol=1e-6)


@pytest.mark.usefixtures("expected_warnings")
@pytest.mark.parametrize(("codes", "always"), [((-1, 1), -1), ((-1, 1), 1), ((1, 2), 2)])
def test_a_constant_binary_column_takes_the_others_coding(codes, always):
    X = np.array(codes)[draw("binomial").astype(int)]
    model = quick(family="binomial").fit(changed(X, np.s_[:, 2], always))
    assert_allclose(model.predict(X)[:, 2], always, atol=0.04)


@every_kind
def test_counts_in_the_thousands(kind):
    level = np.random.default_rng(0).poisson(5000, size=301)
    follower = np.random.default_rng(1).poisson(5000 * np.exp(0.0004 * (level[:-1] - 5000)))
    model = automatic(kind, family="poisson").fit(np.c_[level[1:], follower])
    assert model.networks_[:, 1, 0].mean() == pytest.approx(0.0004, rel=0.2)


@every_kind
@pytest.mark.parametrize("size", [1e12, 1e150])
def test_units_do_not_matter(kind, size):
    X, units = changed(chain(), (7, 0), np.nan), np.array([size, 1, 1 / size])
    plain, scaled = quick(kind).fit(X), quick(kind).fit(X * units)
    assert_allclose(scaled.predict(X * units) / units, plain.predict(X), atol=1e-6)


def test_sizes_that_would_overflow_are_named():
    with pytest.raises(ValueError, match=r"'x1' reaches .* standardize=False"):
        quick(standardize=False).fit(chain() * [1, 1e70, 1])
    with pytest.raises(ValueError, match="'x1' is over 1e304 times column 'x2'"):
        quick().fit(chain() * [1, 1e200, 1e-200])


def test_values_outside_a_family_are_named():
    with pytest.raises(ValueError, match="'x1' is -2 at row 7, but the poisson"):
        quick(family="poisson").fit(changed(draw("poisson"), (7, 1), -2))
    with pytest.raises(ValueError, match="'x1' is 2 at row 7, but the binomial"):
        quick(family="binomial").fit(changed(draw("binomial"), (7, 1), 2))


def test_prices_get_a_warning_and_can_be_differenced():
    changes = dated(chain(300))
    prices = changes.assign(b=100 + changes["b"].cumsum())
    with pytest.warns(UserWarning, match=r"wanders in column 'b'.*difference"):
        quick().fit(prices)
    changes.iloc[0, 1] = np.nan
    for difference in ("auto", ["b"], {"b"}):
        model = quick(difference=difference).fit(prices)
        assert model.differenced_ == ["b"]
        assert_same_networks(model, quick().fit(changes))


def test_no_difference_crosses_runs():
    X, runs = chain(), np.arange(80) // 40
    one, other = (quick(difference=True).fit(Y, runs=runs) for Y in (X, X + 50 * runs[:, None]))
    assert_same_networks(one, other)


def test_the_rounding_in_even_steps_is_no_signal():
    X = np.c_[chain(), 0.1 * np.arange(80)]
    with pytest.warns(UserWarning, match="never changes in column 'x3'"):
        model = least_squares(difference=["x3"]).fit(X)
    assert_array_equal(model.networks_[0][:, 3], 0)
    assert_allclose(model.forecast(2)[:, 3], [8, 8.1])
