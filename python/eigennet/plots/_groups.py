"""Nodes' groups, and an order of the nodes that keeps related ones together."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from scipy.cluster import hierarchy

from .._core.arrays import Floats, Ints
from .._input.groups import NodeGroups, node_groups
from ._style import colors
from ._text import plain

_MARKERS = "os^Dv"  # so that neither colour alone nor a thirteenth group is a problem
_AS_GIVEN = 40  # nodes


class Groups(NodeGroups):
    """With their colours and marks. The names are fit to draw."""

    def color(self, code: int) -> Any:
        return colors()[code % len(colors())] if self.names else "#555555"

    def marker(self, code: int) -> str:
        return _MARKERS[code // min(len(colors()), 6) % len(_MARKERS)]

    def entries(self) -> list[tuple[Any, str]]:
        return [
            (Line2D([], [], linestyle="", marker=self.marker(code), color=self.color(code)), name)
            for code, name in enumerate(self.names)
        ]


def read_groups(groups: Any, nodes: list[str]) -> Groups:
    read = node_groups(groups, nodes)
    return Groups(read.codes, [plain(name) for name in read.names])


def cluster(affinities: Floats, count: int) -> tuple[Ints, Ints]:
    """An order of the nodes, and for each node one of at most `count` clusters along it."""
    if len(affinities) < 3 or not affinities.any():
        return np.arange(len(affinities)), np.zeros(len(affinities), dtype=np.int64)
    # Sparse networks share few neighbours, so nodes are compared by where short walks lead.
    steps = affinities + np.diag(np.where(affinities.any(axis=1), affinities.max(axis=1), 1))
    reach = np.sqrt(np.linalg.matrix_power(steps / steps.sum(axis=1, keepdims=True), 3))
    tree = hierarchy.linkage(reach, "ward", optimal_ordering=len(affinities) <= 500)
    return hierarchy.leaves_list(tree), hierarchy.fcluster(tree, count, "maxclust") - 1


def matrix_order(affinities: Floats, codes: Ints) -> Ints:
    """By group. Few nodes otherwise keep the table's order, and many are sorted into clusters."""
    if len(affinities) <= _AS_GIVEN:
        return np.argsort(codes, kind="stable")
    return arrange(affinities, codes)[0]


def arrange(affinities: Floats, codes: Ints) -> tuple[Ints, Ints]:
    """An order by group and then by cluster, and each node's cluster within its group."""
    order, parts = [], np.zeros(len(codes), dtype=np.int64)
    for code in np.unique(codes):
        members = np.flatnonzero(codes == code)
        inner, labels = cluster(affinities[np.ix_(members, members)], round(len(members) ** 0.4))
        parts[members] = parts.max() + 1 + labels
        order.append(members[inner])
    return np.concatenate(order), parts
