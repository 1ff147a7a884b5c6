"""Breaks and regimes as tables."""

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .result import KINDS, Result


def break_table(result: Result) -> pd.DataFrame:
    facts = result.break_facts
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
    return pd.DataFrame(result.row_labels(result.breaks) | tests | kinds)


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


def largest(result: Result, most: int) -> Ints:
    """Positions in `breaks`, largest first. Those without a size come last, in order."""
    return np.argsort(-result.break_facts.sizes, kind="stable")[:most]


def _visits(result: Result) -> pd.DataFrame:
    """A line for each unbroken stay in a regime, in time order."""
    order = result.origin.order
    regimes = result.regimes[order]
    subjects = (
        np.zeros(len(order), np.int64)
        if result.subjects is None
        else pd.factorize(result.subjects[order])[0]
    )
    firsts = np.flatnonzero(
        (np.diff(regimes, prepend=-1) != 0) | (np.diff(subjects, prepend=-1) != 0)
    )
    rows = np.diff(firsts, append=len(order))
    return pd.DataFrame({"subject": subjects[firsts], "regime": regimes[firsts], "rows": rows})


def _named(result: Result, table: pd.DataFrame) -> pd.DataFrame:
    if result.subjects is None:
        return table.drop(columns="subject")
    return table.assign(subject=result.subjects[result.origin.order].unique()[table["subject"]])


def regime_table(result: Result) -> pd.DataFrame:
    visits = _visits(result)
    every = pd.MultiIndex.from_product(
        [visits["subject"].unique(), range(len(result.regime_networks))],
        names=["subject", "regime"],
    )
    stays = visits.groupby(["subject", "regime"])["rows"]
    table = stays.agg(rows="sum", visits="size").reindex(every, fill_value=0)
    table.insert(1, "share", table["rows"] / table.groupby("subject")["rows"].transform("sum"))
    table["mean_stay"] = table["rows"] / table["visits"].clip(lower=1)
    return _named(result, table.reset_index())


def transition_table(result: Result) -> pd.DataFrame:
    visits = _visits(result).rename(columns={"regime": "from"})
    visits["to"] = visits.groupby("subject")["from"].shift(-1, fill_value=-1)
    table = (
        visits[visits["to"] >= 0]
        .groupby(["subject", "from", "to"])
        .size()
        .reset_index(name="count")
    )
    table["probability"] = table["count"] / table.groupby(["subject", "from"])["count"].transform(
        "sum"
    )
    return _named(result, table)
