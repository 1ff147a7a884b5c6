"""Outliers: cells that neither their own series nor the drivers can explain."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._core import _core
from .._core.arrays import Bools, Floats, Ints
from .._core.families import codes
from .._files.messages import abridged
from .._input.series import Series
from .differencing import changes_within_runs
from .drivers import Drivers
from .effects import explained

# The core classifies each cell as ordinary (0), as a far value that recurs and may be a state, as
# an outlier, or as a missing-value code. The last two are set aside.
_DOUBTFUL, _OUTLIER, _CODE = range(1, 4)
_CLEARLY_WORSE = 25  # squared standard deviations

# It gives the drivers of a series, from exog in which the outliers have been masked.
FitDrivers = Callable[[Series, pd.DataFrame], Drivers]


def find_outliers(
    given: Series, families: list[str], exog: pd.DataFrame, fit: FitDrivers | None, lags: int
) -> tuple[Ints, Ints, list[str]]:
    """The outliers of the series and of `exog`, as places in time and columns; and notes."""
    classes, of_exog = _classify(given, families), np.zeros(exog.shape, np.uint8)
    if fit is not None:
        cleaned = given.masked(np.argwhere(classes == _CODE))
        if exog.shape[1]:
            of_exog = _classify(replace(given, values=exog.to_numpy()), [])
        if (far := of_exog == _OUTLIER).any():
            of_exog[far & ~_misleading(cleaned, classes, exog, of_exog, fit, lags)] = 0
        terms = fit(cleaned, exog.mask(of_exog >= _OUTLIER)).terms(lags)
        # A gross error biases the effects, so they are fitted again without the first outliers.
        for _ in range(2):
            classes = _classify(given, families, _driven_part(cleaned, terms, terms))
            cleaned = given.masked(np.argwhere(classes >= _OUTLIER))
    both = replace(given, values=np.c_[given.values, exog], nodes=[*given.nodes, *exog.columns])
    notes = _notes(both, np.c_[classes, np.where(of_exog < _OUTLIER, 0, of_exog)])
    return np.argwhere(classes >= _OUTLIER), np.argwhere(of_exog >= _OUTLIER), notes


def cell_table(series: Series, cells: Ints) -> pd.DataFrame:
    """A line for each cell, with its input row, its column's name and its value."""
    places, columns = cells.T
    names = np.array(series.nodes, dtype=object)[columns]
    return pd.DataFrame(
        {"row": series.order[places], "column": names, "value": series.values[places, columns]}
    )


def _classify(series: Series, families: list[str], driven: Floats | None = None) -> Ints:
    classes = _core.screen(series.for_core(), codes(families), () if driven is None else driven)
    return classes.reshape(series.values.shape)


def _driven_part(series: Series, terms: Floats, at: Floats) -> Floats:
    """The effects are estimated from first differences, which a drifting level does not bias."""
    steps = np.diff(terms, axis=0, prepend=0)
    return explained(steps, changes_within_runs(series), series.starts, at)


def _misleading(
    series: Series, classes: Ints, exog: pd.DataFrame, of_exog: Ints, fit: FitDrivers, lags: int
) -> Bools:
    """By row: whether the series are clearly worse explained with the drivers' far cells."""
    cleaned = series.masked(np.argwhere(classes >= _OUTLIER))
    drivers = fit(cleaned, exog.mask(of_exog >= _OUTLIER))
    terms = drivers.terms(lags)
    kept = np.where(of_exog == _OUTLIER, exog, drivers.fitted.exog)
    with_far = replace(drivers.fitted, exog=kept)
    part = _driven_part(cleaned, terms, terms)
    added = _driven_part(cleaned, terms, drivers.terms(lags, with_far)) - part
    left = pd.DataFrame(series.values - part)
    left -= left.rolling(_CLEARLY_WORSE, 1, center=True).median()
    worse = (((left - added) ** 2 - left**2) / (2 * left.abs().median() ** 2 + 1e-300)).sum(axis=1)
    return (worse[::-1].rolling(lags + 1, 1).sum()[::-1] > _CLEARLY_WORSE).to_numpy()[:, None]


def _notes(series: Series, classes: Ints) -> list[str]:
    notes = []
    cells = cell_table(series, np.argwhere(classes >= _OUTLIER)).sort_values("row", kind="stable")
    if len(cells):
        shown = (f"{v:g} in {name!r} at row {row}" for row, name, v in cells.to_numpy())
        notes.append(
            f"Set aside as wild, and treated as missing: {abridged(shown, 3)}. set_aside_ lists "
            "them, and set_aside=False (--no-set-aside) keeps them."
        )
    kept = cell_table(series, np.argwhere(classes == _DOUBTFUL))
    kept["value"] += 0.0  # this removes the minus sign of a zero
    if len(counts := kept.groupby(["column", "value"], sort=False).size()):
        shown = (f"{v:g} in {name!r} ({n} rows)" for (name, v), n in counts.items())
        notes.append(
            f"A value recurs far from all others, and was kept as a state: {abridged(shown, 3)}. "
            "If it is a code for a missing cell, replace it by NaN "
            f"(--missing {counts.index[0][1]:g})."
        )
    return notes
