"""The estimators inside scikit-learn's tools."""

import pickle

import numpy as np
import pytest
from awkward import KINDS, assert_same_networks, chain, dated, quick
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import parametrize_with_checks

from eigennet import EigenNetworks, load
from eigennet._report.methods import code, methods
from eigennet._results.result import result_of

X = dated(chain(120))
ORDERED = dict.fromkeys(
    ["check_methods_sample_order_invariance", "check_methods_subset_invariance"],
    "a row's result depends on its place in time",
)


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([quick(kind) for kind in KINDS], expected_failed_checks=lambda _: ORDERED)
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", KINDS)
def test_clone_and_pickle(kind):
    model = quick(kind, mask=np.tri(3), family={"a": "gaussian"}).fit(X)
    fresh = clone(model)
    with pytest.raises(NotFittedError):
        fresh.predict(X)
    assert_same_networks(fresh.fit(X), model, atol=0)
    assert_array_equal(pickle.loads(pickle.dumps(model)).forecast(3), model.forecast(3))


def test_a_pipeline_passes_eigenfeatures_and_runs_on():
    runs, y = np.arange(120) // 30, np.linspace(0, 1, 120)
    steps = StandardScaler(), quick("joint"), LinearRegression()
    pipeline = make_pipeline(*steps).set_output(transform="pandas")
    pipeline.fit(X, y, eigennetworks__runs=runs)
    features = pipeline[:-1].transform(X)
    assert list(features.columns) == ["component_0"]
    assert features.index.equals(X.index)
    assert_allclose(features, quick("joint").fit(X, runs=runs).features_, atol=1e-6)
    assert pipeline.predict(X[:7]).shape == (7,)


@pytest.mark.parametrize("kind", KINDS)
def test_a_grid_search_finds_the_mask_that_allows_the_true_edges(kind):
    masks = [np.eye(3), np.tri(3), np.tri(3).T]
    search = GridSearchCV(quick(kind), {"mask": masks}, cv=TimeSeriesSplit(2), error_score="raise")
    search.fit(dated(chain(300)), runs=np.arange(300) // 50)
    assert search.best_index_ == 1
    assert search.best_estimator_.n_used_ == 294


def test_a_refit_forgets_the_earlier_names():
    model = quick().fit(X).fit(chain(50, 2))
    assert not hasattr(model, "feature_names_in_")
    assert model.nodes_ == ["x0", "x1"]


def test_names_of_features_are_checked_as_sklearn_asks():
    model = EigenNetworks(1, changepoints=None, n_jobs=1)
    estimator_checks.check_transformer_get_feature_names_out("EigenNetworks", model)
    estimator_checks.check_transformer_get_feature_names_out_pandas("EigenNetworks", model)


def test_later_settings_do_not_rewrite_what_was_run(tmp_path):
    known = [40]
    model = EigenNetworks(1, changepoints=known).fit(np.random.default_rng(0).normal(size=(80, 3)))

    def told(one):
        result = result_of(one)
        return methods(result), code(result, EigenNetworks().get_params()), str(one.summary())

    model.save(tmp_path / "model.npz")
    before = told(model)
    known.append(60)
    model.set_params(changepoints="auto", n_components="auto", latent=1, false_alarm=0.2)
    model.save(tmp_path / "model.npz")
    loaded = load(tmp_path / "model.npz")
    assert told(model) == told(loaded) == before
    assert loaded.get_params() == model.get_params()
