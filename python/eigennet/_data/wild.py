"""Cells that neither their own series nor the drivers can explain. The core judges them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.families import codes
from .drivers import Drivers
from .effects import explained
from .series import Series

_DOUBTFUL, _WILD, _CODE = range(1, 4)  # the core's verdicts
_CLEARLY_WORSE = 25  # squared standard deviations

Driven = Callable[[Series, pd.DataFrame], Drivers]


def screened(
    given: Series, families: list[str], exog: pd.DataFrame, driven: Driven | None, lags: int
) -> tuple[Ints, Ints, list[str]]:
    """The wild cells of the series and of `exog`, as places in time and columns; and notes."""
    verdicts, of_exog = _judged(given, families), np.zeros(exog.shape, np.uint8)
    if driven is not None:
        plain = without(given, np.argwhere(verdicts == _CODE))
        if exog.shape[1]:
            of_exog = _judged(replace(given, values=exog.to_numpy()), [])
            of_exog[
                (of_exog == _WILD) & ~_misleading(plain, verdicts, exog, of_exog, driven, lags)
            ] = 0
        drivers = driven(plain, exog.mask(of_exog >= _WILD))
        terms = drivers.terms(drivers.fitted, lags)
        # A gross error bends the effects, so they are fitted again without what they leave.
        for _ in range(2):
            verdicts = _judged(given, families, _driven_part(plain, terms, terms))
            plain = without(given, np.argwhere(verdicts >= _WILD))
    both = replace(given, values=np.c_[given.values, exog], nodes=[*given.nodes, *exog.columns])
    notes = _notes(both, np.c_[verdicts, np.where(of_exog < _WILD, 0, of_exog)])
    return np.argwhere(verdicts >= _WILD), np.argwhere(of_exog >= _WILD), notes


def without(series: Series, cells: Ints) -> Series:
    if not len(cells):
        return series
    values = series.values.copy()
    values[cells[:, 0], cells[:, 1]] = np.nan
    return replace(series, values=values)


def listing(series: Series, cells: Ints) -> pd.DataFrame:
    places, columns = cells.T
    names = np.array(series.nodes, dtype=object)[columns]
    return pd.DataFrame(
        {"row": series.order[places], "column": names, "value": series.values[places, columns]}
    )


def _judged(series: Series, families: list[str], driven: Floats | None = None) -> Ints:
    verdicts = _core.screen(series.for_core(), codes(families), () if driven is None else driven)
    return verdicts.reshape(series.values.shape)


def _driven_part(series: Series, terms: Floats, at: Floats) -> Floats:
    """From the moves between rows, which a wandering level does not disturb."""
    moves = np.diff(series.values, axis=0, prepend=np.nan)
    moves[np.diff(series.runs, prepend=0) != 0] = np.nan
    return explained(np.diff(terms, axis=0, prepend=0), moves, series.starts, at)


def _misleading(
    plain: Series, verdicts: Ints, exog: pd.DataFrame, of_exog: Ints, driven: Driven, lags: int
) -> Ints:
    """By row: whether the series are clearly worse explained with the drivers' far cells."""
    if not (of_exog == _WILD).any():
        return np.zeros((len(exog), 1), bool)
    tame = without(plain, np.argwhere(verdicts >= _WILD))
    drivers = driven(tame, exog.mask(of_exog >= _WILD))
    terms = drivers.terms(drivers.fitted, lags)
    whole = np.where(of_exog == _WILD, exog, drivers.fitted.exog)
    part = _driven_part(tame, terms, terms)
    added = (
        _driven_part(tame, terms, drivers.terms(replace(drivers.fitted, exog=whole), lags)) - part
    )
    left = pd.DataFrame(plain.values - part)
    left -= left.rolling(_CLEARLY_WORSE, 1, center=True).median()
    worse = (((left - added) ** 2 - left**2) / (2 * left.abs().median() ** 2 + 1e-300)).sum(axis=1)
    return (worse[::-1].rolling(lags + 1, 1).sum()[::-1] > _CLEARLY_WORSE).to_numpy()[:, None]


def _notes(series: Series, verdicts: Ints) -> list[str]:
    notes = []
    wild = listing(series, np.argwhere(verdicts >= _WILD)).sort_values("row", kind="stable")
    if len(wild):
        shown = ", ".join(f"{v:g} in {name!r} at row {row}" for row, name, v in wild[:3].to_numpy())
        more = f" and {len(wild) - 3} more" * (len(wild) > 3)
        notes.append(
            f"Set aside as wild, and treated as missing: {shown}{more}. set_aside_ lists them, and "
            "set_aside=False (--no-set-aside) keeps them."
        )
    kept = listing(series, np.argwhere(verdicts == _DOUBTFUL))
    kept["value"] += 0.0  # no minus sign before a zero
    if len(counts := kept.groupby(["column", "value"], sort=False).size()):
        shown = ", ".join(f"{v:g} in {name!r} ({n} rows)" for (name, v), n in counts[:3].items())
        more, value = f" and {len(counts) - 3} more" * (len(counts) > 3), counts.index[0][1]
        notes.append(
            f"A value recurs far from all others, and was kept as a state: {shown}{more}. If it is "
            f"a code for a missing cell, replace it by NaN (--missing {value:g})."
        )
    return notes
