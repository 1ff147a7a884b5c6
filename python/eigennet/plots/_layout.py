"""Force-directed positions of the nodes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.linalg import orthogonal_procrustes

from .._core.arrays import Floats
from .._input.checks import listed
from .._results.result import Model, result_of
from ._groups import cluster
from ._model import affinity, view

_NEIGHBOURS = 5  # a node's strongest links, which alone attract it


def layout(
    model: Model,
    row: int | None = None,
    *,
    component: int | None = None,
    start: Mapping[str, Any] | None = None,
) -> dict[str, tuple[float, float]]:
    """Each node's (x, y) in a force-directed drawing of the network, for `graph`.

    Nodes move on from `start`, such as an earlier row's layout. By default that is a layout of the
    model's edges at all times, so that its networks look alike where they are alike.
    """
    result = result_of(model)
    shown = view(result, row, component)
    always = affinity(result)
    if start is None:
        # Related nodes start side by side on a ring, which avoids most crossings.
        turns = 2 * np.pi * np.argsort(cluster(always, 1)[0]) / len(always)
        points = _relax(always, np.column_stack([np.cos(turns), np.sin(turns)]), 80)
    else:
        points = read_positions("start", start, result.nodes)
    if start is not None or row is not None or component is not None:
        # In a sequence, few steps leave each node near its earlier position.
        steps = 20 if start is None else 6
        moved = _relax(affinity(result, shown.flat) + 0.3 * always, points, steps)
        points = moved if start is None else centered((moved + centered(points)) / 2)
    return {node: (x, y) for node, (x, y) in zip(result.nodes, points.tolist(), strict=True)}


def read_positions(argument: str, positions: Any, nodes: list[str]) -> Floats:
    if not isinstance(positions, Mapping):
        raise TypeError(f"{argument} must be a dict of each node's (x, y), as plots.layout returns")
    known = {str(node): point for node, point in positions.items()}
    if missing := [node for node in nodes if node not in known]:
        raise ValueError(f"{argument} has no position for the {listed(missing)}")
    for node in nodes:
        if np.shape(known[node]) != (2,) or not np.isfinite(known[node]).all():
            raise ValueError(f"{argument} has {known[node]!r} for {node!r} but must have an (x, y)")
    return np.array([known[node] for node in nodes], dtype=np.float64)


def centered(points: Floats) -> Floats:
    """Within the unit circle."""
    points = points - (points.max(axis=0) + points.min(axis=0)) / 2
    return np.asarray(points / (np.hypot(*points.T).max() or 1))


def _relax(affinities: Floats, start: Floats, steps: int) -> Floats:
    count, start = len(affinities), centered(start)
    if not affinities.any():
        return start
    strong = affinities >= np.sort(affinities, axis=1)[:, -min(_NEIGHBOURS, count), None]
    pulls = affinities * (strong | strong.T)
    pulls = pulls / np.quantile(pulls[pulls > 0], 0.9)
    # An extra node at the centre keeps unconnected nodes and clusters from drifting away.
    pulls = np.pad(np.minimum(pulls, 1), (0, 1), constant_values=0.6 / np.sqrt(count))
    given = dict(enumerate(np.vstack([start, [0, 0]])))
    import networkx as nx  # slow to import, and most plots do without

    moved = nx.spring_layout(
        nx.from_numpy_array(pulls), 1.2 / np.sqrt(count), given, [count], steps, seed=0
    )
    points = np.array([moved[node] for node in range(count)])
    turn, _ = orthogonal_procrustes(points - points.mean(axis=0), start - start.mean(axis=0))
    return centered(points @ turn)
