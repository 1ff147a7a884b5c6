"""What a fit found, in a few sentences and small tables. The report shows the same."""

import html
import textwrap
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._analysis.annotations import Annotations
from .._analysis.episodes import episode_table
from .._core.arguments import is_auto
from .._core.blas import serial_blas
from .._core.stacks import LowRankStack
from .._input.checks import listed
from .._results.changes import changepoint_table
from .._results.result import Result
from .._results.shown import STANDS_OUT, keeps_every_edge, shown_edges_overall
from . import tables
from .doubts import advice, doubts
from .findings import opening
from .phrases import cell_text, counted
from .times import Clock

_WIDTH = 100  # characters of printed text
_FITS = {
    "static": "one network",
    "local": "a network for each row",
    "joint": "eigennetworks",
    "two_step": "eigennetworks, in two steps",
}
# A note with one of these names a setting, or only says how the data were read.
_ADVISES = ("pass difference=", "pass season=")
_TELLS = ("In reading ", "Breaks are sought in the first")


@dataclass(frozen=True, repr=False)
class Summary:
    """Print it, or show it in a notebook. `findings` has all its sentences, `settings` those of the
    fit, and the other public fields are tables."""

    findings: list[str]
    settings: dict[str, str]
    changepoints: pd.DataFrame
    components: pd.DataFrame
    held_out: pd.DataFrame
    breaks: pd.DataFrame = field(default_factory=pd.DataFrame)  # largest first
    regimes: pd.DataFrame = field(default_factory=pd.DataFrame)
    correlations: pd.DataFrame = field(default_factory=pd.DataFrame)
    # What is shown, by heading: lists of sentences, and tables in words.
    sections: dict[str, list[str] | pd.DataFrame] = field(default_factory=dict)

    def _shown(self) -> dict[str, list[str] | pd.DataFrame]:
        sections = self.sections or {"": self.findings}
        return {title: part for title, part in sections.items() if len(part)}

    def __repr__(self) -> str:
        parts = []
        for title, part in self._shown().items():
            if isinstance(part, list):  # a terminal wraps them, and a search finds them whole
                lines = [one for one in part if not one.startswith("In reading ")]
            else:
                lines = _printed(part)
            parts.append("\n  ".join([title, *lines]) if title else "\n".join(lines))
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        return "\n".join(
            f"<h4>{html.escape(title)}</h4>" * bool(title) + as_html(part)
            for title, part in self._shown().items()
        )


def as_html(part: list[str] | pd.DataFrame) -> str:
    if isinstance(part, list):
        return "<ul>" + "".join(f"<li>{html.escape(one)}</li>" for one in part) + "</ul>"
    with pd.option_context("display.max_colwidth", None):
        return f'<div class="table">{part.to_html(index=False, border=0)}</div>'


def _printed(table: pd.DataFrame) -> list[str]:
    """The last column goes on a line of its own where it would not fit."""
    cells = [list(table.columns), *table.to_numpy().tolist()]
    widths = np.max([[len(cell) for cell in line] for line in cells], axis=0)
    if widths.sum() + 2 * len(widths) <= _WIDTH:
        return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    indent = " " * 4
    wrapper = textwrap.TextWrapper(_WIDTH - 2, indent, indent, break_on_hyphens=False)
    lines = []
    for line in cells:
        lines.append("  ".join(map(str.ljust, line[:-1], widths)).rstrip())
        lines += wrapper.wrap(line[-1])
    return lines


@serial_blas()
def summarize(result: Result, known: Annotations | None = None) -> Summary:
    known = known or Annotations.of(result)
    alone = result.subjects is None and result.preprocessor.values is not None
    episodes = episode_table(result) if alone else pd.DataFrame()
    regimes, network = tables.regimes(result, known), tables.components(result)
    moving, losses = tables.correlation_components(result), result.held_out_loss
    advises = [note for note in result.notes if any(mark in note for mark in _ADVISES)]
    tells = [note for note in result.notes if note.startswith(_TELLS)]
    warns = [note for note in result.notes if note not in advises + tells]
    warns = [*(known.comparison.notes if known.comparison else ()), *warns]
    breaks = tables.breaks_in_words(result, known.groups)
    shown = tables.regimes_in_words(result, regimes)
    sized = not np.isnan(result.break_facts.sizes).all()
    sections: dict[str, list[str] | pd.DataFrame] = {
        "": [_size(result), *opening(result, known, breaks, regimes, episodes)],
        "What to try": advice(result) + advises,
        "What to distrust": doubts(result, episodes) + warns,
        "Breaks" + _some(len(breaks), len(result.breaks), "largest" if sized else "first"): breaks,
        "Regimes" + _some(len(shown), len(np.unique(result.regimes)), "commonest"): shown,
        "Eigennetworks": tables.components_in_words(result, network, moving),
        "About the fit": _about(result) + tells,
    }
    return Summary(
        [one for part in sections.values() if isinstance(part, list) for one in part],
        _settings(result),
        tables.tidy(changepoint_table(result)),
        network,
        pd.DataFrame(
            {"fit": list(losses), "meaning": [_FITS[n] for n in losses], "loss": losses.values()}
        ),
        tables.breaks(result),
        regimes,
        moving,
        sections,
    )


def _some(shown: int, count: int, which: str) -> str:
    return f", the {which} {shown} of {count}" * (0 < shown < count)


def _size(result: Result) -> str:
    kind = "undirected" if result.lags == 0 else f"directed, with {counted(result.lags, 'lag')}"
    when = f", {Clock(result).span(*result.preprocessor.order[[0, -1]])}"
    if result.subjects is not None:
        when = f" from {counted(result.subjects.nunique(), 'subject')}"
    when *= not when.startswith(", row ")
    return (
        f"{len(result.nodes)} series over {len(result.index):,} rows{when}; the network is {kind}."
    )


def _about(result: Result) -> list[str]:
    findings, rows = [], len(result.index)
    if result.n_used < rows - result.lags:
        why = "lack their lags, or are empty" if result.lags else "are empty"
        findings.append(f"{result.n_used:,} of the {rows:,} rows were fitted; the others {why}.")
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
    if result.latent is not None:
        findings.append(_latent_finding(result.latent))
    if resampled := result.bootstrap:
        lost = resampled.n_degenerate
        less = f", less {lost} that were degenerate" if lost else ""
        findings.append(f"Bands come from {resampled.n_replicates} bootstrap replicates{less}.")
    if keeps_every_edge(result) and (shown := shown_edges_overall(result)).count_text:
        findings.append(
            "Many weak edges predict better here than a few strong ones, so all are kept. "
            f"{shown.tally.capitalize()} {'are' if shown.count > 1 else 'is'} clear, with a "
            f"probability of {STANDS_OUT} or more; "
            f"{shown.added_text or 'those are shown'}."
        )
    return findings


def _latent_finding(latent: LowRankStack) -> str:
    ranks = np.diff(latent.spans)
    if not ranks.any():
        return "The latent part is empty: no shared hidden driver was kept."
    about = "" if np.ptp(ranks) == 0 else "about "
    return f"A latent part of rank {about}{np.median(ranks):.0f} stands for hidden drivers."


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
