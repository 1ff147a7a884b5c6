"""The report's sentences and tables, as HTML."""

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from .._summary import _text

_MOST_TOLD = 5
_MOST_LINES = 200
_HEADINGS = {
    "component": "eigennetwork",
    "low": "95% interval from row",
    "high": "to row",
    "p_value": "p",
    "changed_most": "changed most",
    "strongest": "strongest edges",
}


def text_parts(model: Any, failures: list[str]) -> dict[str, str]:
    summary = model.summary()
    findings = [finding for finding in summary.findings if finding not in model.notes_]
    if 0 < len(model.changepoints_) <= _MOST_TOLD:
        places = ", ".join(row_label(model, row) for row in model.changepoints_)
        verb = "changes abruptly" if isinstance(model.changepoints, str) else "was allowed to jump"
        findings.append(f"The network {verb} at {places}.")
    warnings = model.notes_ + _unfinished(model) + failures
    pointer = '<p class="warning">Read the <a href="#warnings">warnings</a> before using this.</p>'
    arguments = {name: _argument(value) for name, value in model.get_params().items()}
    changepoints = summary.changepoints
    if "p_value" not in changepoints:  # without a test, no interval was estimated
        changepoints = changepoints.drop(columns=["low", "high"], errors="ignore")
    return {
        "findings": _list(findings)
        + (pointer if warnings else "")
        + _table("Changepoints", changepoints)
        + _table("Eigennetworks", summary.components),
        "settings": _table("As used", _pairs(summary.settings))
        + _table("Held-out loss (lower is better)", summary.held_out),
        "arguments": _table("", _pairs(arguments)),
        "warnings": _list(warnings) if warnings else "<p>None about the data or the model.</p>",
        "maker": f"eigennet {__version__}, {type(model).__name__}",
    }


def row_label(model: Any, row: int) -> str:
    """As plain text: the row's time and subject, where it has them, and its number."""
    time = _text(model.index_[row]) if model.index_.dtype.kind == "M" else str(model.index_[row])
    word = "time " if model.index_.dtype.kind in "iuf" else ""
    label = f"row {row}" if time == str(row) else f"{word}{time} (row {row})"
    return label if model.subjects_ is None else f"subject {model.subjects_[row]}, {label}"


def _unfinished(model: Any) -> list[str]:
    short = np.count_nonzero(getattr(model, "optimality_", 0) > model.tol)
    return [f"{short} of the networks did not converge; raise max_iter."] if short else []


def _argument(value: Any) -> str:
    text = " ".join(str(value).split())
    return text if len(text) <= 200 else text[:200] + " ..."


def _pairs(settings: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(settings.items(), columns=["setting", "value"])


def _list(sentences: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences) + "</ul>"


def _table(title: str, table: pd.DataFrame) -> str:
    if not len(table):
        return ""
    if len(table) > _MOST_LINES:
        title += f" (the first {_MOST_LINES} of {len(table)})"
    shown = table.head(_MOST_LINES).map(_text).rename(columns=_HEADINGS)
    heading = f"<h3>{title}</h3>" if title else ""
    return f'{heading}<div class="table">{shown.to_html(index=False, border=0)}</div>'
