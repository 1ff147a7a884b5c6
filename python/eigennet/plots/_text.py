"""Users' names as text that fits, and that matplotlib will not read as mathematics."""

from collections import Counter
from functools import lru_cache
from itertools import takewhile

from matplotlib.font_manager import FontProperties, findfont
from matplotlib.textpath import text_to_path

from .._text.phrases import LONGEST, shortened


def escaped(text: str) -> str:
    return text.replace("$", r"\$")


def plain(value: object, longest: int = LONGEST) -> str:
    return escaped(shortened(value, longest))


def node_names(nodes: list[str], longest: int = LONGEST) -> list[str]:
    """Long names first lose what they all share. Any that end up alike get their column number."""
    if max(map(len, nodes)) > longest and len(nodes) > 1:
        head = _shared(nodes)
        tail = _shared([node[head:][::-1] for node in nodes])
        nodes = ["…" * (head > 0) + n[head : len(n) - tail] + "…" * (tail > 0) for n in nodes]
    names = [plain(node, longest) for node in nodes]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} [{n}]" for n, name in enumerate(names)]


def _shared(names: list[str]) -> int:
    """The length of the whole words that all the names start with, if that is worth cutting."""
    same = takewhile(lambda pair: pair[0] == pair[1], zip(min(names), max(names), strict=False))
    start = "".join(letter for letter, _ in same)
    length = max(start.rfind(mark) for mark in " _-./:") + 1
    return length if length > 4 else 0


def width(text: str) -> float:
    """Of `plain` text, in multiples of the font's size."""
    return max(extent(line, FontProperties(size=1))[0] for line in text.split("\n"))


def extent(text: str, font: FontProperties) -> tuple[float, ...]:
    """The width, height and descent, in points."""
    unit = font.copy()
    unit.set_size(1)
    return tuple(font.get_size_in_points() * one for one in _measured(text, unit, findfont(unit)))


@lru_cache(maxsize=8192)
def _measured(text: str, font: FontProperties, file: str) -> tuple[float, float, float]:
    """The file is in the key because the caller's style may give a family another meaning."""
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)
