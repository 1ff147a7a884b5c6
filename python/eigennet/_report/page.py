"""A fit as one HTML file that works offline: the summary's words, around its pictures."""

import html
import json
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd
from plotly.offline import get_plotlyjs

from .._analysis.annotations import Annotations
from .._analysis.comparison import Comparison
from .._files.atomic import replacing
from .._results.privacy import without_cells
from .._results.result import Result
from .._text.phrases import cell_text
from .._text.summary import Summary, as_html, summarize
from .._version import __version__
from . import pictures
from .figures import Figures
from .frames import packed, slider_data
from .methods import code, methods

_MOST_TESTS, _MOST_FOUND = 12, 200  # lines of the comparison, and of those that pass


def write_report(
    result: Result,
    path: Path,
    defaults: dict[str, Any],
    known: Annotations,
    *,
    series: bool,
    figures: bool,
    summary: Summary | None = None,
) -> None:
    """`defaults` are those of the estimator's arguments. A `summary` is slow to make, so a caller
    that has one passes it."""
    with replacing(path) as temporary:
        drawn, summary = Figures(), summary or summarize(result, known)
        chosen = pictures.chosen(result, known, series=series)
        shown = {name: drawn.html(some) * bool(some) for name, some in chosen.items()}
        (_, opening), *others = (
            (title, without_cells(part) if isinstance(part, list) and not series else part)
            for title, part in summary.sections.items()
        )
        advice, doubts, breaks, regimes, components, about = (_part(*one) for one in others)
        losses = summary.held_out[["meaning", "loss"]].rename(columns={"meaning": "fit"})
        slider = json.dumps(slider_data(result, known.groups), allow_nan=False)
        page = Template(_asset("page.html")).substitute(
            title=html.escape(opening[0].removesuffix(".")),
            answer=as_html(opening[1:]),
            picture=shown["overview"],
            doubts=_box("warning", doubts + _part("Missing pictures", drawn.failures)),
            advice=_box("advice", advice),
            comparison=_section("comparison", "The comparison", _tests(known.comparison)),
            when=_section("when", "When it changes", regimes + shown["when"] + breaks),
            what=_section("what", "Its eigennetworks", components + shown["what"]),
            connections=_section(
                "connections", "How the series are connected", shown["connections"]
            ),
            about=about,
            methods=html.escape(methods(result, known.comparison)),
            code=html.escape(code(result, defaults)),
            losses=_part("Cross-validated loss (lower is better)", losses.map(cell_text)),
            maker=f"eigennet {__version__}, {result.estimator}",
            style=_asset("page.css"),
            # Without "<", no name can end the script element that holds it.
            data=slider.replace("<", r"\u003c"),
            plotly=packed(get_plotlyjs().encode()),
            slider=_asset("slider.js"),
        )
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")
        for name, svg in drawn.files.items() if figures else ():
            temporary.with_name(name).write_bytes(svg.encode(errors="replace"))


def _part(title: str, part: list[str] | pd.DataFrame) -> str:
    heading = f"<h3>{html.escape(title)}</h3>" * (title != "Eigennetworks")
    return heading + as_html(part) if len(part) else ""


def _box(kind: str, content: str) -> str:
    return content and f'<div class="{kind}">{content}</div>'


def _section(name: str, title: str, content: str) -> str:
    return content and f'<section id="{name}">\n<h2>{title}</h2>\n{content}\n</section>'


def _tests(comparison: Comparison | None) -> str:
    if comparison is None:
        return ""
    ranked, found = comparison.ranked(), comparison.significant
    lines = ranked[ranked.index.isin([*ranked.index[:_MOST_TESTS], *found.index[:_MOST_FOUND]])]
    figures = lines[["effect", "low", "high", "p_value", "p_adjusted", "p_fdr"]]
    table = lines[["measure", "contrast"]].astype(str).join(figures.map("{:.2g}".format))
    names = {"p_value": "p", "p_adjusted": "adjusted p", "p_fdr": "false discovery rate"}
    return _part(f"The clearest {len(lines)} of {len(ranked):,} tests", table.rename(columns=names))


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
