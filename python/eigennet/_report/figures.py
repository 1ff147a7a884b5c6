"""Pictures drawn as SVG, at the size and with the type that a journal prints."""

import base64
import re
import warnings
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import matplotlib.style

from .pictures import Picture
from .svg import Canvas

PATTERN = "figure_*.svg"  # of the files' names
_MARK = "<!-- Drawn by eigennet. -->\n"  # by which a later run knows the files that it may remove
# The caller's own style may suit dark slides, or need LaTeX.
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "eigennet",
    "svg.image_inline": True,
    "font.size": 8,
}


@dataclass
class Figures:
    files: dict[str, str] = field(default_factory=dict)  # by name, each at a column's width
    failures: list[str] = field(default_factory=list)

    def html(self, pictures: list[Picture]) -> str:
        return '<div class="figures">' + "\n".join(map(self._figure, pictures)) + "</div>"

    def _figure(self, picture: Picture) -> str:
        wide = picture.inches != picture.narrow
        try:
            narrow = _svg(picture, picture.narrow)
            shown = _svg(picture, picture.inches) if wide else narrow
        except Exception as error:  # the other pictures are still drawn
            self.failures.append(f"Could not draw the picture {picture.title!r}: {error!r}")
            warnings.warn(self.failures[-1], stacklevel=6)
            return ""
        words = re.findall("[a-z0-9]+", picture.title.lower().replace("'", ""))
        self.files[f"figure_{len(self.files) + 1:02}_{'_'.join(words)[:50]}.svg"] = narrow + _MARK
        phone = f'<source media="(max-width: 600px)" srcset="{_url(narrow)}">' * wide
        return (
            f'<figure class="{"wide" if wide else "half"}"><picture>{phone}'
            f'<img src="{_url(shown)}" alt="{escape(picture.title)}"></picture>'
            f"<figcaption>{escape(picture.caption)}</figcaption></figure>"
        )


def _svg(picture: Picture, inches: tuple[float, float]) -> str:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = Canvas(inches)
        picture.draw(ax=canvas.figure.add_subplot())
        return canvas.svg()


def _url(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode(errors="replace")).decode()


def figure_files(folder: Path) -> list[Path]:
    """Those that a report wrote there. Another file of such a name is the user's own."""
    found = filter(Path.is_file, sorted(folder.glob(PATTERN)))
    return [path for path in found if path.read_bytes().endswith(_MARK.encode())]
