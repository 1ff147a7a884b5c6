"""The paper's changepoint rule, against a version that fits all three kernels at every row."""

from dataclasses import replace

import numpy as np
import pytest
from cases import fit
from reference import LocalProblem

from eigennet import TimeVaryingNetwork, simulate


def plain_fits(problem, windows):
    """Networks and losses of Gaussian windows, by proximal gradient on all of them at once."""
    nodes = problem.x.shape[1]
    stacks = [np.column_stack([w.z, w.u[:, None] * w.z, np.ones(len(w.w))]) for w in windows]
    gram = np.array([(x.T * w.w) @ x for x, w in zip(stacks, windows, strict=True)])
    gram += np.diag(np.repeat([0, problem.slope_ridge, 0], [nodes, nodes, 1]))
    cross = np.array([(w.y.T * w.w) @ x for x, w in zip(stacks, windows, strict=True)])
    step = 1 / np.linalg.eigvalsh(gram)[:, -1, None, None]
    now = before = np.zeros_like(cross)
    for iteration in range(1500):
        inertia = iteration % 300 / (iteration % 300 + 3)
        ahead = now + inertia * (now - before)
        before, now = now, ahead - step * (ahead @ gram - cross)
        edges = now[..., :nodes]
        edges -= np.clip(edges, -step * problem.alpha, step * problem.alpha)
    losses = [w.loss(x @ c.T) for w, x, c in zip(windows, stacks, now, strict=True)]
    return now[..., :nodes], np.array(losses)


@pytest.fixture(scope="module")
def problem():
    series = simulate("regimes", n_nodes=6, n_rows=150, n_changepoints=2, random_state=0).series
    return LocalProblem(series, ["gaussian"] * 6, 1, alpha=0.15, bandwidth=10, slope_ridge=2.0)


@pytest.fixture(scope="module")
def losses(problem):
    return {
        side: plain_fits(problem, [problem.window(row, side) for row in range(150)])[1]
        for side in ("left", "center", "right")
    }


def plain_rule(losses, gamma):
    best = np.argmin([gamma * losses["center"], losses["left"], losses["right"]], axis=0)
    return (np.flatnonzero((best[:-1] == 1) & (best[1:] == 2)) + 1).tolist()


def test_changepoints_are_the_plain_rules_at_every_gamma(problem, losses):
    counts = []
    for gamma in (0, 0.7, 0.8, 0.85, 0.9, 1.0, 5.0):
        found = fit(problem, changepoints="sides", gamma=gamma).changepoints_.tolist()
        assert found == plain_rule(losses, gamma)
        counts.append(len(found))
    assert counts[0] == 0
    assert len(set(counts)) >= 3


def test_the_centre_is_fitted_only_at_crossovers(problem, losses):
    table = fit(problem, changepoints="sides", gamma=0.9).side_losses_
    crossovers = np.array(plain_rule(losses, np.inf))
    fitted = np.flatnonzero(table["center"].notna())
    np.testing.assert_array_equal(fitted, np.union1d(crossovers - 1, crossovers))
    np.testing.assert_allclose(table["center"].dropna(), losses["center"][fitted], atol=1e-6)
    for side in ("left", "right"):
        np.testing.assert_allclose(table[side], losses[side], atol=1e-5)


def test_networks_are_refitted_inside_their_segments(problem):
    model = fit(problem, changepoints="sides", gamma=0.9)
    assert len(model.changepoints_) > 0
    segment = np.searchsorted(model.changepoints_, np.arange(150), side="right")
    windows = [problem.window(row, keep=segment == segment[row]) for row in range(150)]
    np.testing.assert_allclose(model.networks_, plain_fits(problem, windows)[0], atol=1e-5)


def test_the_rules_cuts_do_not_move_the_penalty():
    series = simulate(n_nodes=25, n_rows=250, lags=2, n_changepoints=1, random_state=4).series
    cut, whole = (
        TimeVaryingNetwork(lags=2, bandwidth=10, changepoints=rule, rows=[100]).fit(series)
        for rule in ("sides", None)
    )
    assert len(cut.changepoints_) > 5
    assert cut.alpha_ == whole.alpha_


def test_a_changepoint_is_the_first_row_of_the_new_segment():
    # Two nearly equal columns become nearly opposite, which leaves no doubt about the row.
    rng = np.random.default_rng(0)
    shared = rng.choice([-1.0, 1.0], 200)
    x = np.column_stack([shared, np.where(np.arange(200) < 120, shared, -shared)])
    problem = LocalProblem(x, ["gaussian"] * 2, 0, alpha=0.01, bandwidth=10)
    noisy = replace(problem, x=x + 0.05 * rng.standard_normal(x.shape))
    model = fit(noisy, changepoints="sides", gamma=0.3)
    assert model.changepoints_.tolist() == [120]
    assert model.changepoint_table()["row"].tolist() == [120]
    np.testing.assert_allclose(model.networks_[119:121, 0, 1], [1, -1], atol=0.1)
