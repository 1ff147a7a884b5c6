"""iPALM finds planted factors, and stops at a stationary point of the stated objective."""

import numpy as np
import pytest
from reference import group_norms, group_penalty, least_subgradient
from scipy.optimize import brentq, linear_sum_assignment

from eigennet import EigenNetworks, PrincipalNetworks, TimeVaryingNetwork, simulate


def planted(lags, seed):
    """Sparse components whose eigenfeatures overlap, so that an SVD alone mixes them."""
    rng = np.random.default_rng(seed)
    components = simulate(n_nodes=24, lags=lags, random_state=seed).components
    features = 1 + np.sin(np.linspace(0, 6, 120)[:, None] * [1, 2, 3] + rng.uniform(0, 6, 3))
    stack = np.tensordot(features, components, 1)
    noise = 0.02 * rng.standard_normal(stack.shape)
    return stack + (noise if lags else noise * (1 - np.eye(24))), components, features


def match(found, true):
    """For each true row, the found one paired with it and their cosine."""
    found, true = (rows.reshape(len(rows), -1) for rows in (found, true))
    norms = np.outer(np.linalg.norm(true, axis=1), np.linalg.norm(found, axis=1))
    cosines = true @ found.T / norms
    pairs = linear_sum_assignment(-np.abs(cosines))
    return pairs[1], cosines[pairs]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("init", ["svd", "random"])
@pytest.mark.parametrize("lags", [0, 1, 2])
def test_planted_factors_are_recovered(lags, init, seed):
    stack, components, features = planted(lags, seed)
    model = PrincipalNetworks(3, alpha=0.4, ridge=0.1, init=init, tol=1e-6, random_state=seed)
    order, cosines = match(model.fit(stack).components_, components)
    assert cosines.min() > 0.98
    assert match(model.features_.T, features.T)[1].min() > 0.98
    sizes = np.abs(model.components_[order])
    assert sizes[components != 0].min() > 2 * sizes[components == 0].max()
    assert np.mean(sizes[components == 0] == 0) > 0.5
    singular = np.linalg.svd(stack.reshape(120, -1), full_matrices=False)[2][:3]
    assert np.abs(match(singular, components)[1]).min() < 0.9


@pytest.mark.parametrize("init", ["svd", "random"])
@pytest.mark.parametrize("lags", [0, 1, 2])
def test_the_answer_is_stationary(lags, init):
    stack, alpha, ridge = planted(lags, 0)[0], 0.4, 0.5
    model = PrincipalNetworks(3, alpha=alpha, ridge=ridge, init=init, tol=1e-10, max_iter=100_000)
    model.fit(stack)

    # Components come back with norm 1; at a stationary point their scale minimises the penalties.
    def scale(component, feature):
        groups = group_penalty(component, lags)
        return brentq(lambda s: ridge * (s - feature @ feature / s**3) + alpha * groups, 1e-6, 1e6)

    scales = np.array(list(map(scale, model.components_, model.features_.T)))
    b, c = model.components_ * scales[:, None, None], model.features_ / scales
    residuals = np.tensordot(c, b, 1) - stack
    assert np.abs(np.einsum("kij,rij->kr", residuals, b) + ridge * c).max() < 1e-5
    for component, gradient in zip(b, np.tensordot(c.T, residuals, 1) + ridge * b, strict=True):
        assert np.abs(least_subgradient(component, gradient, alpha, lags)).max() < 1e-5
        np.testing.assert_array_equal(component != 0, group_norms(component, lags) > 0)
    squares = np.sum(residuals**2) + ridge * (np.sum(b**2) + np.sum(c**2))
    objective = squares / 2 + alpha * sum(group_penalty(component, lags) for component in b)
    assert model.objective_ == pytest.approx(objective, rel=1e-8)


@pytest.mark.parametrize("init", ["svd", "random"])
def test_with_only_the_ridge_it_shrinks_the_singular_values(init):
    stack = planted(1, 0)[0]
    model = PrincipalNetworks(3, alpha=0, ridge=2.0, init=init, tol=1e-10).fit(stack)
    left, values, right = np.linalg.svd(stack.reshape(120, -1), full_matrices=False)
    expected = (left[:, :3] * (values[:3] - 2)) @ right[:3]
    np.testing.assert_allclose(np.reshape(model.networks_, (120, -1)), expected, atol=1e-6)


def test_components_have_a_fixed_order_sign_and_scale():
    stack = planted(1, 0)[0]
    model, negated = (PrincipalNetworks(3, alpha=0.4, ridge=0.1).fit(s * stack) for s in (1, -1))
    np.testing.assert_allclose(np.linalg.norm(model.components_, axis=(1, 2)), 1)
    assert (np.diff(np.linalg.norm(model.features_, axis=0)) < 0).all()
    assert (model.features_.sum(axis=0) > 0).all()
    np.testing.assert_allclose(negated.components_, -model.components_, atol=1e-6)
    np.testing.assert_allclose(negated.features_, model.features_, atol=1e-6)


def test_a_stack_of_zeros_gives_zeros():
    model = PrincipalNetworks(2, alpha=0.1, ridge=0.1).fit(np.zeros((10, 3, 3)))
    np.testing.assert_array_equal(model.networks_, np.zeros((10, 3, 3)))


@pytest.mark.parametrize("lags", [0, 1])
def test_two_steps_are_a_local_fit_and_then_its_factors(lags):
    truth = simulate("regimes", n_nodes=12, n_rows=900, lags=lags, random_state=0)
    settings = {"alpha": 0.08, "bandwidth": 60, "slope_ridge": np.inf, "lags": lags, "tol": 1e-7}
    settings["changepoints"] = truth.changepoints
    whole = EigenNetworks(3, method="two_step", **settings).fit(truth.series)
    local = TimeVaryingNetwork(**settings).fit(truth.series)
    parts = PrincipalNetworks(3, tol=1e-7).fit(local.networks_)
    np.testing.assert_allclose(whole.components_, parts.components_, atol=1e-6)
    np.testing.assert_allclose(whole.features_, parts.features_, atol=1e-6)
    assert match(whole.components_, truth.components)[1].min() > 0.85
