"""How a cohort's report opens: the subjects' regimes, the regimes' networks, the comparison."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .. import plots
from .._analysis.comparison import Comparison
from .._core.stacks import SparseStack
from .._results.result import Result
from .._text.comparison import comparison_findings
from ..plots._people import points, regime_lines
from ..plots._text import plain
from .pictures import HALF, Picture, by_regime, figures
from .words import list_of, table_of

_MOST_NETWORKS = 6
_MOST_MEASURES = 4  # that get a picture
_MOST_EDGES = 10  # in the table, beyond those that pass


def cohort_section(result: Result, comparison: Comparison | None, failures: list[str]) -> str:
    if result.subjects is None:
        return ""
    count, caption = len(result.subject_names()), "Stretches of one colour are in one regime."
    height = float(np.clip(1.2 + 0.2 * count, 2.2, 10))
    if not result.regimes.any():
        caption, height = "All rows of all subjects are in one regime.", min(height, 3.0)
    draw = partial(regime_lines, comparison=comparison)
    lines = Picture("Each subject's regimes", caption, draw, (10.0, height))
    networks = list(by_regime(result)) or _networks(result)
    parts = [
        f"<h2>The {count} subjects and their regimes</h2>",
        figures(result, [lines], failures),
        f'<div class="figures">{figures(result, networks, failures)}</div>',
    ]
    if comparison is not None:
        parts += [
            '<h2 id="comparison">The comparison</h2>',
            list_of(comparison_findings(comparison)),
            f'<div class="figures">{figures(result, _points(comparison), failures)}</div>',
            _table(comparison),
        ]
    return '<section id="study">' + "\n".join(parts) + "</section>"


def _networks(result: Result) -> Iterator[Picture]:
    layout, count = result.layout, len(result.regime_networks)
    flat = result.regime_networks.reshape(count, -1) / layout.units(np.arange(layout.size))
    stack = SparseStack(layout, sparse.csr_array(flat))
    alone = replace(result, networks=stack, factors=None, latent=None, rows=np.arange(count))
    shares = np.bincount(result.regimes, minlength=count) / len(result.regimes)
    same = np.allclose(flat, flat[0], atol=1e-3 * np.abs(flat).max())
    for g in np.sort(np.argsort(-shares, kind="stable")[: 1 if same else _MOST_NETWORKS]):
        title = f"Regime {result.regime_names(g)}"
        caption = f"It holds {shares[g]:.0%} of the rows."
        if count == 1:
            title, caption = "The shared network", "What all subjects have in common."
        elif same:
            title, caption = "The shared network", "The regimes' networks do not differ."
        elif count > _MOST_NETWORKS:
            caption += f" Of {count} regimes, the {_MOST_NETWORKS} commonest are drawn."

        def draw(_: Result, ax: Any, row: int = int(g), title: str = title) -> None:
            plots.heatmap(alone, row, ax=ax).title.set_text(plain(title))

        yield Picture(title, caption, draw, HALF)


def _points(comparison: Comparison) -> Iterator[Picture]:
    """Density, and then the clearest, whether they pass or not."""
    found = comparison.significant.index
    ranked = comparison.ranked().index
    first = [0] if comparison.change is None and 0 in ranked else []
    for line in list(dict.fromkeys([*first, *ranked]))[:_MOST_MEASURES]:
        caption = "A point for each subject. "
        caption += "It passes the test." if line in found else "This could be chance."

        def draw(_: Result, ax: Any, line: int = line) -> None:
            points(comparison, line, ax=ax)

        yield Picture(comparison.table["measure"][line], caption, draw, (HALF[0], 3.4))


def _table(comparison: Comparison) -> str:
    ranked = comparison.ranked()
    edges = comparison.edges[ranked.index]
    significant = ranked.index.isin(comparison.significant.index)
    shown = ranked[~edges | (edges.cumsum() <= _MOST_EDGES) | significant]
    shown = shown.drop(columns=["source", "target", "lag", "kind"])
    shown = shown.rename(columns={"p_value": "p", "p_adjusted": "adjusted p", "p_fdr": "FDR"})
    return table_of("Every measure that varies, and the clearest edges", shown)
