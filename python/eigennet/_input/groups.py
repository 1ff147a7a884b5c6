"""The groups that a user puts the series in, such as sectors or brain systems."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .checks import listed


@dataclass(frozen=True)
class NodeGroups:
    codes: Ints  # of each node
    names: list[str]  # empty if no groups were given


def node_groups(groups: Any, nodes: list[str]) -> NodeGroups:
    """`groups` has a label for each node: by name in a dict or Series, or else in order."""
    if groups is None:
        return NodeGroups(np.zeros(len(nodes), dtype=np.int64), [])
    if isinstance(groups, NodeGroups):
        return groups
    if isinstance(groups, Mapping | pd.Series):
        known = {str(node): label for node, label in groups.items()}
        missing = [node for node in nodes if node not in known]
        counted = isinstance(groups, pd.Series) and isinstance(groups.index, pd.RangeIndex)
        if missing and not counted:
            raise ValueError(f"groups has no label for the {listed(missing)}")
        groups = list(groups) if missing else [known[node] for node in nodes]
    if isinstance(groups, str) or np.ndim(groups) != 1 or len(groups) != len(nodes):
        raise ValueError(f"groups must be a dict, Series or list with {len(nodes)} nodes' labels")
    codes, labels = pd.factorize(pd.Series(list(groups), dtype=object), sort=True)
    names = [str(label) for label in labels] + ["no group"] * bool((codes < 0).any())
    return NodeGroups(np.where(codes < 0, len(labels), codes), names)
