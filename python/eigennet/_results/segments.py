"""Breaks and regimes as tables."""

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .result import KINDS, BreakFacts, Result


def break_table(result: Result, *, minor: bool = False) -> pd.DataFrame:
    table = _lines(result, result.breaks, result.break_facts)
    if not minor:
        return table
    facts, table = result.regime_facts, table.assign(minor=False)
    if not len(facts.minor_rows):
        return table
    minors = _lines(result, facts.minor_rows, facts.minor_facts)
    both = pd.concat([table, minors.assign(minor=True)])
    return both.iloc[np.argsort(result.places[both["row"]])].reset_index(drop=True)


def _lines(result: Result, rows: Ints, facts: BreakFacts) -> pd.DataFrame:
    low, high = (
        pd.arrays.IntegerArray(ends.copy(), np.isnan(facts.p_values)) for ends in facts.intervals.T
    )
    kinds = {
        name: pd.arrays.BooleanArray(flags == 1, np.isnan(flags))
        if np.isnan(flags).any()
        else flags == 1
        for name, flags in zip(KINDS, facts.kinds.T, strict=True)
    }
    tests = {"low": low, "high": high, "p_value": facts.p_values, "size": facts.sizes}
    details = {"gradual": facts.gradual, "series": np.array(facts.series, dtype=object)}
    return pd.DataFrame(result.row_labels(rows) | tests | kinds | details)


def network_changes(result: Result) -> bool:
    """Whether it does at any break, be that minor or gradual. A changepoint that was given counts
    only if its two sides differ."""
    every = (result.break_facts, result.regime_facts.minor_facts)
    return any(
        (facts.kinds[:, KINDS.index("network")] == 1).any()
        if facts.edges is None
        else len(facts.edges) > 0
        for facts in every
    )


def largest_breaks(result: Result, most: int) -> Ints:
    """Positions in `breaks`, largest first. Those without a size come last, in order."""
    return np.argsort(-result.break_facts.sizes, kind="stable")[:most]


def visits_of(result: Result) -> pd.DataFrame:
    """A line for each unbroken stay in a regime, in time order. `first` is a place in time."""
    order = result.preprocessor.order
    regimes, subjects = result.regimes[order], result.subject_codes()[order]
    firsts = np.union1d(np.flatnonzero(np.diff(regimes, prepend=-1)), result.subject_starts())
    visits = pd.DataFrame({"subject": subjects[firsts], "regime": regimes[firsts], "first": firsts})
    visits["rows"] = np.diff(firsts, append=len(order))
    visits["opens_run"] = np.diff(result.preprocessor.runs, prepend=-1)[firsts] != 0
    return visits


def _named(result: Result, table: pd.DataFrame, *regimes: str) -> pd.DataFrame:
    table = table.assign(**{name: result.regime_names(table[name]) for name in regimes})
    if result.subjects is None:
        return table.drop(columns="subject")
    return table.assign(subject=result.subject_names()[table["subject"]])


def regime_table(result: Result) -> pd.DataFrame:
    visits = visits_of(result)
    every = pd.MultiIndex.from_product(
        [visits["subject"].unique(), range(len(result.regime_networks))],
        names=["subject", "regime"],
    )
    stays = visits.groupby(["subject", "regime"])["rows"]
    table = stays.agg(rows="sum", visits="size").reindex(every, fill_value=0)
    table.insert(1, "share", table["rows"] / table.groupby("subject")["rows"].transform("sum"))
    table["mean_stay"] = table["rows"] / table["visits"].clip(lower=1)
    return _named(result, table.reset_index(), "regime")


def transition_table(result: Result) -> pd.DataFrame:
    """What happened between two runs was not seen, so it is no move."""
    visits = visits_of(result).rename(columns={"regime": "to"})
    visits["from"] = visits["to"].shift(1, fill_value=-1)
    moves = visits[~visits["opens_run"]]
    table = moves.groupby(["subject", "from", "to"]).size().reset_index(name="count")
    totals = table.groupby(["subject", "from"])["count"].transform("sum")
    table["probability"] = table["count"] / totals
    return _named(result, table, "from", "to")


def jumps_in(result: Result, *kinds: str) -> list[int]:
    """The places in time at which any of these may have changed, or a subject starts."""
    flags = result.break_facts.kinds[:, [KINDS.index(kind) for kind in kinds]]
    rows = result.breaks[(flags != 0).any(axis=1) & ~result.break_facts.gradual]
    return sorted({*result.places[rows].tolist(), *result.subject_starts().tolist()})
