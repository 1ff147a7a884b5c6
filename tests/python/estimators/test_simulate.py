"""The simulator's series really come from the networks that it reports."""

import itertools

import numpy as np
import pytest
from reference import lagged
from scipy.special import expit, gammaln
from scipy.stats import chisquare, kurtosis

from eigennet import simulate

FAMILIES = ("gaussian", "binomial", "poisson")
JUMPS = {"regimes": 3, "drift": 0, "constant": 0, "local": 1, "brief": 2}


def residuals(truth):
    """Each cell less its mean given the regressors, under the reported networks."""
    z = lagged(truth.series, truth.lags) - 0.5 * (truth.family == "binomial")
    theta = np.einsum("kij,kj->ki", truth.networks, z)
    link = {"gaussian": lambda t: t, "binomial": expit, "poisson": lambda t: 5 * np.exp(t)}
    return (truth.series - link[truth.family](theta))[truth.lags :]


def largest_score(truth):
    """The largest z-score of a residual's covariance with a regressor, in either half."""
    z = lagged(truth.series, truth.lags)[truth.lags :]
    terms = residuals(truth)[:, :, None] * (z - z.mean(axis=0))[:, None]
    if truth.lags == 0:
        terms = terms[:, ~np.eye(z.shape[1], dtype=bool)]
    halves = np.array_split(terms, 2)
    return max(np.abs(half.mean(0) / half.std(0)).max() * np.sqrt(len(half)) for half in halves)


@pytest.mark.parametrize("lags", [0, 1, 3])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("design", JUMPS)
def test_the_series_follows_the_reported_networks(design, family, lags):
    truth = simulate(design, n_nodes=8, n_rows=3000, lags=lags, family=family, random_state=1)
    assert truth.series.shape == (3000, 8)
    assert truth.networks.shape == (3000, 8, 8 * max(lags, 1))
    assert len(truth.changepoints) == JUMPS[design]
    steps = np.abs(np.diff(truth.networks, axis=0)).max(axis=(1, 2))
    np.testing.assert_array_equal(np.flatnonzero(steps > 0.02) + 1, truth.changepoints)
    assert largest_score(truth) < 5
    truth.features[:] = 0
    assert largest_score(truth) > 7


@pytest.mark.parametrize(("family", "values"), [("binomial", 2), ("poisson", 25)])
def test_gibbs_sampling_reaches_the_exact_distribution(family, values):
    truth = simulate("constant", n_nodes=3, n_rows=20_000, lags=0, family=family, strength=0.99)
    states = np.array(list(itertools.product(range(values), repeat=3)), dtype=float)
    z = states - 0.5 * (family == "binomial")
    energy = np.einsum("si,ij,sj->s", z, truth.components[0], z) / 2
    if family == "poisson":
        energy += (states * np.log(5) - gammaln(states + 1)).sum(axis=1)
    expected = 20_000 * np.exp(energy) / np.exp(energy).sum()
    codes = np.ravel_multi_index(truth.series.astype(int).T, (values,) * 3)
    bins = np.unique(np.where(expected > 10, np.arange(len(states)), -1), return_inverse=True)[1]
    assert chisquare(np.bincount(bins[codes]), np.bincount(bins, expected)).pvalue > 1e-3


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("design", [*JUMPS, "paper"])
def test_every_network_is_stable(design, seed):
    truth = simulate(design, n_nodes=10, n_rows=60, lags=2, strength=0.99, random_state=seed)
    companions = [np.vstack([network, np.eye(10, 20)]) for network in truth.networks]
    assert np.abs(np.linalg.eigvals(companions)).max() < 1


def test_undirected_networks_are_symmetric_with_an_empty_diagonal():
    networks = simulate("local", n_nodes=9, lags=0).networks
    np.testing.assert_array_equal(networks, networks.swapaxes(1, 2))
    assert not networks.diagonal(axis1=1, axis2=2).any()


def test_the_papers_design():
    truth = simulate("paper", random_state=0)
    assert truth.components.shape == (2, 25, 50)
    assert truth.features.shape == (250, 2)
    assert 124 * 7 // 8 <= truth.changepoints.item() < 124 * 9 / 8
    diagonals = truth.components.diagonal(axis1=1, axis2=2)
    assert 1 < diagonals.max() / diagonals.min() < 2
    assert 0.015 < (np.count_nonzero(truth.components) - 50) / 2450 < 0.035
    assert largest_score(simulate("paper", n_nodes=8, n_rows=3000)) < 5


@pytest.mark.parametrize(("lags", "entries"), [(0, 8), (2, 4)])
def test_a_local_change_touches_four_edges(lags, entries):
    networks = simulate("local", lags=lags).networks
    assert np.count_nonzero(networks[-1] - networks[0]) == entries


def test_a_brief_regime_ends_where_it_began():
    truth = simulate("brief", n_rows=600)
    assert np.diff(truth.changepoints).tolist() == [50]
    np.testing.assert_array_equal(truth.networks[0], truth.networks[-1])


@pytest.mark.parametrize(("rank", "jumps"), [(1, 0), (1, 4), (2, 9), (5, 4)])
def test_regimes_have_the_counts_asked_for(rank, jumps):
    truth = simulate(n_rows=4 * (jumps + 1) + 1, n_components=rank, n_changepoints=jumps)
    assert np.linalg.matrix_rank(truth.features) == rank
    assert np.diff(truth.features, axis=0).any(axis=1).sum() == len(truth.changepoints) == jumps


@pytest.mark.parametrize("lags", [0, 1])
def test_nuisances_change_the_noise_and_leave_the_networks(lags):
    options = {"n_nodes": 6, "n_rows": 10_000, "lags": lags}
    plain = simulate(**options)
    heavy, loud, moving = (
        simulate(**options, **extra) for extra in ({"tail_df": 5}, {"volatility": 3}, {"trend": 2})
    )
    for truth in (heavy, loud, moving):
        np.testing.assert_array_equal(truth.networks, plain.networks)
    assert abs(kurtosis(residuals(plain), axis=None)) < 0.2
    assert kurtosis(residuals(heavy), axis=None) > 2
    assert residuals(heavy).std() == pytest.approx(1, abs=0.05)
    assert residuals(loud)[:5990].std() == pytest.approx(1, abs=0.05)
    assert residuals(loud)[6000:].std() == pytest.approx(3, abs=0.15)
    assert max(largest_score(heavy), largest_score(loud)) < 5
    wave = moving.series - plain.series
    assert np.ptp(wave, axis=0).min() > 1.99
    assert np.abs(np.diff(wave, axis=0)).max() < 1e-3


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_trend_moves_the_mean_of_discrete_series(family, lags):
    def swing(trend):
        x = simulate("constant", n_rows=3000, lags=lags, family=family, trend=trend).series
        return np.mean(np.ptp(x.reshape(6, 500, -1).mean(axis=1), axis=0) / x.std(axis=0))

    assert swing(1.5) > 3 * swing(0)


def test_the_seed_decides_the_series():
    first, again, other = (simulate(random_state=seed).series for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    "bad",
    [
        {"design": "chaos"},
        {"design": "paper", "lags": 0},
        {"design": "paper", "family": "poisson"},
        {"family": "auto"},
        {"n_nodes": 1},
        {"n_nodes": 2, "design": "local"},
        {"n_rows": 10},
        {"lags": -1},
        {"n_components": 4, "n_changepoints": 2},
        {"n_components": 2, "design": "constant"},
        {"n_changepoints": 1, "design": "drift"},
        {"strength": 1},
        {"tail_df": 2},
        {"tail_df": 5, "family": "binomial"},
        {"volatility": 2, "family": "poisson"},
        {"trend": 50, "family": "poisson"},
    ],
    ids=str,
)
def test_what_cannot_be_simulated_is_refused(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        simulate(**bad)
