"""The phrases that the summary, the report and the plots' titles share."""

from typing import Any

import numpy as np

from .._core._core import LEAST_P_VALUE
from .._core.arrays import Floats
from .._fit.correlations import correlations
from .._fit.notes import WORSE_THAN_LOCAL
from .._results.networks import varies
from .._results.result import KINDS, Result
from .._results.segments import network_changes

LONGEST = 32  # characters of a name
# These are shares of a pattern's squared weight.
_MOSTLY = 0.9  # above it, one sign describes the pattern
_HUB = 0.6  # above it, one series does
_LEADS, _FEW_SERIES = 1.75, 30  # so many times the mean share names one series among so few
_FEW_PAIRS = 0.1  # below it, the three largest pairs do not


def counted(number: int, thing: str) -> str:
    return f"{number or 'no'} {thing}{'' if number == 1 else 's'}"


def joined_by_and(items: list[str], most: int = 3, total: int | None = None) -> str:
    """Such as "a, b and c". With their `total`, only the first items need be given."""
    more = (total or len(items)) - most
    *first, last = [*items[:most], f"{more} more"] if more > 0 else items
    return f"{', '.join(first)} and {last}" if first else last


def shortened(value: object, longest: int = LONGEST) -> str:
    text, tail = " ".join(str(value).split()), longest // 3
    if len(text) > longest:
        text = f"{text[: longest - tail - 1]}…{text[-tail:]}"
    return text


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    return str(value)


def p_text(p_value: float) -> str:
    """Of a test against surrogates, which cannot resolve a very small p-value."""
    return f"{LEAST_P_VALUE:g} or less" if p_value <= LEAST_P_VALUE else f"{p_value:.2g}"


def percent(share: float) -> str:
    """Beside a backbone, a change that replicates may still have a tiny share."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def what_changed(result: Result) -> list[str]:
    """For each break, in words."""
    names = {
        "lagged": "lagged network",
        "contemporaneous": "contemporaneous network" if result.lags else "network",
    }
    words = []
    for flags in result.break_facts.kinds == 1:
        kinds = [kind for kind, changed in zip(KINDS, flags, strict=True) if changed]
        if names.keys() & kinds:
            kinds.remove("network")
        words.append(", ".join(names.get(kind, kind) for kind in kinds) or "nothing clear")
    return words


def network_name(result: Result) -> str:
    return "lagged network" if result.lags else "network"


def change_finding(result: Result) -> str:
    """Whether the network and the correlations change. A break counts without a component."""
    fit, name = correlations(result), network_name(result)
    network, patterns = varies(result.networks), fit is not None and len(fit.components) > 0
    # States that were cut out of noise differ, and that is no evidence of change.
    if not patterns and any("do not beat a constant model" in note for note in result.notes):
        return "No change over time was found, so the regimes and their networks may be noise."
    if patterns and network:
        return f"Both the correlations and the {name} change over time."
    if patterns:
        name += "" if result.lags else " of direct links"
        return f"The correlations change over time. The {name} is best fitted as constant."
    if network and result.factors and result.factors.n_components == 1:
        return f"The {name}'s edges stay, and only their strength varies over time."
    if network:
        return f"The {name} changes over time."
    p_value = result.constancy_p_value
    rejected = p_value is not None and p_value <= result.arguments["false_alarm"]
    if rejected or WORSE_THAN_LOCAL in result.notes or network_changes(result):
        return (
            f"The {name} is best fitted as constant, though there are signs of change in it or in "
            "the correlations."
        )
    if len(result.breaks) and result.searched:
        level, noise = (result.break_facts.kinds[:, -2:] == 1).any(axis=0)
        if level or noise:
            what = f"levels{' and noise' * bool(noise)} change" if level else "noise changes"
            return f"The series' {what}, but no change in the network was found."
    if fit:
        return "No change in the network over time was found, nor in the correlations."
    return "No change in the network over time was found."


def pattern_words(pattern: Floats, names: list[str]) -> str:
    """A change of the correlations, (N, N)."""
    squares = pattern**2 / max((pattern**2).sum(), 1e-300)
    hub = int(squares.sum(axis=0).argmax())
    first, second = np.triu_indices(len(names), 1)
    top = np.argsort(-squares[first, second], kind="stable")[:3]
    if (share := 2 * squares[first, second][top].sum()) < _MOSTLY:
        if 2 * squares[hub].sum() > _HUB and (way := _one_way(pattern[hub])):
            return f"{names[hub]} moves {way} with the others"
        many = (np.abs(pattern).max(axis=0) > np.abs(pattern).max() / 3).mean() > 0.5
        if many and (way := _one_way(pattern[first, second])):
            leads = squares[hub].sum() * len(names) > _LEADS and len(names) <= _FEW_SERIES
            return f"most series move {way} together" + f", led by {names[hub]}" * bool(leads)
    if share < _FEW_PAIRS:
        return _group_words(pattern, names)
    top = top[squares[first, second][top] > squares.max() / 4]
    ends = first[top], second[top]
    pairs = [f"{names[i]} and {names[j]}" for i, j in zip(*ends, strict=True)]
    ways = np.where(pattern[ends] > 0, "more", "less")
    words = f"{pairs[0]} move {ways[0]} together"
    if len(pairs) > 1:
        words += f", as do {pairs[1]}" if ways[1] == ways[0] else f", and {pairs[1]} {ways[1]}"
    return words


def _group_words(pattern: Floats, names: list[str]) -> str:
    """By the leading eigenvector, whose largest entries of one sign change together."""
    sizes, vectors = np.linalg.eigh(pattern)
    leading = int(np.abs(sizes).argmax())
    loadings = vectors[:, leading] * np.sign((vectors[:, leading] ** 3).sum())
    top = np.argsort(-loadings, kind="stable")[:3]
    group, among = ", ".join(names[j] for j in top), pattern[np.ix_(top, top)].sum() / 6
    # Series that leave one bloc for another keep their correlations among themselves.
    if among * np.sign(sizes[leading]) < np.abs(pattern[top]).max(axis=1).mean() / 4:
        if way := _one_way(pattern[top]):
            return f"{group} and their like move {way} with other series"
        return f"{group} and their like move more with some series, and less with others"
    return f"{group} and their like move {'more' if sizes[leading] > 0 else 'less'} together"


def _one_way(weights: Floats) -> str:
    rising = (weights.clip(0) ** 2).sum() / max((weights**2).sum(), 1e-300)
    return "more" if rising > _MOSTLY else "less" if rising < 1 - _MOSTLY else ""
