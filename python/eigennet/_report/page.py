"""A fit as one HTML file that works offline."""

import html
import json
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from .._analysis.comparison import Comparison
from .._files.atomic import replacing
from .._results.result import Result
from .frames import packed, slider_data
from .methods import code, methods
from .pictures import draw_pictures
from .study import cohort_section
from .words import text_parts


def write_report(
    result: Result,
    path: Path,
    defaults: dict[str, Any],
    *,
    series: bool,
    comparison: Comparison | None,
) -> None:
    """`defaults` are those of the estimator's arguments."""
    with replacing(path) as temporary:
        opening, drawn, failures = draw_pictures(result, series=series)
        study = cohort_section(result, comparison, failures)
        page = Template(_asset("page.html")).substitute(
            text_parts(result, failures, series=series),
            opening=opening,
            study=study,
            methods=html.escape(methods(result, comparison)),
            code=html.escape(code(result, defaults)),
            title=html.escape(f"Networks of {len(result.nodes)} series over time"),
            pictures=drawn,
            style=_asset("page.css"),
            # Without "<", no name can end the script element that holds it.
            data=json.dumps(slider_data(result), allow_nan=False).replace("<", r"\u003c"),
            plotly=packed(get_plotlyjs().encode()),
            slider=_asset("slider.js"),
        )
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
