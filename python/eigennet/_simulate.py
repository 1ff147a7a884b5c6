"""Simulated series whose networks, eigennetworks and changepoints are known.

Stability is built in, not searched for. In every design but the paper's, the absolute weights
into a node sum to at most `strength`, below 1, at every row. A directed process then forgets its
past however fast the network changes, and an undirected one has a positive definite precision.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._core.arguments import choice, integer, number, seed
from ._core.arrays import Floats, Ints

# Each design's default n_components and n_changepoints.
_COUNTS = {
    "regimes": (3, 3),
    "drift": (3, 0),
    "constant": (1, 0),
    "paper": (2, 1),
    "local": (2, 1),
    "brief": (2, 2),
}
_FREE_COMPONENTS = ("regimes", "drift", "paper")
_FREE_CHANGEPOINTS = ("regimes", "paper", "local")
# About one over the slope of each family's mean, so that `strength` means the same in all.
_GAINS = {"gaussian": 1.0, "binomial": 4.0, "poisson": 0.5}
_UNINHIBITED_RATE = 5.0
_LOCAL_EDGES = 4
_BURN_IN = 100
_GIBBS_SWEEPS = 30

_Draw = Callable[[Floats], Any]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A series and the truth behind it, laid out as the estimators' results are.

    Attributes
    ----------
    series : ndarray (K, N)
    components : ndarray (R, N, P)
        The eigennetworks, in the series' own units and not scaled to norm 1.
    features : ndarray (K, R)
    changepoints : ndarray
        The first row of each new segment.
    lags, family : what to fit it with.
    """

    series: Floats
    components: Floats
    features: Floats
    changepoints: Ints
    lags: int
    family: str

    @property
    def networks(self) -> Floats:
        """The (K, N, P) array of true networks, made anew and dense on each use."""
        return np.tensordot(self.features, self.components, 1)

    def __repr__(self) -> str:
        rows, nodes = self.series.shape
        return (
            f"Simulation({rows} rows, {nodes} {self.family} nodes, lags={self.lags}, "
            f"{len(self.components)} components, changepoints={self.changepoints.tolist()})"
        )


def simulate(
    design: str = "regimes",
    *,
    n_nodes: int | None = None,
    n_rows: int | None = None,
    n_components: int | None = None,
    n_changepoints: int | None = None,
    lags: int | None = None,
    family: str = "gaussian",
    strength: float = 0.9,
    tail_df: float | None = None,
    volatility: float = 1.0,
    trend: float = 0.0,
    random_state: Any = None,
) -> Simulation:
    """Draws a stable series from a time-varying network.

    Parameters
    ----------
    design : str
        - "regimes": one of 3 networks holds at a time, with 3 changepoints.
        - "drift": 3 networks fade into one another, without a changepoint.
        - "constant": one network throughout.
        - "local": 4 edges of an otherwise constant network switch on at a changepoint.
        - "brief": a second network takes over for a twelfth of the rows.
        - "paper": Mei and Moura's simulation. As printed it diverges, so here its eigenfeatures
          are scaled down by a common factor until the process is stable.
    n_nodes, n_rows, lags : int
        20, 600 and 1 by default; 25, 250 and 2 for "paper". With `lags=0` the network is
        undirected and rows are independent; binomial and Poisson rows come from Gibbs sampling.
    n_components, n_changepoints : int
        Replace the design's own, where it can have others.
    family : {"gaussian", "binomial", "poisson"}
        Poisson edges all inhibit, because counts that excite each other grow without bound.
    strength : float
        From 0 to below 1. All edges are proportional to it.
    tail_df : float
        Gaussian family only: Student noise with these degrees of freedom, above 2.
    volatility : float
        Gaussian family only: the noise is multiplied by this in the last two fifths of the rows.
    trend : float
        The amplitude of a slow wave in each node's mean, in units of the noise; for the other
        families, in its linear predictor. Like `tail_df` and `volatility`, it changes no network.
    random_state : int or NumPy generator
        None is a fixed seed.
    """
    paper = choice("design", design, _COUNTS) == "paper"
    family = choice("family", family, _GAINS)
    sizes = (25, 250, 2) if paper else (20, 600, 1)
    nodes = integer("n_nodes", sizes[0] if n_nodes is None else n_nodes, 2)
    lags = integer("lags", sizes[2] if lags is None else lags, 0)
    rank, jumps = _counts(design, n_components, n_changepoints)
    rows = integer("n_rows", sizes[1] if n_rows is None else n_rows, lags + 4 * (jumps + 1))
    strength, trend = number("strength", strength), number("trend", trend)
    volatility = number("volatility", volatility, positive=True)
    if strength >= 1:
        raise ValueError(f"strength is {strength:g} but must be below 1 for a stable series")
    if tail_df is not None and number("tail_df", tail_df) <= 2:
        raise ValueError(f"tail_df is {tail_df:g} but must be above 2 for a finite variance")
    if family != "gaussian" and (tail_df is not None or volatility != 1):
        raise ValueError(f"tail_df and volatility need family='gaussian', not {family!r}")
    if family == "poisson" and trend > 2:
        raise ValueError(f"trend is {trend:g} but must be at most 2 on the log scale of counts")
    if paper and (lags == 0 or family == "poisson"):
        raise ValueError("design='paper' has self-exciting nodes: it needs lags and no counts")

    rng = np.random.default_rng(seed(random_state))
    if paper:
        components, features, cuts = _paper(rng, nodes, rows, rank, jumps, lags)
    else:
        components = _components(rng, design, nodes, rank, lags)
        features, cuts = _features(rng, design, rows, rank, jumps)
    components *= strength * _GAINS[family]
    if family == "poisson":
        components = np.where(components > 0, -components, components)
    phases = rng.uniform(0, 2 * np.pi, nodes)
    wave = trend * np.sin(np.linspace(0, np.pi, rows)[:, None] + phases)
    if family == "gaussian":
        noise = _noise(rng, (_BURN_IN + rows, nodes), lags, tail_df)
        noise[_BURN_IN + rows * 3 // 5 :] *= volatility
        series = wave + _gaussian(components, features, lags, noise)
    else:
        series = _discrete(rng, family, components, features, lags, wave)
    return Simulation(series, components, features, cuts, lags, family)


def _counts(design: str, n_components: int | None, n_changepoints: int | None) -> tuple[int, int]:
    """The numbers of components and changepoints, refusing those that the design cannot show."""
    rank, jumps = _COUNTS[design]
    if n_changepoints is not None:
        if design not in _FREE_CHANGEPOINTS and n_changepoints != jumps:
            raise ValueError(f"n_changepoints is {n_changepoints} but {design!r} has {jumps}")
        jumps = integer("n_changepoints", n_changepoints, int(design == "local"))
    if n_components is not None:
        if design not in _FREE_COMPONENTS and n_components != rank:
            raise ValueError(f"n_components is {n_components} but {design!r} has {rank}")
        rank = integer("n_components", n_components, 2 if design == "drift" else 1)
    if design == "regimes" and n_components is None:
        rank = min(rank, jumps + 1)
    if design == "regimes" and n_changepoints is None:
        jumps = max(jumps, rank - 1)
    if design == "regimes" and rank > jumps + 1:
        raise ValueError(f"n_components is {rank} but there are only {jumps + 1} segments")
    return rank, jumps


def _directed(rng: np.random.Generator, nodes: int, lags: int) -> Floats:
    """One or two edges into each node, from sources of which a few are hubs."""
    network = np.zeros((nodes, lags, nodes))
    popularity = rng.permutation(1 / np.sqrt(np.arange(1, nodes + 1)))
    for into in network:
        count = rng.integers(1, 3)
        sources = rng.choice(nodes, count, replace=False, p=popularity / popularity.sum())
        sizes = rng.uniform(0.4, 0.7, count)
        signs = rng.choice([-1, 1], count)
        into[rng.integers(lags, size=count), sources] = signs * sizes / max(sizes.sum(), 1)
    return network.reshape(nodes, -1)


def _undirected(rng: np.random.Generator, nodes: int) -> Floats:
    """Two random pairings of the nodes."""
    network = np.zeros((nodes, nodes))
    for _ in range(2):
        i, j = rng.permutation(nodes)[: nodes // 2 * 2].reshape(2, -1)
        network[i, j] = network[j, i] = rng.uniform(0.3, 0.5, len(i)) * rng.choice([-1, 1], len(i))
    return network


def _components(rng: np.random.Generator, design: str, nodes: int, rank: int, lags: int) -> Floats:
    networks = [
        _directed(rng, nodes, lags) if lags else _undirected(rng, nodes) for _ in range(rank)
    ]
    if design != "local":
        return np.array(networks)
    whole = networks[0]
    edges = np.argwhere(whole if lags else np.triu(whole))
    if len(edges) <= _LOCAL_EDGES:
        raise ValueError(f"n_nodes is {nodes}, too few for a change that is only local")
    i, j = rng.choice(edges, _LOCAL_EDGES, replace=False).T
    few = np.zeros_like(whole)
    few[i, j] = whole[i, j]
    if lags == 0:
        few = few + few.T
    return np.array([whole - few, few])


def _features(
    rng: np.random.Generator, design: str, rows: int, rank: int, jumps: int
) -> tuple[Floats, Ints]:
    """The eigenfeatures and their changepoints."""
    # Half of the rows are shared out evenly, so that no segment is very short.
    shares = (rng.dirichlet(np.full(jumps + 1, 3.0)) + 1 / (jumps + 1)) / 2
    cuts = (rows * np.cumsum(shares[:-1])).astype(np.int64)
    if design == "drift":
        distance = np.linspace(0, rank - 1, rows)[:, None] - np.arange(rank)
        return (1 + np.cos(np.pi * np.clip(distance, -1, 1))) / 2, cuts
    odd = np.arange(jumps + 1)[:, None] % 2
    if design == "brief":
        cuts = int(rows * rng.uniform(0.3, 0.6)) + np.array([0, rows // 12])
        levels = np.hstack([1.0 - odd, odd])
    elif design == "local":
        levels = np.hstack([np.ones(odd.shape), odd])
    elif rank == 1:
        levels = 1 - 0.7 * odd
    else:
        # Every component takes a turn; after that, any but the last one may follow.
        steps = np.r_[0, np.ones(rank - 1, dtype=int), rng.integers(1, rank, jumps + 1 - rank)]
        levels = np.eye(rank)[np.cumsum(steps) % rank] * rng.uniform(0.8, 1, (jumps + 1, 1))
    return np.repeat(levels, np.diff(np.r_[0, cuts, rows]), axis=0), cuts


def _paper(
    rng: np.random.Generator, nodes: int, rows: int, rank: int, jumps: int, lags: int
) -> tuple[Floats, Floats, Ints]:
    """The paper's components, eigenfeatures and changepoints, at strength 1."""
    components = np.zeros((rank, nodes, nodes * lags))
    present = rng.binomial(1, 0.025, components.shape).astype(bool)
    components[present] = rng.standard_normal(present.sum())
    for component in components:
        np.fill_diagonal(component, rng.uniform(1, 2, nodes))
    places = np.arange(1, jumps + 1) + rng.uniform(-1 / 8, 1 / 8, jumps)
    cuts = (places * (rows - lags) / (jumps + 1)).astype(np.int64)
    levels = np.repeat(rng.uniform(2, 4, (jumps + 1, rank)), np.diff(np.r_[0, cuts, rows]), axis=0)
    turns = np.arange(rows)[:, None] / rows + np.arange(rank) / 8
    features = levels + rng.uniform(1 / 4, 1 / 2, rank) * np.sin(2 * np.pi * turns)
    # A process is stable if the one with each edge at its largest, and positive, is.
    largest = np.tensordot(features.max(axis=0), np.abs(components), 1)
    radius = np.abs(np.linalg.eigvals(largest.reshape(nodes, lags, nodes).sum(axis=1))).max()
    return components, features / radius, cuts


def _noise(
    rng: np.random.Generator, shape: tuple[int, int], lags: int, tail_df: float | None
) -> Floats:
    """Gaussian or Student noise of variance 1."""
    noise = rng.standard_normal(shape)
    if tail_df is not None:
        # Undirected, only a scale that a row's nodes share keeps their regressions linear.
        noise *= np.sqrt((tail_df - 2) / rng.chisquare(tail_df, shape if lags else (shape[0], 1)))
    return noise


def _gaussian(components: Floats, features: Floats, lags: int, noise: Floats) -> Floats:
    if lags:
        return _run_forward(components, features, noise, 0, lambda theta: theta)
    # With precision I - A, the regression of each node on the others is its row of A.
    series = noise[_BURN_IN:].copy()
    nodes = series.shape[1]
    step = max(1, 2**20 // nodes**2)
    for start in range(0, len(series), step):
        part = slice(start, start + step)
        roots = np.linalg.cholesky(np.eye(nodes) - np.tensordot(features[part], components, 1))
        series[part] = np.linalg.solve(roots.swapaxes(1, 2), series[part, :, None])[..., 0]
    return series


def _discrete(
    rng: np.random.Generator,
    family: str,
    components: Floats,
    features: Floats,
    lags: int,
    wave: Floats,
) -> Floats:
    def draw(theta: Floats) -> Any:
        if family == "poisson":
            return rng.poisson(_UNINHIBITED_RATE * np.exp(theta))
        return rng.uniform(-1, 1, theta.shape) < np.tanh(theta / 2)

    center = 0.5 if family == "binomial" else 0.0  # keeps both values common
    if lags == 0:
        return _gibbs(components, features, wave, center, draw)
    offsets = np.pad(wave, ((_BURN_IN, 0), (0, 0)), mode="edge")
    return _run_forward(components, features, offsets, center, draw)


def _run_forward(
    components: Floats, features: Floats, offsets: Floats, center: float, draw: _Draw
) -> Floats:
    """x_k = draw(offset_k + A_k (z_k - center)), after a burn-in under the first network."""
    _, nodes, columns = components.shape
    lags = columns // nodes
    targets, used = np.nonzero(components.any(axis=0))
    weights = components[:, targets, used]
    behind = used % nodes - (used // nodes + 1) * nodes  # from the start of the current row
    flat = np.zeros((lags + len(offsets)) * nodes)
    for k, offset in enumerate(offsets):
        at = (lags + k) * nodes
        terms = (features[max(k - _BURN_IN, 0)] @ weights) * (flat[at + behind] - center)
        flat[at : at + nodes] = draw(offset + np.bincount(targets, terms, nodes))
    return flat.reshape(-1, nodes)[lags + _BURN_IN :]


def _gibbs(
    components: Floats, features: Floats, offsets: Floats, center: float, draw: _Draw
) -> Floats:
    """The end of a separate chain for each row, all advanced together."""
    state = np.array(draw(offsets.T), dtype=np.float64, order="C")
    neighbours = [np.flatnonzero(row) for row in np.abs(components).sum(axis=0)]
    weights = [components[:, i, near].T @ features.T for i, near in enumerate(neighbours)]
    bases = [offsets[:, i] - center * weight.sum(axis=0) for i, weight in enumerate(weights)]
    for _ in range(_GIBBS_SWEEPS):
        for i, near in enumerate(neighbours):
            state[i] = draw(bases[i] + np.einsum("jk,jk->k", weights[i], state[near]))
    return np.ascontiguousarray(state.T)
