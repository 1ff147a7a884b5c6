"""What differs between two sets of rows, in a few words. The figures are those of `contrast`.

Of each kind of statistic, the lines that pass a false discovery rate of 1% are described: as a
whole where many go one way, and else by the clearest. The kinds are ranked by their clearest lines.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from .._analysis.contrast import (
    STATISTICS,
    compared_lines,
    ends_of,
    sides_of_break,
    sides_of_regimes,
)
from .._analysis.process import has_dynamics, residuals_of
from .._analysis.spectra import mean_log_power, sampling_rate
from .._core.arrays import Ints
from .._fit.correlations import correlations
from .._input.groups import NodeGroups
from .._results.edges import edge_name
from .._results.result import Result
from .phrases import joined_by_and, pattern_words

_RATE = 0.01  # for each of the five kinds, so that all have under 5%
_MOST_PHRASES = 3
_WIDE = 200  # sources; among more, the lagged edges take long and few are clear
_FEW = 30  # series; among more, single pairs say little
_MANY = 0.1  # of the series or pairs; so many are described as a whole
_ONE_WAY = 0.85  # of those that differ
NOTHING = "no single figure differs clearly"


def describe_break(result: Result, row: int, groups: NodeGroups) -> str:
    """The rows after it, against those before. Empty if nothing is clear, or without the series."""
    if result.preprocessor.values is None:
        return ""
    words = _describe(result, sides_of_break(result, row)[0], groups)
    return "" if words == NOTHING else words


def describe_regimes(result: Result, groups: NodeGroups, regimes: Ints) -> list[str]:
    """Each against the commonest, and that one against all the others. Empty without the series."""
    base = int(np.bincount(result.regimes).argmax())
    if result.preprocessor.values is None:
        return [""] * len(regimes)
    words = []
    for regime in regimes.tolist():
        others = [base] if regime != base else np.setdiff1d(result.regimes, base)
        if regime == base and len(others) == 1:
            words.append("the baseline")  # the other regime's line says the same
        else:
            words.append(_describe(result, sides_of_regimes(result, others, [regime]), groups))
    return words


def _describe(result: Result, sides: Ints, groups: NodeGroups) -> str:
    try:
        lines = compared_lines(result, sides, result.lags * (result.layout.shape[1] <= _WIDE))
    except ValueError:  # too few rows, or too many series
        return ""
    lines = lines.assign(**ends_of(lines.index, len(result.nodes)))
    phrases: dict[str, tuple[float, str]] = {}
    for number, own in lines.groupby("kind"):
        kind, count = STATISTICS[number], len(own)
        found = own[false_discovery_control(own["p_value"].fillna(1)) < _RATE]
        found = found.sort_values("p_value")
        if kind == "lagged" and result.lags > 1:  # own lags make a rhythm, and say little singly
            rhythm, found = found.query("source == target"), found.query("source != target")
            if len(rhythm) and has_dynamics(result):
                phrases["power"] = rhythm["t"].abs().max(), _power(result, sides)
        if len(found) and (kind != "partial_correlation" or "correlation" not in phrases):
            if kind in ("mean", "sd"):
                words = _of_series(result, kind, found, count)
            elif kind == "lagged":
                words = ", ".join(_of_edges(result, found))
            else:
                words = _of_pairs(result, kind, found, count, groups)
            phrases[kind] = found["t"].abs().max(), words
    if "correlation" not in phrases and (words := _of_eigenfeatures(result, sides)):
        phrases["correlation"] = 0, words
    ranked = sorted(phrases.values(), reverse=True)[:_MOST_PHRASES]
    return "; ".join(words for _, words in ranked) or NOTHING


def _of_series(result: Result, kind: str, found: pd.DataFrame, count: int) -> str:
    parts = []
    for rises, own in found.groupby(found["t"] > 0, sort=False):
        word = (("lower", "higher"), ("quieter", "louder"))[kind == "sd"][int(rises)]
        names = joined_by_and([result.nodes[j] for j in own["source"][:2]])
        if len(own) == count > 2:
            names = "all series"
        elif len(own) > 2:
            share = "most" if len(own) > count / 2 else f"{len(own)}"
            names = f"{share} series"
            word += f" ({result.nodes[own['source'].iloc[0]]} most clearly)"
        parts.append(f"{names} {word}")
    return ", ".join(parts)


def _of_pairs(
    result: Result, kind: str, found: pd.DataFrame, count: int, groups: NodeGroups
) -> str:
    top = found.iloc[0]
    pair = [result.nodes[int(top[end])] for end in ("source", "target")]
    given = kind != "correlation"
    if groups.names and len(found) > len(groups.names):
        ends = np.sort(groups.codes[found[["source", "target"]].to_numpy()], axis=1)
        sizes, net = np.bincount(groups.codes), np.zeros((len(groups.names),) * 2)
        np.add.at(net, tuple(ends.T), np.sign(found["t"]))
        pairs = np.outer(sizes, sizes) - np.diag(sizes * (sizes + 1) // 2)
        first, second = np.unravel_index((np.abs(net) / (pairs + 10)).argmax(), net.shape)
        if abs(net[first, second]) > _MANY * pairs[first, second] + 2:
            names = [groups.names[code] for code in sorted({int(first), int(second)})]
            way = "more" if net[first, second] > 0 else "less"
            return f"the series of {joined_by_and(names)} move {way} together"
    rising = (found["t"] > 0).mean()
    if len(found) > max(_MANY * count, 3) and max(rising, 1 - rising) > _ONE_WAY and not given:
        share = "most" if len(found) > count / 2 else "many"
        return f"{share} series move {'more' if rising > 0.5 else 'less'} together"
    if len(found) > _FEW < len(result.nodes) and not given:
        change = np.zeros((len(result.nodes),) * 2)
        change[found["source"], found["target"]] = found["second"] - found["first"]
        return pattern_words(change + change.T, result.nodes)
    way = "more together" if top["t"] > 0 else "less together"
    if top["t"] < 0 and -top["second"] > max(top["first"], 0.1):
        way = "more against each other"
    elif top["t"] > 0 and -top["first"] > max(top["second"], 0.1):
        way = "less against each other"
    more = f" ({len(found):,} pairs differ)" * (len(found) > 3)
    return f"{joined_by_and(pair)} move {way}{', given the rest' * given}{more}"


def _of_eigenfeatures(result: Result, sides: Ints) -> str:
    """A slight change in very many pairs passes no pair's test, but moves an eigenfeature by more
    than its standard deviation."""
    if len(result.nodes) <= _FEW or (fit := correlations(result)) is None:
        return ""
    first, second = (fit.features[result.preprocessor.order[sides == s]] for s in (0, 1))
    change = second.mean(axis=0) - first.mean(axis=0)
    change *= np.abs(change) > fit.features.std(axis=0)
    pattern = np.tensordot(change, fit.components, 1)
    return pattern_words(pattern, result.nodes) if change.any() else ""


def _of_edges(result: Result, found: pd.DataFrame) -> Iterator[str]:
    for line in found.drop_duplicates(["source", "target"])[:2].itertuples():
        source, target = result.nodes[line.source], result.nodes[line.target]
        sizes = abs(line.first), abs(line.second)
        if line.source == line.target:
            yield f"{source} {'more' if line.t > 0 else 'less'} persistent"
        elif result.lags > 1:  # whose weights offset one another
            yield f"{edge_name(source, target, 1, 1)} altered"
        elif line.first * line.second < 0 and 2 * min(sizes) > max(sizes):
            yield f"{edge_name(source, target, line.lag, result.lags)} changes sign"
        else:
            way = "stronger" if sizes[1] > sizes[0] else "weaker"
            yield f"{edge_name(source, target, line.lag, result.lags)} {way}"


def _power(result: Result, sides: Ints) -> str:
    """Where the spectrum's shape changes most. A change of the whole is in the sd."""
    order, residuals = result.preprocessor.order, residuals_of(result, "spectra")
    first, second = (mean_log_power(result, order[sides == s], residuals) for s in (0, 1))
    gains = second - first
    rate, peak = sampling_rate(result), gains.idxmax()
    where = f"{peak * rate:.2g} Hz" if rate else f"{peak:.2g} cycles a row"
    for end, words in (0, "slower rhythms"), (-1, "faster rhythms"):
        if gains.iloc[end] > gains.max() - np.ptp(gains.to_numpy()) / 4:  # there is no peak
            where = words
    return f"power shifts towards {where}"
