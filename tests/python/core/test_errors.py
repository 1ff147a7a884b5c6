"""Bad input raises ValueError or TypeError that names the argument, column or row."""

import numpy as np
import pandas as pd
import pytest
from cases import core_fit, make_problem
from sklearn.exceptions import NotFittedError

from eigennet import EigenNetworks, PrincipalNetworks, TimeVaryingNetwork

SETTINGS = {"alpha": 0.1, "bandwidth": 10, "slope_ridge": np.inf, "changepoints": None}


@pytest.fixture
def frame():
    return pd.DataFrame(np.random.default_rng(0).standard_normal((40, 3)), columns=["a", "b", "c"])


@pytest.mark.parametrize("estimator", [TimeVaryingNetwork, EigenNetworks])
@pytest.mark.parametrize(
    "bad",
    [
        {"alpha": -1},
        {"alpha": np.nan},
        {"alpha": np.inf},
        {"alpha": "large"},
        {"bandwidth": 0},
        {"slope_ridge": -1},
        {"latent": -1},
        {"latent": True},
        {"kernel": "box"},
        {"family": "gamma"},
        {"family": ["gaussian"] * 2},
        {"lags": -1},
        {"lags": 1.5},
        {"lags": 40},
        {"changepoints": "many"},
        {"changepoints": 20},
        {"changepoints": [0]},
        {"changepoints": [40]},
        {"changepoints": [2.5]},
        {"changepoints": [1], "lags": 2},
        {"gamma": -1, "changepoints": "sides"},
        {"mask": np.ones((2, 2))},
        {"mask": np.full((3, 3), 0.5)},
        {"mask": np.tri(3), "lags": 0},
        {"standardize": "yes"},
        {"fit_intercept": None},
        {"tol": 0},
        {"max_iter": 0},
        {"n_jobs": 0},
        {"random_state": -1},
    ],
    ids=lambda bad: " ".join(str(bad).split()),
)
def test_a_bad_argument_is_named(frame, estimator, bad):
    with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        estimator(**SETTINGS | bad).fit(frame)


@pytest.mark.parametrize(
    ("estimator", "bad"),
    [
        (TimeVaryingNetwork, {"solver": "simplex"}),
        (EigenNetworks, {"method": "three_step"}),
        (EigenNetworks, {"n_components": 0}),
        (EigenNetworks, {"n_components": 100}),
    ],
)
def test_an_estimators_own_bad_argument_is_named(frame, estimator, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        estimator(**SETTINGS | bad).fit(frame)


@pytest.mark.parametrize("bad", [{"n_components": 11}, {"alpha": -1}, {"ridge": -1}, {"init": "x"}])
def test_a_bad_argument_of_the_factorisation_is_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        PrincipalNetworks(**bad).fit(np.ones((10, 4, 4)))


@pytest.mark.parametrize(
    "stack", [np.ones((5, 4)), np.ones((5, 2, 3)), np.ones((0, 2, 2)), np.full((5, 2, 2), np.nan)]
)
def test_a_bad_stack_is_refused(stack):
    with pytest.raises(ValueError, match="X"):
        PrincipalNetworks(1).fit(stack)


@pytest.mark.parametrize(
    ("family", "value"), [("gaussian", np.inf), ("poisson", -1.0), ("binomial", 2.0)]
)
def test_a_bad_cell_is_named(frame, family, value):
    frame = (frame > 0).astype(float)
    frame.loc[7, "b"] = value
    with pytest.raises(ValueError, match=r"'b'.*row 7"):
        TimeVaryingNetwork(family=family, **SETTINGS).fit(frame)


def test_a_text_column_is_named(frame):
    with pytest.raises(ValueError, match="'note'"):
        TimeVaryingNetwork(**SETTINGS).fit(frame.assign(note=[f"row {k}" for k in range(40)]))


@pytest.mark.parametrize("shape", [(40,), (40, 3, 2), (1, 3), (40, 0)])
def test_a_bad_shape_is_refused(shape):
    with pytest.raises(ValueError, match="X has"):
        TimeVaryingNetwork(**SETTINGS).fit(np.ones(shape))


@pytest.mark.parametrize(
    "bad",
    [
        {"times": np.arange(39)},
        {"times": np.r_[np.nan, np.arange(39)]},
        {"times": ["soon"] * 40},
        {"runs": np.zeros(39)},
        {"runs": np.arange(40)},
    ],
)
def test_bad_times_and_runs_are_named(frame, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        TimeVaryingNetwork(**SETTINGS).fit(frame, **bad)


@pytest.mark.parametrize("method", ["summary", "changepoint_table", "component_table"])
def test_results_need_a_fit(method):
    with pytest.raises(NotFittedError):
        getattr(EigenNetworks(), method)()


def test_the_cores_own_errors_arrive_as_exceptions():
    problem = make_problem("gaussian", 1, nodes=3, rows=40, alpha=0.1, bandwidth=10)
    with pytest.raises(ValueError, match="bandwidth"):
        core_fit(problem, bandwidth=-1)
    beyond = np.array([(0, 0, 41)], [("center", "f8"), ("begin", "i8"), ("end", "i8")])
    with pytest.raises(ValueError, match="end"):
        core_fit(problem, windows=beyond)
    with pytest.raises(ValueError, match=r"unknown fields.*bandwith"):
        core_fit(problem, bandwith=10)
