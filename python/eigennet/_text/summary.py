"""What a fit chose and found, in words and small tables."""

import html
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core._core import LEAST_P_VALUE
from .._core.arguments import is_auto
from .._core.stacks import LowRankStack
from .._fit.correlations import correlations
from .._input.checks import listed
from .._results.changes import changepoint_table
from .._results.edges import edge_name, edge_rows, one_per_pair
from .._results.result import KINDS, Result
from .._results.segments import break_table, largest_breaks, regime_table
from .._results.shown import (
    STANDS_OUT,
    ShownEdges,
    keeps_every_edge,
    shown_edges,
    shown_edges_overall,
)
from .phrases import change_finding, counted, pattern_words, percent, what_changed

_MOST_LINES = 12  # of a printed table
_FITS = {
    "static": "one network",
    "local": "a network for each row",
    "joint": "eigennetworks",
    "two_step": "eigennetworks, in two steps",
}


@dataclass(frozen=True, repr=False)
class Summary:
    """Print it, or show it in a notebook. `findings` are sentences; the rest are tables."""

    findings: list[str]
    settings: dict[str, str]
    changepoints: pd.DataFrame
    components: pd.DataFrame
    held_out: pd.DataFrame
    breaks: pd.DataFrame = field(default_factory=pd.DataFrame)  # largest first
    regimes: pd.DataFrame = field(default_factory=pd.DataFrame)
    correlations: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            _capped("Breaks, largest first", self.breaks): self.breaks.head(_MOST_LINES),
            _capped("Changepoints", self.changepoints): self.changepoints.head(_MOST_LINES),
            _capped("Regimes", self.regimes): self.regimes.head(_MOST_LINES),
            "Eigennetworks": self.components,
            "Eigennetworks of the correlations": self.correlations,
            "Held-out loss (lower is better)": self.held_out,
            "Settings": pd.DataFrame(self.settings.items(), columns=["setting", "value"]),
        }
        return {title: table for title, table in tables.items() if len(table)}

    def __repr__(self) -> str:
        parts = ["\n".join(self.findings)]
        for title, table in self._tables().items():
            cells = [list(table.columns), *table.map(cell_text).to_numpy().tolist()]
            widths = np.max([[len(cell) for cell in line] for line in cells], axis=0)
            lines = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in cells)
            parts.append("\n  ".join([title, *lines]))
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        parts = [f"<p>{html.escape(finding)}</p>" for finding in self.findings]
        for title, table in self._tables().items():
            parts += [f"<h4>{title}</h4>", table.map(cell_text).to_html(index=False, border=0)]
        return "\n".join(parts)


def _capped(title: str, table: pd.DataFrame) -> str:
    return title + f" ({_MOST_LINES} of {len(table)})" * (len(table) > _MOST_LINES)


def cell_text(value: Any) -> str:
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def summarize(result: Result) -> Summary:
    kind = "undirected" if result.lags == 0 else f"directed, with {counted(result.lags, 'lag')}"
    findings = [f"{len(result.nodes)} series over {len(result.index)} rows; the network is {kind}."]
    breaks = _breaks(result)
    findings += [change_finding(result), *_break_findings(result, breaks)]
    findings += _data_findings(result)
    rule, level, gamma = (result.arguments[n] for n in ("changepoints", "false_alarm", "gamma"))
    sampled = result.subject_effects is not None and result.subject_effects.sampled
    if result.searched and not sampled:
        how = f"at a false-alarm level of {level * 100:g}%"
        how = how if rule == "auto" else f"by the paper's rule at gamma={gamma}"
        if rule == "auto" and not is_auto(result.arguments["n_breaks"]):
            how = "among the breaks that were asked for"
        findings.append(f"Found {counted(len(result.changepoints), 'changepoint')} {how}.")
        weak = int((result.changepoint_p_values > level).sum())
        if weak and is_auto(result.arguments["n_breaks"]):
            findings.append(_weak_finding(result, weak, level))
        asked = result.arguments["n_regimes"]
        doubted = any("regimes that were asked for" in note for note in result.notes)
        if rule == "auto" and not is_auto(asked) and asked > 1 and not doubted:
            findings.append(
                f"The series change, so the {asked} regimes that were asked for beat a constant "
                "model."
            )
    if len(shifts := np.setdiff1d(result.level_shifts, result.changepoints).tolist()):
        rows = ", ".join(map(str, shifts[:8])) + (", ..." if len(shifts) > 8 else "")
        findings.append(
            f"The series' levels appear to shift (at row {rows}), with no changepoint there."
        )
    if result.constancy_p_value is not None:
        said = p_text(result.constancy_p_value)
        findings.append(f"The test of a constant network gives p = {said}.")
    if result.latent is not None:
        findings.append(_latent_finding(result.latent))
    if resampled := result.bootstrap:
        lost = resampled.n_degenerate
        less = f", less {lost} that were degenerate" if lost else ""
        findings.append(f"Bands come from {resampled.n_replicates} bootstrap replicates{less}.")
    components = pd.DataFrame()
    if result.factors:
        components = _components(result)
        findings += _component_findings(result)
        if keeps_every_edge(result):
            findings += _shrinkage_findings(shown_edges_overall(result))
    losses = result.held_out_loss
    held_out = pd.DataFrame(
        {"fit": list(losses), "meaning": [_FITS[name] for name in losses], "loss": losses.values()}
    )
    return Summary(
        findings + result.notes,
        _settings(result),
        _tidy(changepoint_table(result)),
        components,
        held_out,
        breaks,
        _regimes(result),
        _correlations(result),
    )


def p_text(p_value: float) -> str:
    """Of a test against surrogates, which cannot resolve a very small p-value."""
    return f"{LEAST_P_VALUE:g} or less" if p_value <= LEAST_P_VALUE else f"{p_value:.2g}"


def _weak_finding(result: Result, count: int, level: float) -> str:
    why = (
        "the test holds for the series as a whole, and a switch between regimes is kept on the "
        "evidence of all their visits"
        if is_auto(result.arguments["n_regimes"])
        else "that many regimes were asked for"
    )
    return (
        f"Taken alone, {count} of the changepoints {'has' if count == 1 else 'have'} p above "
        f"{level:g}. {'It stands' if count == 1 else 'They stand'} because {why}."
    )


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Without empty columns, and without times that only repeat the row numbers."""
    table = table.dropna(axis=1, how="all")
    if "time" in table and list(table["time"]) == list(table["row"]):
        return table.drop(columns="time")
    return table


def _breaks(result: Result) -> pd.DataFrame:
    """Empty where it would only repeat changepoints that were not tested."""
    if np.isnan(result.break_facts.sizes).all():
        return pd.DataFrame()
    table = break_table(result).drop(columns=list(KINDS))
    gradual = np.where(table.pop("gradual"), " (gradual)", "")
    table.insert(table.shape[1] - 1, "changed", [*map(str.__add__, what_changed(result), gradual)])
    return _tidy(table).iloc[largest_breaks(result, len(table))]


def _regimes(result: Result) -> pd.DataFrame:
    if not result.regimes.any():
        return pd.DataFrame()
    by_regime = regime_table(result).groupby("regime", as_index=False, sort=False)
    table = by_regime[["rows", "visits"]].sum()
    shares = [f"{rows / len(result.regimes):.0%}" for rows in table["rows"]]
    return table.assign(share=shares, mean_stay=table["rows"] / table["visits"])


def _break_findings(result: Result, table: pd.DataFrame) -> list[str]:
    findings = []
    if len(table):
        first = table.iloc[0]
        where = f"row {first['row']}"
        where += f" ({cell_text(first['time'])})" if "time" in first else ""
        where += f" of subject {first['subject']}" if "subject" in first else ""
        which = "The one break" if len(table) == 1 else f"The largest of {len(table)} breaks"
        findings.append(f"{which} is at {where}. What changed there: {first['changed']}.")
        findings[-1] += f" These series changed most ({first['series']})." * bool(first["series"])
    if gradual := int(result.break_facts.gradual.sum()):
        findings.append(
            f"Of the breaks, {gradual} {'is' if gradual == 1 else 'are'} gradual: the change "
            "builds up between the rows low and high."
        )
    if minor := len(result.regime_facts.minor_rows):
        findings.append(
            f"At a finer time scale, the test also finds {counted(minor, 'minor break')}. "
            "See break_table(minor=True), or give a shorter stay."
        )
    if result.regime_facts.labels is not None:
        findings.append(f"The {counted(len(result.regime_networks), 'regime')} came from labels.")
    elif result.regimes.any():
        findings.append(f"The segments fall into {len(result.regime_networks)} regimes.")
    return findings


def _data_findings(result: Result) -> list[str]:
    findings, rows = [], len(result.index)
    if result.subjects is not None:
        findings.append(f"{counted(result.subjects.nunique(), 'subject')} share the eigennetworks.")
    if result.n_used < rows - result.lags:
        why = "lack their lags, or are empty" if result.lags else "are empty"
        findings.append(f"{result.n_used} of the {rows} rows were fitted; the others {why}.")
    if result.missing.any():
        worst = result.missing.argmax()
        findings.append(
            f"{result.missing.mean() * 100:.2g}% of the cells are missing, the most in "
            f"{result.nodes[worst]!r} ({result.missing[worst] * 100:.2g}%); the rest of their "
            "rows was used."
        )
    if (drivers := result.preprocessor.drivers) is not None:
        known = [listed(drivers.names)] * bool(drivers.names) + drivers.cycles()
        findings.append(f"Taken out as known drivers: {'; '.join(known)}.")
    if result.differenced:
        findings.append(f"Changes from row to row were fitted in {listed(result.differenced)}.")
    return findings


def _latent_finding(latent: LowRankStack) -> str:
    ranks = np.diff(latent.spans)
    if not ranks.any():
        return "The latent part is empty: no shared hidden driver was kept."
    about = "" if np.ptp(ranks) == 0 else "about "
    return f"A latent part of rank {about}{np.median(ranks):.0f} stands for hidden drivers."


def _shrinkage_findings(shown: ShownEdges) -> list[str]:
    kept = (
        "Many weak edges predict better here than a few strong ones, so every edge is kept and "
        "shrunk; false_edge_rate=0.03 fits a sparse network instead."
    )
    which = f"Most pictures and this summary show those; min_probability={STANDS_OUT} lists them."
    if shown.added_text:
        which = f"In most pictures and this summary, {shown.added_text}."
    return [kept, f"{shown.count_text.capitalize()}. {which}"] if shown.count_text else [kept]


def _components(result: Result) -> pd.DataFrame:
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
    return table.assign(strongest=[_strongest(result, one.flat) for one in shown])


def _correlations(result: Result) -> pd.DataFrame:
    if (fit := correlations(result)) is None:
        return pd.DataFrame()
    numbers = range(len(fit.components))
    return pd.DataFrame(
        {
            "component": numbers,
            "p_value": fit.p_values.round(3),
            "replication": fit.replication.round(2),
            "when high": [pattern_words(fit, r, result.nodes) for r in numbers],
        }
    )


def _strongest(result: Result, flat: sparse.csr_array) -> str:
    edges = edge_rows(one_per_pair(flat, result.layout), result.layout, result.nodes)
    return "; ".join(
        f"{edge_name(one.source, one.target, one.lag, result.lags)} ({one.weight:+.2g})"
        for one in edges.head(3).itertuples()
    )


def _component_findings(result: Result) -> list[str]:
    factors, networks = result.factored()
    features, flat = factors.features, networks.components
    if not flat.nnz:
        return ["No single edge stands out from the noise."]
    findings = ["One eigennetwork describes it: the edges stay, and only their strength varies."]
    if factors.n_components > 1:
        findings = [f"{factors.n_components} eigennetworks with changing weights describe it."]
    elif np.ptp(features) <= 1e-6 * np.abs(features).max():
        findings = ["One eigennetwork, of constant weight, describes it."]
    unit = features / np.maximum(np.linalg.norm(features, axis=0), 1e-300)
    reasons = {"their weights rise and fall together": np.abs(unit.T @ unit) > 0.95}
    # Where every edge is kept, each change is a regime's, however alike two regimes are.
    if not keeps_every_edge(result):
        reasons["they have nearly the same edges"] = np.abs((flat @ flat.T).toarray()) > 0.9
    for reason, alike in reasons.items():
        findings += [
            f"Eigennetworks {r} and {s} can't be told apart: {reason}. Read only their sum."
            for r, s in np.argwhere(np.triu(alike, 1))
        ]
    return findings


def _settings(result: Result) -> dict[str, str]:
    factors = result.factors
    chosen = {
        "lags": result.lags,
        "n_components": factors and factors.n_components,
        "alpha": result.alpha,
        "bandwidth": result.bandwidth,
        "slope_ridge": result.slope_ridge,
        "latent": result.latent_penalty,
    }
    settings = {
        name: cell_text(value) + (" (chosen)" if is_auto(result.arguments[name]) else "")
        for name, value in chosen.items()
        if value is not None
    }
    if factors and factors.smoothness is not None:
        lengths = ("level" if np.isinf(one) else f"{one:.3g}" for one in factors.smoothness)
        settings["smoothness"] = ", ".join(lengths) + " (chosen)"
        how = " (chosen)" * is_auto(result.arguments["false_edge_rate"])
        rate = factors.false_edge_rate
        settings["false edges"] = (
            f"about {rate * 100:g}%{how}" if rate else "not limited: every edge is kept, shrunk"
        )
    families = sorted(Counter(result.families).items())
    settings["family"] = ", ".join(f"{count} {name}" for name, count in families)
    return settings
