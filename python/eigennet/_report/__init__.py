"""A fit as one HTML file that works offline."""

import html
import json
from importlib import resources
from pathlib import Path
from string import Template

from plotly.offline import get_plotlyjs

from .._files.atomic import replacing
from .._results.result import Result
from .frames import slider_data
from .methods import code, methods
from .pictures import draw_pictures
from .words import text_parts


def write_report(result: Result, path: Path, *, series: bool = True) -> None:
    with replacing(path) as temporary:
        opening, drawn, failures = draw_pictures(result, series=series)
        page = Template(_asset("page.html")).substitute(
            text_parts(result, failures, series=series),
            opening=opening,
            methods=html.escape(methods(result)),
            code=html.escape(code(result)),
            title=html.escape(f"Networks of {len(result.nodes)} series over time"),
            pictures=drawn,
            style=_asset("page.css"),
            # Without "<", no name can end the script element that holds it.
            data=json.dumps(slider_data(result), allow_nan=False).replace("<", r"\u003c"),
            plotly=get_plotlyjs(),
            slider=_asset("slider.js"),
        )
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")


def _asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")
