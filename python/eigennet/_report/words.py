"""The report's sentences and tables, as HTML."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from .._results.privacy import without_cells
from .._results.result import Result
from .._results.segments import largest_breaks
from .._text.phrases import what_changed
from .._text.summary import cell_text, p_text, summarize
from .._version import __version__
from ..plots._timeline import row_name

_MOST_LISTED = 5
_MOST_LINES = 200
_HEADINGS = {"component": "eigennetwork", "stand_out": "stand out", "strongest": "strongest edges"}


def text_parts(result: Result, failures: list[str], *, series: bool = True) -> dict[str, str]:
    summary = summarize(result)
    findings = [finding for finding in summary.findings if finding not in result.notes]
    if 0 < len(result.changepoints) <= _MOST_LISTED:
        places = ", ".join(row_label(result, row) for row in result.changepoints)
        findings.append(_how_found(result).format(places))
    warnings = (result.notes if series else without_cells(result.notes)) + failures
    doubts = [*warnings[:2], "An edge is a conditional association, and does not show a cause."]
    more = f'<p><a href="#warnings">All {len(warnings)} warnings</a></p>' * (len(warnings) > 2)
    arguments = {name: _argument(value) for name, value in result.arguments.items()}
    return {
        "changes": list_of(_largest_changes(result)),
        "doubts": list_of(doubts) + more,
        "findings": list_of(findings)
        + _breaks(result)
        + table_of("Regimes", summary.regimes)
        + _changepoints(result, summary.changepoints)
        + table_of("Eigennetworks", summary.components)
        + table_of("Eigennetworks of the correlations", summary.correlations),
        "settings": table_of("As used", _pairs(summary.settings))
        + table_of("Held-out loss (lower is better)", summary.held_out),
        "arguments": table_of("", _pairs(arguments)),
        "warnings": list_of(warnings) if warnings else "<p>None about the data or the model.</p>",
        "maker": f"eigennet {__version__}, {result.estimator}",
    }


def row_label(result: Result, row: int) -> str:
    return row_name(result, row, numbered=True)


def largest_changepoints(result: Result, most: int) -> list[int]:
    """Positions in `changepoints_`, in order, of the largest."""
    sizes = result.break_facts.sizes[np.isin(result.breaks, result.changepoints)]
    return sorted(np.argsort(-sizes, kind="stable")[:most].tolist())


def _largest_changes(result: Result) -> list[str]:
    words = [
        kinds if kinds == "nothing clear" else "the " + " and ".join(kinds.rsplit(", ", 1))
        for kinds in what_changed(result)
    ]
    facts, lines = result.break_facts, []
    for b in largest_breaks(result, 3):
        when = f"At {row_label(result, result.breaks[b])}"
        if facts.gradual[b]:
            begin, end = (row_label(result, row) for row in facts.intervals[b])
            when = f"Gradually, from {begin} to {end}"
        most = f" These series changed most ({facts.series[b]})." * bool(facts.series[b])
        lines.append(f"{when}, {words[b]} changed.{most}")
    if len(words) > len(lines):
        regimes = len(result.regime_networks)
        lines.append(f"There are {len(words)} breaks in all, and {regimes} regimes.")
    searched = isinstance(result.arguments["changepoints"], str)
    return lines or ["No break was found." if searched else "No changepoint was looked for."]


def _how_found(result: Result) -> str:
    if not result.searched:
        return "The network was allowed to jump at {}."
    if result.arguments["changepoints"] == "sides":
        return "The paper's rule puts a jump at {}."
    return "The network changes abruptly at {}."


def _breaks(result: Result) -> str:
    facts, words = result.break_facts, what_changed(result)
    lines = [
        (
            row_label(result, result.breaks[b]),
            words[b] + " (gradual)" * bool(facts.gradual[b]),
            facts.series[b],
            f"{facts.sizes[b]:.0f}",
            p_text(facts.p_values[b]),
        )
        for b in largest_breaks(result, len(words))
        if not np.isnan(facts.sizes[b])
    ]
    columns = ["break", "what changed", "most of all", "size", "p"]
    return table_of("Breaks, largest first", pd.DataFrame(lines, columns=columns))


def _changepoints(result: Result, table: pd.DataFrame) -> str:
    """Times are those of the pictures, which know of `times` as well as of the index."""
    if not len(table):
        return ""
    shown = pd.DataFrame({"changepoint": [row_label(result, row) for row in result.changepoints]})
    tested = not np.isnan(result.changepoint_p_values).any()
    if tested:
        shown["95% interval"] = [
            " to ".join(row_name(result, row) for row in interval)
            for interval in result.changepoint_intervals
        ]
        shown["p"] = [p_text(p_value) for p_value in result.changepoint_p_values]
    shown["changed most"] = table["changed_most"].to_numpy()
    note = '<p class="note">These were not tested, so they have no p-value or interval.</p>'
    return table_of("Changepoints", shown) + ("" if tested else note)


def _argument(value: Any) -> str:
    text = " ".join(str(value).split())
    return text if len(text) <= 200 else text[:200] + " ..."


def _pairs(settings: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(settings.items(), columns=["setting", "value"])


def list_of(sentences: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences) + "</ul>"


def table_of(title: str, table: pd.DataFrame) -> str:
    if not len(table):
        return ""
    if len(table) > _MOST_LINES:
        title += f" (the first {_MOST_LINES} of {len(table)})"
    shown = table.head(_MOST_LINES).map(cell_text).rename(columns=_HEADINGS)
    heading = f"<h3>{title}</h3>" if title else ""
    return f'{heading}<div class="table">{shown.to_html(index=False, border=0)}</div>'
