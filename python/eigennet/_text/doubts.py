"""What to distrust in this fit, and which other setting plainly suits its table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._analysis import diagnostics
from .._analysis.process import is_autoregression
from .._core.arguments import is_auto
from .._fit.correlations import correlations
from .._results.edges import edge_name
from .._results.result import Result
from .._results.shown import keeps_every_edge
from .phrases import counted, joined_by_and
from .times import Clock, label_text

_REPLICATES = 0.5  # below it, most of a pattern's edges would differ in another sample
_SHORT = 300  # rows, in which the search misses most moderate breaks
_UNLIKE = 10  # times; a ratio of subjects' scales that suggests other units
_WHITE = 0.03  # the share of variance below which the lags predict next to nothing
_COLOURED = 0.2  # the residual autocorrelation that more lags would take up


def doubts(result: Result, episodes: pd.DataFrame) -> list[str]:
    found = [*_crises(result, episodes), *_replication(result), *_alike(result), *_scales(result)]
    level = result.arguments["false_alarm"]
    weak = int((result.break_facts.p_values > level).sum())
    if weak and result.searched and is_auto(result.arguments["n_breaks"]):
        why = "a switch between regimes is kept on the evidence of all their visits"
        if not is_auto(result.arguments["n_regimes"]):
            why = "that many regimes were asked for"
        verb, they = ("has", "It stands") if weak == 1 else ("have", "They stand")
        found.append(
            f"Taken alone, {weak} of the breaks {verb} p above {level:g}. {they} because {why}."
        )
    if result.searched and not len(result.breaks) and result.n_used < _SHORT:
        found.append(f"In {result.n_used} rows, only a large break could have been found.")
    return found


def _crises(result: Result, episodes: pd.DataFrame) -> Iterator[str]:
    if not len(episodes):
        return
    decided, nodes = diagnostics.decided_by_episodes(result, episodes), result.nodes
    for episode, own in decided.groupby("episode", sort=False):
        names = [
            edge_name(nodes[e.source], nodes[e.target], e.lag, result.lags)
            for e in own.itertuples()
        ]
        span = Clock(result).span(*episodes.iloc[episode][["start", "end"]])
        yield (
            f"One episode, {span}, decides {joined_by_and(names)}: without its rows, under half of "
            "the weight is left."
        )


def _replication(result: Result) -> Iterator[str]:
    has_edges = result.factors is not None and result.factored()[1].components.nnz > 0
    factors, fit = result.factors if has_edges else None, correlations(result)
    for name, owner in ("Eigennetwork", factors), ("Correlation eigennetwork", fit):
        values = np.zeros(0) if owner is None or owner.replication is None else owner.replication
        if len(poor := np.flatnonzero(values.round(2) < _REPLICATES)):
            s, does, its = ("s", "do", "their") if len(poor) > 1 else ("", "does", "its")
            figures = ", ".join(f"{max(values[r], 0):.2f}" for r in poor)
            yield (
                f"{name}{s} {joined_by_and(list(map(str, poor)), 10)} {does} not replicate well "
                f"between halves of the data ({figures}, where 1 is perfect), so {its} single "
                "edges are unreliable. That does not affect the breaks."
            )


def _alike(result: Result) -> Iterator[str]:
    if result.factors is None or not (flat := result.factored()[1].components).nnz:
        return
    features = result.factors.features
    unit = features / np.maximum(np.linalg.norm(features, axis=0), 1e-300)
    reasons = {"their weights rise and fall together": np.abs(unit.T @ unit) > 0.95}
    # Where every edge is kept, each change is a regime's, however alike two regimes are.
    if not keeps_every_edge(result):
        reasons["they have nearly the same edges"] = np.abs((flat @ flat.T).toarray()) > 0.9
    for reason, alike in reasons.items():
        for r, s in np.argwhere(np.triu(alike, 1)):
            yield f"Eigennetworks {r} and {s} can't be told apart: {reason}. Read only their sum."


def _scales(result: Result) -> Iterator[str]:
    units, effects = result.preprocessor.units, result.subject_effects
    own = units is not None and units.own.any()
    if units is not None and own:
        scales = np.exp(np.log(units.gains[:, units.own]).mean(axis=1))
    else:
        scales = np.zeros(0) if effects is None else effects.spreads
    scales = np.where(scales > 0, scales, np.nan)
    if len(scales) == len(names := result.subject_names()) and np.isfinite(scales).any():
        large, small = np.nanargmax(scales), np.nanargmin(scales)
        if (ratio := scales[large] / scales[small]) > _UNLIKE:
            so = "Each was standardised, but check their units" if own else "The larger count more"
            yield (
                f"The subjects are on very different scales: {label_text(names[large])} varies "
                f"{ratio:,.0f} times as much as {label_text(names[small])}. {so}."
            )


def advice(result: Result) -> list[str]:
    found, fit = [], correlations(result)
    held = result.preprocessor.values is not None
    if held and is_autoregression(result) and fit is not None and len(result.nodes) > 1:
        within = np.median(((fit.mean - np.eye(len(fit.mean))) ** 2).max(axis=0))
        lagged, left = diagnostics.lag_fit(result)
        chance = 4 / np.sqrt(result.n_used)
        if lagged < _WHITE and within > max(5 * _WHITE, chance**2):
            found.append(
                f"The previous rows predict under {_WHITE:.0%} of a typical series, as with "
                "returns, while the series move together within a row. Fit with lags=0 (--lags 0)."
            )
        elif not is_auto(result.arguments["lags"]) and left > max(_COLOURED, chance):
            found.append(
                f"The residuals are still autocorrelated ({left:.2f}), so the series have rhythms "
                "that these lags miss. Fit with lags='auto' (--lags auto)."
            )
    if minor := len(result.regime_facts.minor_rows):
        found.append(
            f"At a finer time scale there {'is' if minor == 1 else 'are'} also "
            f"{counted(minor, 'minor break')}. For briefer states, give their length as stay "
            "(--stay)."
        )
    return found
