"""The report's shortcuts draw what matplotlib would."""

import base64
import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from eigennet._report.svg import Canvas
from eigennet.plots._style import SIGNED, name_ticks
from eigennet.plots._text import width


@pytest.fixture(autouse=True)
def text_as_text():
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        yield


def drawn(draw):
    canvas = Canvas((4, 3))
    draw(canvas.figure.add_subplot())
    return canvas.svg()


def places(svg):
    return {
        text.text: [float(one) for one in re.findall(r"-?[\d.]+", text.get("transform"))]
        for text in ElementTree.fromstring(svg).findall(".//{*}text")
    }


def bitmaps(svg):
    found = re.findall(r'png;base64,([^"]*)', svg)
    return [Image.open(io.BytesIO(base64.b64decode(one))) for one in found]


@pytest.mark.parametrize("aspect", ["auto", "equal"])
def test_every_name_is_where_matplotlib_puts_it(aspect):
    def draw(ax):
        ax.set(xlim=(-1, 5), ylim=(5, -1), xlabel="across", ylabel="down", aspect=aspect)
        name_ticks(ax.xaxis, range(5), ["a", "b", "the longest", "d", "e"], 8, 90)
        name_ticks(ax.yaxis, range(5), ["f", "a wide one", "h", "i", "j"], 8)

    figure, file = Figure(figsize=(4, 3), layout="constrained"), io.StringIO()
    draw(figure.add_subplot())
    figure.savefig(file, format="svg")
    expected = places(file.getvalue())
    assert places(drawn(draw)) == {
        name: pytest.approx(at, abs=0.1) for name, at in expected.items()
    }


def test_a_heat_map_keeps_its_colours_in_a_palette():
    matrix = np.random.default_rng(0).uniform(size=(80, 80))
    (image,) = bitmaps(drawn(lambda ax: ax.imshow(matrix, SIGNED, vmin=0, vmax=1, origin="upper")))
    assert image.mode == "P"
    np.testing.assert_array_equal(image.convert("RGBA"), SIGNED(matrix, bytes=True))


@pytest.mark.parametrize("kind", ["plot", "scatter", "fill_between"])
@pytest.mark.parametrize("count", [50, 9000])
def test_only_busy_marks_become_pixels_and_the_text_never_does(kind, count):
    def draw(ax):
        getattr(ax, kind)(*np.random.default_rng(0).uniform(0, 9, (2, count)).cumsum(axis=1) % 9)
        ax.set_title("words")

    svg = drawn(draw)
    assert bool(bitmaps(svg)) == (count > 50)
    assert "words" in places(svg) and len(svg) < 150_000


def test_a_remembered_width_is_not_used_for_another_font():
    usual = width("iiii")
    with matplotlib.rc_context({"font.sans-serif": ["DejaVu Sans Mono"]}):
        assert width("iiii") > 1.5 * usual
