"""A plot as a small SVG, drawn once. The browser sets its text, so any script is legible."""

import base64
import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FixedFormatter, FixedLocator
from PIL import Image

from ..plots._text import extent, width

_POINTS, _PIXELS = 72, 220  # to the inch
_MOST_VERTICES = 4000  # of one kind of artist, at 25 bytes each; past them pixels take less room
_ELEMENT = 8  # the vertices that take as much room as an element's tags and style
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# From the tag's start, which no name can hold, since matplotlib escapes it.
_BITMAP = re.compile(r'(<image [^>]*?href="data:image/png;base64,)[^"]*')


class _Renderer(RendererSVG):
    def __init__(self, size: Any) -> None:
        self._text = io.StringIO()
        self._bitmaps: list[str] = []
        super().__init__(size[0], size[1], self._text, image_dpi=_PIXELS, metadata={"Date": None})

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        """Matplotlib places a blank, which is quick to encode, and `svg` puts ours there."""
        if im.size:
            self._bitmaps.append(_with_palette(im))
            super().draw_image(gc, x, y, np.zeros(im.shape[:2], bool), transform)

    def svg(self) -> str:
        self.finalize()
        bitmaps = iter(self._bitmaps)
        return _BITMAP.sub(
            lambda tag: tag[1] + next(bitmaps), _NOT_XML.sub("\ufffd", self._text.getvalue())
        )

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        """Matplotlib would measure the same names anew for each figure."""
        if ismath:
            return super().get_text_width_height_descent(s, prop, ismath)
        return extent(s, prop)


class Canvas(FigureCanvasSVG):
    """Has one renderer, for the layout and the drawing alike."""

    def __init__(self, inches: tuple[float, float]) -> None:
        self._layout = ConstrainedLayoutEngine()
        super().__init__(Figure(figsize=inches, dpi=_POINTS, layout=self._layout))
        self._renderer = _Renderer(self.figure.bbox.size)

    def get_renderer(self) -> RendererSVG:
        return self._renderer

    def svg(self) -> str:
        figure = self.figure
        every = list(_with_insets(figure.axes))
        for ax in every:
            _exclude_from_layout(ax)
        self._layout.execute(figure)
        figure.set_layout_engine(None)
        for ax in every:
            _rasterize_large_artists(ax)
        across, down = figure.get_size_inches()
        mixed: Any = MixedModeRenderer(figure, across, down, _PIXELS, self._renderer)
        figure.draw(mixed)
        return self._renderer.svg()


def _with_insets(axes: list[Any]) -> Iterator[Axes]:
    for ax in axes:
        yield ax
        yield from _with_insets(ax.child_axes)


class _InnerTicks(Artist):
    """Draws an axis' inner names, by moving one tick along it.

    A tick is slow to make and to measure, and only the end ones and the widest bear on the layout.
    """

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        places = np.asarray(axis.get_majorticklocs())
        names = np.array(axis.get_major_formatter().format_ticks(list(places)), dtype=object)
        outer = np.unique([0, len(names) - 1, np.argmax([width(name) for name in names])])
        axis.set_major_locator(FixedLocator(list(places[outer])))
        axis.set_major_formatter(FixedFormatter(list(names[outer])))
        self._axis, self._inner = axis, np.delete(np.column_stack([places, names]), outer, axis=0)
        self.set(zorder=axis.get_zorder() + 0.1, in_layout=False)

    def draw(self, renderer: Any) -> None:
        tick: Any = self._axis.get_major_ticks(1)[0]
        tick.tick1line.set_visible(tick.tick1line.get_visible() and tick.tick1line.get_markersize())
        for place, name in self._inner:
            tick.update_position(place)
            tick.label1.set_text(name)
            tick.draw(renderer)


def _exclude_from_layout(ax: Axes) -> None:
    """Takes out what cannot move a margin. Measuring it, many times over, is most of the work."""
    ax.spines[:].set_in_layout(False)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), FixedFormatter) and len(axis.get_majorticklocs()):
            ax.add_artist(_InnerTicks(axis))


def _rasterize_large_artists(ax: Axes) -> None:
    """Holds each kind of artist in the form that is smaller."""
    for image in ax.images:
        coarse = image.get_size()[1] < ax.bbox.width * _PIXELS / _POINTS
        image.set_interpolation("none" if coarse else "nearest")
    lines = (
        line.get_path().cleaned(line.get_transform(), remove_nans=True, simplify=True)
        for line in ax.lines
    )
    shapes = [one for one in ax.collections if not isinstance(one, QuadMesh)]  # not colour bars
    outlines = sum(len(path) for one in shapes for path in one.get_paths())
    markers = sum(np.shape(one.get_offsets())[0] for one in shapes)
    kinds: list[tuple[Any, int]] = [
        (ax.lines, sum(map(len, lines))),
        (ax.patches, 0),
        (shapes, outlines + _ELEMENT * markers),
    ]
    for artists, vertices in kinds:
        if vertices + _ELEMENT * len(artists) > _MOST_VERTICES:
            for artist in artists:
                artist.set_rasterized(True)


def _with_palette(pixels: Any) -> str:
    """A PNG in base 64, at a byte a pixel instead of four. Heat maps keep their exact colours."""
    image = Image.fromarray(pixels)
    if counted := image.getcolors(256):
        colors = np.sort(np.array([color for _, color in counted], np.uint8).view(np.uint32), None)
        places = np.searchsorted(colors, np.asarray(image).view(np.uint32)[..., 0])
        image = Image.fromarray(places.astype(np.uint8))
        image.putpalette(colors.tobytes(), "RGBA")
    else:
        image = image.quantize(method=Image.Quantize.FASTOCTREE)
    file = io.BytesIO()
    image.save(file, "png", compress_level=4)
    return base64.b64encode(file.getvalue()).decode()
