"""Known drivers: exogenous columns, and the waves of seasons.

They are regressed out of the responses and of every regressor, which for a constant network equals
fitting them beside it without a penalty. They come with as many lags as the network.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._input.series import Series, stamps_of
from .._input.times import dates_of, days_after, days_of
from .effects import Effects, explained


@dataclass(frozen=True)
class DriverRows:
    """The exogenous values and the clocks of some rows, in time order."""

    exog: Floats  # (K, E)
    rows: Floats  # counted from each subject's first
    days: Floats | None  # or the times, where those are numbers
    runs: Ints

    def take(self, rows: Ints) -> "DriverRows":
        days = None if self.days is None else self.days[rows]
        return DriverRows(self.exog[rows], self.rows[rows], days, self.runs[rows])

    def followed_by(self, later: "DriverRows") -> "DriverRows":
        days = None if self.days is None or later.days is None else np.r_[self.days, later.days]
        exog = np.vstack([self.exog, later.exog])
        return DriverRows(exog, np.r_[self.rows, later.rows], days, np.r_[self.runs, later.runs])


@dataclass(frozen=True)
class Drivers:
    names: list[str]
    periods: Floats
    in_days: Bools
    harmonics: Ints
    fitted: DriverRows
    dated: bool = True  # whether `days` are days
    # 1 beside differenced series. A driver and its lag span its change too, so the fit finds
    # whether it moves the levels or the changes.
    reach: int = 0
    uneven: bool = False  # where rows are even, a wave's lags are the same wave
    zoned: pd.Index | None = None  # a fitted date, whose time zone the seasons keep to

    @property
    def has_terms(self) -> bool:
        return bool(self.names or len(self.periods))

    def terms(self, lags: int, at: DriverRows | None = None, beyond: int = 0) -> Floats:
        """The regressors `at` some rows, by default the fitted. Exog has `beyond` further lags."""
        known, at = self.fitted.exog, at or self.fitted
        size = np.maximum(np.abs(known).max(axis=0), 1e-300)
        exog = at.exog / size - (known / size).mean(axis=0)
        exog /= np.where((spread := (known / size).std(axis=0)) > 1e-12, spread, np.inf)
        places, firsts = np.arange(len(exog)), np.searchsorted(at.runs, at.runs)
        deepest = lags + self.reach + beyond
        earlier = [np.maximum(places - lag, firsts) for lag in range(deepest + 1)]
        parts = [exog[rows] for rows in earlier]
        for period, in_days, count in zip(self.periods, self.in_days, self.harmonics, strict=True):
            if (clock := at.days if in_days else at.rows) is None:
                raise ValueError("season follows the times, so times or X's index must hold them")
            own = waves(clock, period, count)
            most = lags + self.reach if in_days and self.uneven else 0
            parts += [own[rows] for rows in earlier[: most + 1]]
        return np.hstack(parts)

    def history(self, lags: int) -> DriverRows:
        """The last fitted rows, as many as the terms of the next row depend on."""
        return self.fitted.take(np.arange(-lags - self.reach, 0))

    def terms_after(self, lags: int, later: DriverRows) -> Floats:
        """The fitted rows give `later` ones their lags, and their calendar if they have none."""
        if later.days is None and self.fitted.days is not None and self.in_days.any():
            days = days_after(self.fitted.days, len(later.rows), dated=self.dated)
            later = replace(later, days=days)
        history = self.history(lags)
        history = replace(history, runs=np.zeros_like(history.runs))
        return self.terms(lags, history.followed_by(later))[len(history.rows) :]

    def removed_from(self, design: Design, starts: tuple[int, ...]) -> Design:
        terms = self.terms(design.layout.lags)
        return Effects.of(design, terms, starts).removed(design, terms, starts)

    def taken_out(self, series: Series, lags: int) -> Series:
        """The series without the drivers' effects, for the searches, which see no design."""
        terms = self.terms(lags, beyond=2 * (lags > 0))
        driven = explained(terms, series.values, series.starts)
        return replace(series, values=series.values - driven)

    def for_series(self, series: Series, exog: Floats, *, timed: bool) -> "Drivers":
        """The same drivers and seasons, with the rows of another recording as the fitted ones."""
        rows = driver_rows(series, exog, timed=timed and not self.dated, like=self.zoned)
        has_clock = self.dated or (timed and not series.dated)
        return replace(self, fitted=rows if has_clock else replace(rows, days=None))

    def rows_at(self, index: pd.Index, counted: Floats) -> Floats:
        """New rows' numbers, by their dates if the fitted ones were evenly spaced; else `counted`.

        So a season in rows keeps its phase where some rows were lost.
        """
        days, first, dates = self.fitted.days, self.zoned, dates_of(index)
        if days is None or first is None or dates is None or type(first) is not type(dates):
            return counted
        if self.uneven or not (np.diff(days) > 0).all():
            return counted
        if (getattr(first, "tz", None) is None) != (getattr(dates, "tz", None) is None):
            first, dates = first.tz_localize(None), dates.tz_localize(None)
        wall = days_of(first)
        assert wall is not None
        since = stamps_of(dates)[0] - stamps_of(first)[0] + wall - days[0]
        return np.asarray(np.round(since * (len(days) - 1) / np.ptp(days)))

    def cycles(self) -> list[str]:
        units = np.where(self.in_days, "days" if self.dated else "units of time", "rows")
        return [f"a cycle of {p:.4g} {unit}" for p, unit in zip(self.periods, units, strict=True)]


def waves(clock: Floats, period: float, count: int) -> Floats:
    """The cosines of so many harmonics, and then their sines."""
    angles = 2 * np.pi * np.outer(clock / period % 1, np.arange(1, count + 1))
    return np.hstack([np.cos(angles), np.sin(angles)])


def driver_rows(
    series: Series, exog: Floats, *, timed: bool = False, like: pd.Index | None = None
) -> DriverRows:
    """`exog` is in time order. With `timed`, times that are numbers count as a clock too."""
    places, firsts = np.arange(len(series.values)), np.array([0, *series.starts])[series.owners]
    days = days_of(series.index[series.order], like)
    if days is None and (series.dated or timed):
        days = series.times - (series.times[firsts] if series.starts else 0)
    return DriverRows(exog, (places - firsts).astype(float), days, series.runs)
