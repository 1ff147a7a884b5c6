"""Which pictures a report has, by the section that they stand in."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .. import plots
from .._analysis.annotations import Annotations
from .._analysis.comparison import Comparison
from .._analysis.driver_effects import has_drivers
from .._analysis.population import has_population
from .._analysis.process import has_dynamics
from .._analysis.regime_correlations import comparable_rows
from .._analysis.spillovers import connectedness
from .._analysis.varying import varying_components
from .._core.stacks import SparseStack
from .._results.changes import changed_edges
from .._results.networks import varies
from .._results.result import Result
from ..plots._correlations import panel_grid
from ..plots._moving import group_edges, network_pattern, pattern, weight
from ..plots._people import points, regime_lines
from ..plots._series import recording
from ..plots._text import plain

_MOST = 4  # eigennetworks, or regimes' networks
_MOST_MEASURES = 3
_FAINT = 0.3  # the replication below which a weight stays out of the opening picture
_LANES = 8  # series in the opening picture
_MOST_IN_LINE = 12  # subjects; more cannot be read end to end on one time axis
# Fewer series are read edge by edge, and more would have cells smaller than a pixel.
_CORRELATED = range(31, 1001)
# These are sizes in inches, as a journal prints them.
COLUMN, _WIDE = (3.4, 3.0), (7.0, 2.3)


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    draw: Callable[..., Any]  # takes `ax`
    inches: tuple[float, float] = COLUMN
    narrow: tuple[float, float] = COLUMN  # its size in one column, and on a phone


def chosen(result: Result, known: Annotations, *, series: bool) -> dict[str, list[Picture]]:
    """The first picture of the overview opens the page."""
    over_time = list(_over_time(result, known, series))
    connections = list(_connections(result, known))
    if known.comparison is not None and len(known.comparison.ranked()):
        first = _measures(known.comparison)
    else:
        first = (over_time or connections).pop(0)
    # The groups' legend goes below a picture, and must not squeeze it.
    taller = 0.13 * min(len(known.groups.names), 24)

    def roomy(one: Picture) -> Picture:
        narrow = one.narrow[0], one.narrow[1] + taller
        inches = narrow if one.inches == one.narrow else one.inches
        return replace(one, narrow=narrow, inches=inches)

    return {
        "overview": [first],
        "when": [*over_time, *map(roomy, _regimes(result, known))],
        "what": list(map(roomy, _moving(result, known))),
        "connections": list(map(roomy, connections)),
    }


def _measures(comparison: Comparison) -> Picture:
    lines = comparison.ranked().index[:_MOST_MEASURES]

    def draw(ax: Any) -> None:
        for line, panel in zip(lines, _panels(ax, len(lines)), strict=True):
            points(comparison, line, ax=panel)

    caption = (
        "The clearest measures, whether they pass the test or not. Each point is a subject. The "
        "95% intervals are not adjusted for the number of tests."
    )
    return Picture("The comparison", caption, draw, (7.0, 2.4), (COLUMN[0], 2.2 * len(lines)))


def _panels(ax: Any, count: int) -> list[Any]:
    """In place of `ax`: side by side on a wide page, and else one above the other."""
    figure = ax.figure
    ax.remove()
    shape = (1, count) if figure.get_figwidth() > COLUMN[0] else (count, 1)
    return list(np.ravel(figure.subplots(*shape)))


def _over_time(result: Result, known: Annotations, series: bool) -> Iterator[Picture]:
    moving = [one for one in varying_components(result, 2) if not one.replication(result) < _FAINT]
    matched = ""
    if known.labels:
        matched = " A known label has the colour of the regime that it matches best."
    if result.subjects is None:
        series = series and result.preprocessor.values is not None
        if series or moving or len(result.breaks):
            caption = "Stretches of one colour are in one regime, or recurring state."
            caption += " A red line is the weight of a fixed pattern of edges." * bool(moving)
            columns = np.unique(np.linspace(0, len(result.nodes) - 1, _LANES * series).round())
            draw = partial(recording, result, columns.astype(int), known.labels, moving)
            title = "The series" if series else "The regimes"
            yield Picture(title, caption + matched, draw, (7.0, 2.6), (COLUMN[0], 3.6))
    elif result.regimes.any() or known.labels:
        caption = "Stretches of one colour are in one regime."
        caption += " Each subject's known labels run above its regimes." * bool(matched) + matched
        draw = partial(regime_lines, result, known.comparison, known.labels)
        yield Picture("Each subject's regimes", caption, draw, (7.0, 2.7), (COLUMN[0], 3.6))


def _regimes(result: Result, known: Annotations) -> Iterator[Picture]:
    count = int(comparable_rows(result).any(axis=0).sum())
    if count and len(result.nodes) in _CORRELATED and result.preprocessor.values is not None:
        caption = (
            "Red pairs move together more in that regime than on average, and blue pairs less."
        )
        draw, sizes = partial(plots.regime_correlations, result, groups=known.groups), []
        for wide in 7.0, COLUMN[0]:
            down, across = panel_grid(count, narrow=wide == COLUMN[0])
            sizes.append((wide, round(0.9 + (wide - 1.2) * down / across, 1)))
        yield Picture("Correlations by regime", caption, draw, *sizes)
    elif result.subjects is not None and result.regimes.any():
        yield from _regime_networks(result, known)
    if has_dynamics(result) and result.lags > 1:  # one lag gives a series no rhythm of its own
        caption = "The rhythms that each regime's network and noise imply."
        yield Picture("Spectra", caption, partial(plots.spectra, result))
        caption = "How closely the series move together at each frequency."
        yield Picture("Coherence", caption, partial(plots.spectra, result, "coherence"))
    if result.side_losses is not None:
        caption = "Near a changepoint, a fit to one side does better than a fit to both."
        draw = partial(plots.side_losses, result)
        yield Picture("Left, centre and right losses", caption, draw, _WIDE)


def _regime_networks(result: Result, known: Annotations) -> Iterator[Picture]:
    layout, count = result.layout, len(result.regime_networks)
    flat = result.regime_networks.reshape(count, -1) / layout.units(np.arange(layout.size))
    if np.allclose(flat, flat[0], atol=1e-3 * np.abs(flat).max()):
        return
    stack = SparseStack(layout, sparse.csr_array(flat))
    alone = replace(result, networks=stack, factors=None, latent=None, rows=np.arange(count))
    for regime in np.sort(np.argsort(-np.bincount(result.regimes), kind="stable")[:_MOST]).tolist():
        title = f"Regime {result.regime_names(regime)}"

        def draw(ax: Any, row: int = regime, title: str = title) -> None:
            plots.heatmap(alone, row, groups=known.groups, ax=ax).title.set_text(plain(title))

        yield Picture(title, "The network that the subjects share in this regime.", draw)


def _moving(result: Result, known: Annotations) -> Iterator[Picture]:
    for one in varying_components(result, _MOST):
        caption = "Red rises and blue falls as the weight beside it rises."
        draw = partial(pattern, result, one, groups=known.groups)
        yield Picture(f"{one.name}: its pattern", caption, draw)
        caption = "How much of that pattern is present at each time."
        yield Picture(f"{one.name}: its weight", caption, partial(weight, result, one))
    few = result.subjects is None or result.subjects.nunique() <= _MOST_IN_LINE
    if few and result.factors is None and varies(result.networks):
        caption = "The weights of the strongest edges over time."
        yield Picture("Strongest edges", caption, partial(plots.edges, result), _WIDE)
    elif few and not varies(result.networks) and len(edges := changed_edges(result)) > 2 * _MOST:
        number = int(edges["number"].mode()[0])
        caption = "Measured on the two sides' own rows."
        yield Picture("The largest changes", caption, partial(plots.change, result, number, top=10))


def _connections(result: Result, known: Annotations) -> Iterator[Picture]:
    if has_population(result):

        def draw(ax: Any) -> None:
            plots.population(result, axes=_panels(ax, 3))

        caption = "The edges of a multilevel model with p below 0.05. A loop is a series' own lag."
        yield Picture("The three networks", caption, draw, (7.0, 2.7), (COLUMN[0], 8.0))
    else:
        caption = "Red edges are positive, and blue ones negative."
        mean = partial(network_pattern, result, None, known.groups)
        yield Picture("The mean network", caption, mean)
        if (within := result.contemporaneous.get()) is not None and within.components.nnz:
            caption = "Partial correlations within a row, of what the lags leave unexplained."
            heatmap = partial(plots.heatmap, result, groups=known.groups, contemporaneous=True)
            yield Picture("Contemporaneous network", caption, heatmap)
    if known.groups.names:
        caption = "The mean network's standardised edges, summed within and between the groups."
        yield Picture("Edges by group", caption, partial(group_edges, result, known.groups))
    if has_drivers(result):
        caption = "What a driver does to a series directly, given the series' past."
        yield Picture("The drivers' effects", caption, partial(plots.drivers, result))
    if has_dynamics(result):
        caption = "The share of the series' forecast errors that comes from the other series."
        yield Picture("Connectedness", caption, partial(plots.connectedness, result))

        def responses(ax: Any) -> None:
            source = connectedness(result, 10, result.rows[-1:])["net"].iloc[0].idxmax()
            plots.impulse_responses(result, source, int(result.rows[-1]), ax=ax)

        caption = "Under the last network, to a shock in the series that passes most on."
        yield Picture("Impulse responses", caption, responses)
