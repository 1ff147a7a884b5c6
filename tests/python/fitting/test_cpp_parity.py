"""`fit_eigennetworks` in C++ prepares its own table, and must then agree with Python."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from eigennet import EigenNetworks, simulate
from eigennet._core import _core


def assert_agree(model, x, runs=(), subjects=(), lags=1):
    options = {"search": {"lags": lags, "random_state": 0}}
    fit = _core.fit_eigennetworks(
        _core.Series(x, runs, subjects), options, _core.Execution(1, None)
    )
    values = fit["components"]["values"]
    assert_allclose(values, model.components_[model.components_ != 0], atol=1e-6)
    assert_allclose(fit["features"].reshape(len(x), -1), model.features_, atol=1e-6)
    assert_allclose(fit["intercepts"].reshape(x.shape), model.intercepts_, atol=1e-4)
    assert fit["regimes"].tolist() == model.regimes_.tolist()
    return fit


def person(seed, rows, switches=False):
    """Each has a network of its own about a shared one, and its own units."""
    rng = np.random.default_rng(seed)
    own = 0.3 * np.eye(4) + 0.1 * rng.normal(size=(4, 4))
    x = rng.normal(size=(rows, 4))
    for k in range(1, rows):
        x[k] += (own + switches * (2 * k > rows) * 0.8 * np.eye(4, k=-1)) @ x[k - 1]
    return rng.normal(size=4) + rng.uniform(0.5, 3, 4) * x


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_one_recording(family):
    x = simulate(n_nodes=8, n_rows=400, n_components=2, n_changepoints=1, family=family).series
    assert_agree(EigenNetworks(random_state=0).fit(x), x)


@pytest.mark.filterwarnings("ignore:Set aside")
def test_gaps_outliers_and_runs():
    x = 50 + 3 * simulate(n_nodes=6, n_rows=400, n_components=2, n_changepoints=1).series
    x[np.random.default_rng(0).random(x.shape) < 0.03], x[90], x[7::45, 2] = np.nan, np.nan, -999
    fit = assert_agree(EigenNetworks(random_state=0).fit(x, runs=np.arange(400) >= 130), x, [130])
    assert fit["set_aside"].tolist() == (6 * np.arange(7, 400, 45) + 2).tolist()


@pytest.mark.parametrize(
    ("lengths", "lags", "switches"),
    [
        ([200, 260, 300], 1, True),
        ([200, 260, 300], 0, False),
        ([60] * 14, 1, False),
        ([60, 1, *[60] * 12], 1, False),  # one has no row with its lag
        ([2100] * 20, 1, False),  # the model is chosen on a sample of these
    ],
)
def test_a_cohort(lengths, lags, switches):
    tables = [person(seed, rows, switches) for seed, rows in enumerate(lengths)]
    model, starts = EigenNetworks(lags=lags, random_state=0).fit(tables), np.cumsum(lengths)[:-1]
    fit = assert_agree(model, np.vstack(tables), starts, starts, lags)
    assert len(fit["deviations"]) == 16 * len(lengths) or not lags or switches
