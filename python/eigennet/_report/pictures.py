"""The report's still pictures, drawn by `eigennet.plots`."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import matplotlib.style
import numpy as np

from .. import plots
from .._analysis.driver_effects import has_drivers
from .._analysis.process import has_dynamics
from .._analysis.regime_correlations import comparable_rows
from .._core.stacks import FactoredStack
from .._results.changes import changed_edges
from .._results.networks import varies
from .._results.result import Result
from .._text.phrases import percent
from ..plots._correlations import panel_grid
from ..plots._moving import pattern, varying_components, weight
from .svg import Canvas
from .words import largest_changepoints, row_label

_MOST_COMPONENTS = 6
_MOST_CHANGES = _MOST_MOVING = 4
_MOST_IN_LINE = 12  # subjects
# Fewer series are read edge by edge, and more would have cells smaller than a pixel.
_CORRELATED = range(31, 1001)
# These are sizes in inches.
_WIDE, _TALL, _LARGE = (10.0, 3.2), (10.0, 3.6), (10.0, 8.0)
HALF, _PHONE = (5.2, 4.4), (4.0, 3.6)


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    draw: Callable[..., Any]
    inches: tuple[float, float]


def draw_pictures(result: Result, *, series: bool) -> tuple[str, str, list[str]]:
    """As HTML, the opening pictures and the others; and a sentence for each that failed."""
    failures: list[str] = []
    chosen = list(_chosen(result))
    first = [picture for picture in chosen if picture.draw is plots.series]
    opening = figures(result, first if series else [], failures)
    if leading := figures(result, _moving(result), failures):
        opening = f'<div class="figures">{leading}</div>{opening}'
    drawn = figures(result, chosen[len(first) :], failures)
    return opening, drawn or "<p>There is nothing to draw.</p>", failures


def figures(result: Result, pictures: Iterable[Picture], failures: list[str]) -> str:
    drawn = []
    for picture in pictures:
        try:
            source, narrow = _image(result, picture.draw, picture.inches), ""
            if picture.inches in (_WIDE, _TALL):  # whose text a phone would shrink past reading
                narrow = _image(result, picture.draw, _PHONE)
                narrow = f'<source media="(max-width: 600px)" srcset="{narrow}">'
        except Exception as error:  # the other pictures are still drawn
            failures.append(f"Could not draw the picture {picture.title!r}: {error!r}")
            warnings.warn(failures[-1], stacklevel=5)
            continue
        title, width = escape(picture.title), "half" if picture.inches[0] < _WIDE[0] else "wide"
        drawn.append(
            f'<figure class="{width}"><picture>{narrow}<img src="{source}" alt="{title}"></picture>'
            f"<figcaption>{escape(picture.caption)}</figcaption></figure>"
        )
    return "\n".join(drawn)


def _moving(result: Result) -> Iterator[Picture]:
    for one in varying_components(result, _MOST_MOVING):
        name = f"{'Correlation e' if one.correlations else 'E'}igennetwork {one.component}"
        caption = "Red rises and blue falls as the weight beside it rises."
        yield Picture(f"{name}: its pattern", caption, partial(pattern, one=one), HALF)
        caption = "How much of that pattern is present at each time."
        yield Picture(f"{name}: its weight", caption, partial(weight, one=one), HALF)


def _chosen(result: Result) -> Iterator[Picture]:
    networks, factors = result.networks, result.factors
    entries = networks.components if isinstance(networks, FactoredStack) else networks.whole()
    has_edges = entries.count_nonzero() > 0
    # Many subjects, end to end on one time axis, cannot be read.
    few = result.subjects is None or result.subjects.nunique() <= _MOST_IN_LINE
    if result.preprocessor.values is not None and few:
        caption = (
            "The data themselves, each series on its own scale. Stretches of one colour are alike."
        )
        size = _TALL if len(result.nodes) > 8 else _WIDE
        yield Picture("The series", caption, plots.series, size)
    if result.subjects is None:  # a cohort has them at the top
        yield from by_regime(result)
    changes = few and has_edges and varies(networks)
    if changes and factors:
        caption = "How much of each eigennetwork is present at each time."
        yield Picture("Eigenfeatures", caption, plots.features, _WIDE)
    if changes:
        caption = "The weights of the strongest edges over time."
        yield Picture("Strongest edges", caption, plots.edges, _WIDE)
    if few and result.changepoint_evidence is not None and len(result.changepoints):
        caption = "Peaks are where the network before differs most from the network after."
        yield Picture("Evidence for a change", caption, plots.evidence, _WIDE)
    elif result.side_losses is not None:
        caption = "Near a changepoint, a fit to one side does better than a fit to both."
        yield Picture("Left, centre and right losses", caption, plots.side_losses, _WIDE)
    yield from _dynamics(result)
    size = HALF if result.layout.shape[1] <= 50 else _LARGE
    if has_edges:
        yield from _factors(result, size)
    if (within := result.contemporaneous.get()) is not None and within.components.nnz:
        caption = "Partial correlations within a row, of what the lags leave unexplained."
        draw = partial(plots.heatmap, contemporaneous=True)
        yield Picture("Contemporaneous network", caption, draw, size)
        if few and varies(within):
            caption = "The strongest partial correlations within a row, over time."
            draw = partial(plots.edges, contemporaneous=True)
            yield Picture("Strongest contemporaneous edges", caption, draw, _WIDE)


def _dynamics(result: Result) -> Iterator[Picture]:
    if has_dynamics(result):
        caption = "The share of the series' forecast errors that comes from the other series."
        yield Picture("Connectedness", caption, plots.connectedness, _WIDE)
        if result.lags > 1:  # one lag gives a series no rhythm of its own
            caption = "The rhythms that each regime's network and noise imply."
            yield Picture("Spectra", caption, plots.spectra, _WIDE)
    if has_drivers(result):
        caption = "What a driver does to a series directly, given the series' past."
        yield Picture("The drivers' effects", caption, plots.drivers, HALF)


def by_regime(result: Result) -> Iterator[Picture]:
    count = int(comparable_rows(result).any(axis=0).sum())
    wide = not result.lags and len(result.nodes) in _CORRELATED
    if count and wide and result.preprocessor.values is not None:
        caption = (
            "Red pairs of series move together more in that regime than in the average one, and "
            "blue pairs less. These are plain correlations, not edges."
        )
        caption += " Each subject is compared with itself." * (result.subjects is not None)
        down, across = panel_grid(count)
        size = (10.0, round(1.2 + 8.6 * down / across, 1))
        yield Picture("Correlations by regime", caption, plots.regime_correlations, size)


def _factors(result: Result, size: tuple[float, float]) -> Iterator[Picture]:
    factors = result.factors
    if not factors and not varies(result.networks):
        yield Picture("The network", "It is the same at every time.", plots.heatmap, size)
    for r, share in enumerate(factors.shares[:_MOST_COMPONENTS] if factors else ()):
        caption = f"The edges of eigennetwork {r}, which has a share of {percent(share)}."
        yield Picture(f"Eigennetwork {r}", caption, partial(plots.heatmap, component=r), size)
    if factors and factors.n_components > 1 and np.ptp(factors.features[:, :2], axis=0).all():
        caption = "The first two eigenfeatures against each other, coloured by time."
        yield Picture("Eigentrajectory", caption, plots.trajectory, HALF)
    listed = set(changed_edges(result)["number"])
    for n in filter(listed.__contains__, largest_changepoints(result, _MOST_CHANGES)):
        title = f"What changed at {row_label(result, result.changepoints[n])}"
        caption = f"Changepoint {n + 1} of {len(result.changepoints)}."
        yield Picture(title, caption, partial(plots.change, changepoint=n, top=10), HALF)


def _image(result: Result, draw: Callable[..., Any], inches: tuple[float, float]) -> str:
    """A data URL."""
    # The caller's own style may suit dark slides, or need LaTeX.
    style: Any = {"svg.fonttype": "none", "svg.hashsalt": "eigennet", "svg.image_inline": True}
    if result.layout.lags < 2:  # then no plot has labels on top, and looking for them is slow
        style["axes.titley"] = 1
    with matplotlib.style.context(["default", style]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        canvas = Canvas(inches)
        draw(result, ax=canvas.figure.add_subplot())
        return canvas.data_url()
