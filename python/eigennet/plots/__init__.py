"""Pictures of a fitted model. Most take `ax` and return it; weights are standardised."""

from ._change import change
from ._choices import shares, tuning
from ._circle import circle
from ._correlations import regime_correlations
from ._curves import connectedness, edges, features
from ._dynamics import drivers, impulse_responses, spectra
from ._evidence import evidence, side_losses
from ._following import followed
from ._graph import graph
from ._heatmap import heatmap
from ._layout import layout
from ._people import regimes
from ._population import population
from ._series import series
from ._trajectory import trajectory

__all__ = [
    "change",
    "circle",
    "connectedness",
    "drivers",
    "edges",
    "evidence",
    "features",
    "followed",
    "graph",
    "heatmap",
    "impulse_responses",
    "layout",
    "population",
    "regime_correlations",
    "regimes",
    "series",
    "shares",
    "side_losses",
    "spectra",
    "trajectory",
    "tuning",
]
