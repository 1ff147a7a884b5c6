"""Known drivers: exogenous columns and cycles.

They are regressed out of the responses and of every regressor, which for a constant network equals
fitting them beside it without a penalty. Exogenous columns come with as many lags as the network.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._core.families import gaussian_columns, link, mean, variance
from .columns import read_columns
from .diagnosis import listed
from .series import Series, stamps_of

_MOST_HARMONICS = 6
_ROWS_PER_HARMONIC = 30


@dataclass(frozen=True)
class Clocked:
    """What drives some rows, in time order."""

    exog: Floats  # (K, E)
    rows: Floats  # counted from each subject's first
    days: Floats | None
    runs: Ints


@dataclass(frozen=True)
class Drivers:
    names: list[str]
    periods: Floats
    in_days: Bools
    harmonics: Ints
    fitted: Clocked

    def terms(self, clocked: Clocked, lags: int) -> Floats:
        known = self.fitted.exog
        size = np.maximum(np.abs(known).max(axis=0), 1e-300)
        exog = clocked.exog / size - (known / size).mean(axis=0)
        exog /= np.where((spread := (known / size).std(axis=0)) > 1e-12, spread, np.inf)
        firsts = np.searchsorted(clocked.runs, clocked.runs)
        parts = [exog[np.maximum(np.arange(len(exog)) - lag, firsts)] for lag in range(lags + 1)]
        for period, in_days, count in zip(self.periods, self.in_days, self.harmonics, strict=True):
            if (clock := clocked.days if in_days else clocked.rows) is None:
                raise ValueError("season is a duration, so times or X's index must hold dates")
            angles = 2 * np.pi * np.outer(clock / period % 1, np.arange(1, count + 1))
            parts += [np.cos(angles), np.sin(angles)]
        return np.hstack(parts)

    def taken_out(self, series: Series, lags: int) -> Series:
        """For the searches, which see the series and not the regression."""
        terms = self.terms(self.fitted, lags + 2 * (lags > 0))
        seen = ~np.isnan(series.values)
        effects = _regress(terms, np.nan_to_num(series.values), seen.astype(float), series.starts)
        return replace(series, values=series.values - terms @ effects)


@dataclass(frozen=True)
class Effects:
    """Of each term, on the fit's scale."""

    on_predictor: Floats  # (D, N)
    on_regressors: Floats  # (D, P)

    @classmethod
    def of(cls, design: Design, terms: Floats, starts: tuple[int, ...]) -> "Effects":
        if terms.shape[1] > (usable := np.count_nonzero(design.row_weights)) / 2:
            raise ValueError(
                f"exog and season make {terms.shape[1]} terms with their lags, too many for the "
                f"{usable} rows that can be fitted; use at most half as many"
            )
        effects = _regress(terms, design.responses, design.weights, starts)
        for i in np.flatnonzero(~gaussian_columns(design.families)):
            effects[:, i] = _newton(terms, design, int(i))
        weights = np.broadcast_to(design.row_weights[:, None], design.regressors.shape)
        return cls(effects, _regress(terms, design.regressors, weights, starts))

    def removed(self, design: Design, terms: Floats) -> Design:
        effects, gaussian = terms @ self.on_predictor, gaussian_columns(design.families)
        return replace(
            design,
            responses=design.responses - effects * gaussian,
            regressors=design.regressors - terms @ self.on_regressors,
            offsets=None if gaussian.all() else effects * ~gaussian,
        )


def _regress(terms: Floats, values: Floats, weights: Floats, starts: tuple[int, ...]) -> Floats:
    """Each column on the rows where it is known, beside a level for each subject."""
    effects = np.zeros((terms.shape[1], values.shape[1]))
    groups: dict[bytes, list[int]] = {}
    for j in range(values.shape[1]):
        groups.setdefault((weights[:, j] > 0).tobytes(), []).append(j)
    for columns in groups.values():
        rows = np.flatnonzero(weights[:, columns[0]])
        if len(rows):
            parts = [
                part for part in np.split(terms[rows], np.searchsorted(rows, starts)) if len(part)
            ]
            centred = np.vstack([part - part.mean(axis=0) for part in parts])
            known = values[rows][:, columns]
            ridge = 1e-10 * len(rows) * np.eye(terms.shape[1])
            effects[:, columns] = np.linalg.solve(
                centred.T @ centred + ridge, centred.T @ (known - known[0])
            )
    return effects


def _newton(terms: Floats, design: Design, node: int) -> Floats:
    """A weak prior keeps the effects finite where a term separates the response."""
    family, y, weights = (
        design.families[node : node + 1],
        design.responses[:, node],
        design.weights[:, node],
    )
    columns = np.column_stack([terms, np.ones(len(terms))])
    prior, coefs = np.r_[np.full(terms.shape[1], 1 / 16), 1e-9], np.zeros(columns.shape[1])
    coefs[-1] = link(family, np.array([[y @ weights / max(weights.sum(), 1)]]))[0, 0]
    for _ in range(30):
        means = mean(family, (columns @ coefs)[:, None])
        hessian = columns.T * (weights * variance(family, means)[:, 0]) @ columns + np.diag(prior)
        step = np.linalg.solve(hessian, columns.T @ (weights * (y - means[:, 0])) - prior * coefs)
        coefs += step / max(1, (reach := np.abs(columns @ step).max()) / 2)
        if reach < 1e-6:
            break
    return coefs[:-1]


def by_subject(exog: Any, series: Series) -> Any:
    """Puts a dict of the subjects' tables in the order of X's rows."""
    tables = isinstance(exog, dict) and exog and all(np.ndim(one) == 2 for one in exog.values())
    if not tables or series.subjects is None:
        return exog
    names = series.subjects.unique()
    if set(exog) != set(names):
        raise ValueError(f"exog has the subjects {list(exog)}, but X has {names.tolist()}")
    owners = series.subjects.factorize()[0]
    for name, count in zip(names, np.bincount(owners), strict=True):
        if len(exog[name]) != count:
            raise ValueError(f"exog has {len(exog[name])} rows for {name!r} but needs {count}")
    joined = pd.concat(pd.DataFrame(exog[name]) for name in names)
    return joined.iloc[np.argsort(np.argsort(owners, kind="stable"))]


def read_exog(exog: Any, count: int, names: list[str] | None = None) -> pd.DataFrame:
    """In the input's order. A list or dict has a table for each subject."""
    if isinstance(exog, str) or (isinstance(exog, list) and exog and isinstance(exog[0], str)):
        raise TypeError(f"exog is {exog!r} but must be a table; to use a column, pass X.pop(name)")
    parts = list(exog.values()) if isinstance(exog, dict) else exog
    if isinstance(parts, list) and parts and np.ndim(parts[0]) == 2:
        exog = pd.concat(map(pd.DataFrame, parts))
    elif isinstance(exog, pd.Series):
        exog = exog.to_frame()
    elif not isinstance(exog, dict) and np.ndim(exog) == 1:
        exog = np.asarray(exog)[:, None]
    try:
        table = read_columns(exog)
    except (ValueError, TypeError) as error:
        raise type(error)(f"exog: {error}") from None
    if len(table.values) != count:
        raise ValueError(f"exog has {len(table.values)} rows but needs {count}")
    frame = pd.DataFrame(table.values, columns=table.nodes)
    if names is None:
        return frame if table.named else frame.rename(columns=lambda name: "exog" + name[1:])
    if table.named and set(names) <= set(table.nodes):
        return frame[names]
    if len(names) != frame.shape[1] or (table.named and not names[0].startswith("exog")):
        raise ValueError(f"exog must have the fitted {listed(names)}")
    return frame


def clocked(series: Series, exog: Floats) -> Clocked:
    """`exog` is in the input's order."""
    places, firsts = np.arange(len(series.values)), np.array([0, *series.starts])
    rows = places - firsts[np.searchsorted(firsts, places, "right") - 1]
    days = days_of(series.index[series.order])
    days = series.times if days is None and series.dated else days
    return Clocked(exog[series.order], rows.astype(float), days, series.runs)


def days_of(index: pd.Index) -> Floats | None:
    """By the clock on the wall, which daily habits follow."""
    if isinstance(index, pd.DatetimeIndex):
        index = index.tz_localize(None)
    dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex)
    return stamps_of(index)[0] if dated and not index.hasnans else None


def make_drivers(series: Series, exog: pd.DataFrame, seasons: list[tuple[float, bool]]) -> Drivers:
    """`seasons` are periods, each with whether it is in days."""
    own, harmonics = clocked(series, exog.to_numpy(float)), []
    for period, in_days in seasons:
        if (clock := own.days if in_days else own.rows) is None:
            raise ValueError("season is a duration, so times or X's index must hold dates")
        steps = np.diff(np.unique(clock))
        rows = period / np.median(steps) if len(steps) else 0
        if rows < 1.9 or np.ptp(clock) < period:
            raise ValueError(
                f"season has a period of {period:g} {'days' if in_days else 'rows'}, but it must "
                "span at least 2 rows and fit into the series"
            )
        most = min(_MOST_HARMONICS, len(clock) // _ROWS_PER_HARMONIC)
        harmonics.append(max(1, min(most, int(rows / 2 + 0.05))))
    periods, flags = np.reshape(seasons, (-1, 2)).T
    return Drivers(list(exog.columns), periods, flags > 0, np.array(harmonics, np.int64), own)
