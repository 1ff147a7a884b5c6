"""What a user knows, set against the fit: labels of the rows, and groups of the series."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score

from .._core.arrays import Floats, Ints
from .._core.execution import warn_caller
from .._input.conditions import read_labels
from .._input.groups import NodeGroups, node_groups
from .._results.result import Result
from .comparison import Comparison


@dataclass(frozen=True)
class Labels:
    """Known states, such as a task schedule. The fit has not seen them."""

    codes: Ints  # of each input row; -1 where it has none
    names: list[str]
    counts: Floats  # (regimes, labels) rows
    adjusted_rand_index: float  # with the regimes

    @classmethod
    def of(cls, result: Result, given: Any) -> "Labels | None":
        if given is None or isinstance(given, Labels):
            return given
        labels = read_labels("labels", given, result.index, result.subjects, warn_caller)
        codes, names = states_of(labels)
        counts = np.zeros((len(result.regime_networks), len(names)))
        np.add.at(counts, (result.regimes[codes >= 0], codes[codes >= 0]), 1)
        index = adjusted_rand_score(codes[codes >= 0], result.regimes[codes >= 0])
        return cls(codes, [str(name) for name in names], counts, index)

    def matched_regimes(self) -> Ints:
        """For each label, its regime under the assignment of most shared rows, or a further
        number."""
        spare = np.zeros((len(self.names), len(self.names)))
        return np.asarray(linear_sum_assignment(np.c_[self.counts.T, spare + 0.5], True)[1])


def states_of(labels: Any) -> tuple[Ints, Any]:
    """Each row's code, and the labels in order of first appearance."""
    codes, names = pd.factorize(labels)
    if not 0 < 2 * len(names) <= max((codes >= 0).sum(), 2):
        raise ValueError(f"labels has {len(names)} different values, but must name a few states")
    return codes, names


@dataclass(frozen=True)
class Annotations:
    groups: NodeGroups
    labels: Labels | None = None
    comparison: Comparison | None = None

    @classmethod
    def of(
        cls,
        result: Result,
        labels: Any = None,
        groups: Any = None,
        comparison: Comparison | None = None,
    ) -> "Annotations":
        return cls(node_groups(groups, result.nodes), Labels.of(result, labels), comparison)


def summed_by_group(networks: Floats, groups: NodeGroups) -> Floats:
    """(..., N, P) to (..., G, G), over all lags and without the series' own."""
    count = len(groups.codes)
    pairs = networks.reshape(*networks.shape[:-1], -1, count).sum(axis=-2)
    between = pairs * ~np.eye(count, dtype=bool)
    members = np.eye(len(groups.names))[groups.codes]
    return np.asarray(members.T @ between @ members)


def group_table(result: Result, groups: NodeGroups) -> pd.DataFrame:
    """A line for each regime and pair of groups: their edges' number, and standardised sums."""
    layout, every = result.layout, np.arange(result.layout.size)
    scale = layout.standardized(np.ones(layout.size), every) / layout.units(every)
    networks = result.regime_networks * scale.reshape(layout.shape)
    keys = result.regime_names(np.arange(len(networks))), groups.names, groups.names
    table = pd.MultiIndex.from_product(keys, names=["regime", "target", "source"]).to_frame(False)
    return table[["regime", "source", "target"]].assign(
        edges=summed_by_group(networks != 0, groups).ravel().astype(np.int64),
        sum=summed_by_group(networks, groups).ravel(),
        absolute_sum=summed_by_group(np.abs(networks), groups).ravel(),
    )
