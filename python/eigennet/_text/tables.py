"""The summary's tables: as data frames to compute with, and in words to read."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._analysis.annotations import Annotations
from .._fit.correlations import correlations
from .._input.groups import NodeGroups
from .._results.edges import edge_name, edge_rows, one_per_pair, without_self_loops
from .._results.result import KINDS, Result
from .._results.segments import break_table, largest_breaks, visits_of
from .._results.shown import keeps_every_edge, shown_edges
from .descriptions import describe_break, describe_regimes
from .phrases import joined_by_and, p_text, pattern_words, percent, what_changed
from .times import Clock, label_text

MOST_LINES = 10  # of a table in words
_WIDE = 200  # series


def tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Without empty columns, and without times that only repeat the row numbers."""
    table = table.dropna(axis=1, how="all")
    if "time" in table and list(table["time"]) == list(table["row"]):
        return table.drop(columns="time")
    return table


def breaks(result: Result) -> pd.DataFrame:
    """Largest first. Empty where it would only repeat changepoints that were not tested."""
    if np.isnan(result.break_facts.sizes).all():
        return pd.DataFrame()
    table = break_table(result).drop(columns=list(KINDS))
    gradual = np.where(table.pop("gradual"), " (gradual)", "")
    table.insert(table.shape[1] - 1, "changed", [*map(str.__add__, what_changed(result), gradual)])
    return tidy(table).iloc[largest_breaks(result, len(table))]


def breaks_in_words(result: Result, groups: NodeGroups) -> pd.DataFrame:
    """The largest, in time order, under their positions in `breaks`. The given conditions of a
    cohort are no finding. Contrasts of a wide table take long, so only its largest has one."""
    facts, clock, kinds, lines = result.break_facts, Clock(result), what_changed(result), {}
    if result.subjects is not None and result.regime_facts.labels is not None:
        return pd.DataFrame()
    largest = largest_breaks(result, MOST_LINES)
    for b in np.sort(largest):
        row, words = result.breaks[b], ""
        if len(result.nodes) <= _WIDE or b == largest[0]:
            words = describe_break(result, row, groups)
        words = words or facts.series[b] or f"{kinds[b]} changed"
        line = {} if result.subjects is None else {"subject": label_text(result.subjects[row])}
        line["when"] = clock.name(row) if result.subjects is None else clock.time(row)
        if not np.isnan(facts.p_values[b]):
            interval = clock.span(*facts.intervals[b])
            line["95% interval"] = "gradual, " * bool(facts.gradual[b]) + interval
            line |= {"size": f"{facts.sizes[b]:,.0f}", "p": p_text(facts.p_values[b])}
        lines[b] = line | {"what changed": words}
    table = pd.DataFrame(lines.values(), list(lines)).fillna("")
    return table[sorted(table, key=lambda name: name == "what changed")]


def regimes(result: Result, known: Annotations) -> pd.DataFrame:
    """Only the commonest get a description, since each takes a contrast."""
    if not result.regimes.any():
        return pd.DataFrame()
    visits, clock, order = visits_of(result), Clock(result), result.preprocessor.order
    every, counts = np.arange(len(result.regime_networks)), np.bincount(result.regimes)
    by_regime = visits.groupby("regime")["rows"].agg(rows="sum", visits="size")
    table = by_regime.reindex(every, fill_value=0).reset_index(drop=True)
    table.insert(0, "regime", result.regime_names(every))
    table["share"] = [percent(rows / len(order)) for rows in table["rows"]]
    table["mean_stay"] = table["rows"] / table["visits"]
    table["when"] = table["description"] = ""
    for regime, own in visits.groupby("regime"):
        if result.subjects is None:
            ends = zip(own["first"][:2], own["first"] + own["rows"] - 1, strict=False)
            when = joined_by_and([clock.span(order[a], order[b]) for a, b in ends], 2, len(own))
        else:
            when = f"in {own['subject'].nunique()} of {result.subjects.nunique()} subjects"
        table.loc[regime, "when"] = when
    commonest = np.argsort(-counts, kind="stable")[:MOST_LINES]
    described = np.sort(commonest[counts[commonest] > 0])
    table.loc[described, "description"] = describe_regimes(result, known.groups, described)
    if labels := known.labels:
        totals = np.maximum(labels.counts.sum(axis=1), 1)
        table["label"] = [
            f"{labels.names[one.argmax()]} ({one.max() / total:.0%})" * bool(one.any())
            for one, total in zip(labels.counts, totals, strict=True)
        ]
    return table


def regimes_in_words(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    if not len(table):
        return table
    base, clock = table["regime"][table["rows"].idxmax()], Clock(result)
    table = table[table["rows"] > 0].nlargest(MOST_LINES, "rows").sort_index()
    shown = table[["regime", "when", "share"]].astype(str)
    if table["visits"].max() > 1:
        shown["mean stay"] = table["mean_stay"].map(clock.duration)
    if "label" in table:
        shown["commonest label"] = table["label"]
    if table["description"].any():
        words = table["description"].copy()
        if len(table) > 2 and words[top := table["rows"].idxmax()]:
            words[top] = f"(against all the others) {words[top]}"
        shown[f"against regime {base}"] = words
    return shown


def components(result: Result) -> pd.DataFrame:
    if result.factors is None:
        return pd.DataFrame()
    factors, networks = result.factored()
    flat, layout = networks.components, result.layout
    # An eigennetwork has norm 1, so its edges are shown as they are where its weight is largest.
    peaks = factors.features[np.abs(factors.features).argmax(axis=0), range(factors.n_components)]
    at_peaks = sparse.csr_array(flat.multiply(peaks[:, None]))
    numbers, each = range(factors.n_components), np.eye(factors.n_components, dtype=bool)
    shown = [shown_edges(result, at_peaks[[r]], each[[r]]) for r in numbers]
    table = pd.DataFrame({"component": numbers, "share": list(map(percent, factors.shares))})
    table["edges"] = np.diff(flat.indptr) // (2 if layout.lags == 0 else 1)
    if keeps_every_edge(result):
        table["stand_out"] = [one.count for one in shown]
    if factors.replication is not None:
        table["replication"] = factors.replication.round(2)
    return table.assign(strongest=[strongest_edges(result, one.flat) for one in shown])


def correlation_components(result: Result) -> pd.DataFrame:
    if (fit := correlations(result)) is None:
        return pd.DataFrame()
    numbers = range(len(fit.components))
    return pd.DataFrame(
        {
            "component": numbers,
            "p_value": fit.p_values.round(3),
            "replication": fit.replication.round(2),
            "when high": [pattern_words(fit.components[r], result.nodes) for r in numbers],
        }
    )


def components_in_words(
    result: Result, network: pd.DataFrame, moving: pd.DataFrame
) -> pd.DataFrame:
    """Both layers in one table."""
    lines = []
    for one in network.to_dict("records"):
        weights = result.factored()[0].features[:, one["component"]]
        weight = "changes" if np.ptp(weights) > 1e-6 * np.abs(weights).max() else "constant"
        count, clear = one.get("stand_out", one["edges"]), " clear" * ("stand_out" in one)
        words = f"{count:,}{clear} edge{'s' * (count != 1)}, led by {one['strongest']}"
        if one["edges"]:
            lines.append((str(one["component"]), weight, one.get("replication"), words))
    for number, p_value, replication, words in moving.itertuples(index=False):
        weight = f"changes (p \N{LESS-THAN OR EQUAL TO} {p_value:g})"
        lines.append((f"correlation {number}", weight, replication, f"when high, {words}"))
    table = pd.DataFrame(lines, columns=["eigennetwork", "weight", "replication", "pattern"])
    table["replication"] = table["replication"].map(lambda r: f"{max(r, 0):.2f}", "ignore")
    return table.dropna(axis=1, how="all").fillna("")


def strongest_edges(result: Result, flat: Any) -> str:
    """In the data's units. Several lags of a series' own make a rhythm, and say little singly."""
    flat = one_per_pair(sparse.csr_array(flat), result.layout)
    if result.lags > 1 and (between := without_self_loops(flat, result.layout)).nnz:
        flat = between
    edges = edge_rows(flat, result.layout, result.nodes).drop_duplicates(["source", "target"])
    return "; ".join(
        f"{edge_name(one.source, one.target, one.lag, result.lags)} ({one.weight:+.2g})"
        for one in edges.head(3).itertuples()
    )
