"""Which layer of a fit changes, the network or the correlations, and how in words."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from .._core.stacks import Stack
from .._fitting.correlations import Correlations
from .correlations import correlations
from .notes import WORSE_THAN_LOCAL
from .result import Result
from .segments import network_changes

_MOSTLY = 0.9  # of a pattern's squared weight: with so much, one sign describes it
_HUB = 0.6  # and with so much, one series does
_FEW_PAIRS = 0.1  # and with less, its three largest pairs do not


@dataclass(frozen=True)
class Moving:
    """An eigennetwork whose weight changes."""

    of_correlations: bool  # or else of the network
    component: int


def varies(stack: Stack) -> bool:
    some = stack.flat(np.unique(np.linspace(0, len(stack) - 1, 200).astype(np.int64)))
    return bool(len(stack) > 1 and abs(some[1:] - some[:-1]).max() > 1e-6 * abs(some).max())


def moving(result: Result, most: int) -> list[Moving]:
    """The layer that moves most comes first, and the other keeps up to half of the places."""
    found, layers = correlations(result), []
    for of_correlations, fit in (False, result.factors), (True, found):
        features = np.zeros((1, 0)) if fit is None else fit.features
        sizes = features.std(axis=0)
        changing = np.flatnonzero(sizes > 1e-6 * np.abs(features).max(axis=0)).tolist()
        layers.append((np.linalg.norm(sizes), [Moving(of_correlations, r) for r in changing]))
    (_, first), (_, second) = sorted(layers, key=lambda layer: -layer[0])
    return (first[: most - min(len(second), most // 2)] + second)[:most]


def network_name(result: Result) -> str:
    return "lagged network" if result.lags else "network"


def layer_finding(result: Result) -> str:
    """A sentence or two on both layers. A break is never denied for want of a component."""
    found, name = correlations(result), network_name(result)
    network, patterns = varies(result.networks), found is not None and len(found.components) > 0
    if patterns and network:
        return f"Both the correlations and the {name} change over time."
    if patterns:
        return f"The correlations change over time. The {name} is best fitted as constant."
    if network:
        return f"The {name} changes over time."
    p_value = result.constancy_p_value
    rejected = p_value is not None and p_value <= result.arguments["false_alarm"]
    if rejected or WORSE_THAN_LOCAL in result.notes or network_changes(result):
        return f"The {name} is best fitted as constant, though there are signs of change."
    return "No change in the network over time was found" + (
        ", nor in the correlations." if found else "."
    )


def pattern_words(found: Correlations, component: int, names: list[str]) -> str:
    """What a high weight means."""
    pattern = found.components[component]
    squares = pattern**2 / max((pattern**2).sum(), 1e-300)
    hub = int(squares.sum(axis=0).argmax())
    first, second = np.triu_indices(len(names), 1)
    top = np.argsort(-squares[first, second], kind="stable")[:3]
    if (share := 2 * squares[first, second][top].sum()) < _MOSTLY:
        if 2 * squares[hub].sum() > _HUB and (way := _one_way(pattern[hub])):
            return f"{names[hub]} moves {way} with the others"
        many = (np.abs(pattern).max(axis=0) > np.abs(pattern).max() / 3).mean() > 0.5
        if many and (way := _one_way(pattern[first, second])):
            return f"most series move {way} together"
    if share < _FEW_PAIRS:
        return _group_words(pattern, names)
    top = top[squares[first, second][top] > squares.max() / 4]
    pairs: dict[str, list[str]] = {}
    for i, j in zip(first[top], second[top], strict=True):
        way = "more" if pattern[i, j] > 0 else "less"
        pairs.setdefault(way, []).append(f"{names[i]} with {names[j]}")
    return "; ".join(f"correlated {way}: {', '.join(some)}" for way, some in pairs.items())


def _group_words(pattern: Floats, names: list[str]) -> str:
    """By the leading eigenvector, whose largest entries of one sign change together."""
    sizes, vectors = np.linalg.eigh(pattern)
    leading = int(np.abs(sizes).argmax())
    loadings = vectors[:, leading] * np.sign((vectors[:, leading] ** 3).sum())
    group = ", ".join(names[j] for j in np.argsort(-loadings, kind="stable")[:3])
    return f"{group} and their like move {'more' if sizes[leading] > 0 else 'less'} together"


def _one_way(weights: Floats) -> str:
    rising = (weights.clip(0) ** 2).sum() / max((weights**2).sum(), 1e-300)
    return "more" if rising > _MOSTLY else "less" if rising < 1 - _MOSTLY else ""
