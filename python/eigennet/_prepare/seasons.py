"""The clock that each season follows, and the harmonics that its shape needs."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import cholesky, solve_triangular

from .._core.arrays import Floats
from .._input.series import Series
from .._input.times import dates_of, days_of, usual_step
from .cycles import Season, find_cycles, is_even
from .drivers import Drivers, driver_rows, waves
from .effects import mean_autocorrelation

_MOST_HARMONICS = 200
_ROWS_PER_HARMONIC = 6
_SAMPLE = 10_000  # rows on which they are chosen


def make_drivers(
    series: Series, exog: pd.DataFrame, seasons: list[Season] | None, *, timed: bool, reach: int
) -> Drivers:
    """`exog` is in time order and has no gap. None for `seasons` has them found."""
    own = driver_rows(series, exog.to_numpy(float), timed=timed)
    dated = series.dated or days_of(series.index) is not None
    uneven = own.days is not None and not is_even(own.days, own.runs)
    none = np.zeros(0), np.zeros(0, bool), np.zeros(0, np.int64)
    zoned = dates_of(series.index[:1])
    drivers = Drivers(list(exog.columns), *none, own, dated, reach, uneven, zoned)
    if seasons is None:
        seasons = remaining_cycles(series, drivers)
    elif not dated and any(in_days for _, in_days in seasons):
        raise ValueError("season is a duration, so times or X's index must hold dates")
    # A day is chosen before its week, or the week would have to hold all the day's harmonics.
    for season in sorted(seasons, key=lambda one: _rows_in(one, drivers)):
        drivers = _with_season(series, drivers, season)
    return drivers


def remaining_cycles(series: Series, drivers: Drivers) -> list[Season]:
    return find_cycles(drivers.taken_out(series, 0) if drivers.has_terms else series, drivers)


def _clock(season: Season, drivers: Drivers) -> Floats:
    days = drivers.fitted.days
    return days if season[1] and days is not None else drivers.fitted.rows


def _rows_in(season: Season, drivers: Drivers) -> float:
    return season[0] / usual_step(_clock(season, drivers))


def _with_season(series: Series, drivers: Drivers, season: Season) -> Drivers:
    period, in_days = season
    if _rows_in(season, drivers) < 1.9 or np.ptp(_clock(season, drivers)) < period:
        raise ValueError(
            f"season has a period of {period:g} {'days' if in_days else 'rows'}, but it must "
            "span at least 2 rows and fit into the series"
        )
    candidates = [season]
    if not in_days and drivers.uneven and (days := drivers.fitted.days) is not None:
        # Where rows are missing, 24 hourly rows stand for a day, and 5 trading days for a week.
        steps = np.diff(days)[np.diff(drivers.fitted.rows) > 0]
        other = max(round(period * steps.mean()), 1) if drivers.dated else period
        candidates += [(period * usual_step(days), True), (float(other), True)]
    values = drivers.taken_out(series, 0).values
    values = values / np.fmax(np.fmax.reduce(np.abs(values)), 1e-300)
    frame = pd.DataFrame(values).groupby(np.cumsum(drivers.fitted.rows == 0))
    values = np.nan_to_num(values - frame.transform("mean").to_numpy())
    scored = [(*_harmonics(values, one, drivers), one) for one in candidates]
    # A tie goes to a period in time, since that keeps its phase across a later gap.
    _, count, (period, in_days) = max(scored, key=lambda one: one[0] + one[2][1])
    return replace(
        drivers,
        periods=np.r_[drivers.periods, period],
        in_days=np.r_[drivers.in_days, in_days],
        harmonics=np.r_[drivers.harmonics, count],
    )


def _harmonics(values: Floats, season: Season, drivers: Drivers) -> tuple[float, int]:
    """What the season gains, and the harmonics that any column needs.

    A harmonic costs twice the AIC penalty. The series are first prewhitened by an AR(1) filter,
    since serial noise hides high harmonics.
    """
    most = min(_MOST_HARMONICS, len(values) // _ROWS_PER_HARMONIC // (1 + drivers.uneven))
    most = max(1, min(most, round(_rows_in(season, drivers)) // 2))
    rows = 1 + np.random.default_rng(0).permutation(len(values) - 1)[:_SAMPLE]
    clock, pairs = _clock(season, drivers), np.arange(2 * most).reshape(2, -1).T.ravel()
    now, before = (waves(clock[some], season[0], most)[:, pairs] for some in (rows, rows - 1))
    rho = mean_autocorrelation(values)
    terms, rest = now - rho * before, values[rows] - rho * values[rows - 1]
    terms -= terms.mean(axis=0)
    factor = cholesky(terms.T @ terms + 1e-8 * len(rows) * np.eye(2 * most), lower=True)
    taken = np.cumsum(solve_triangular(factor, terms.T @ rest, lower=True) ** 2, axis=0)[1::2]
    left = np.maximum(1 - taken / ((rest**2).sum(axis=0) + 1e-300), 1e-12)
    used = 2 * np.arange(1, most + 1)[:, None]
    gains = -len(rows) * np.log(left * len(rows) / (len(rows) - used)) - used
    clear = gains.max(axis=0) > gains[0] + 2 * np.log(values.shape[1]) + 4
    return float(gains.max(axis=0).sum()), 1 + int(gains.argmax(axis=0)[clear].max(initial=0))
