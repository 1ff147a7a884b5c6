"""Rows' dates, and the dates that come next."""

import re

import numpy as np
import pandas as pd

from .._core.arrays import Floats
from .series import DAY, ISO, stamps_of

_HOUR, _WEEK = DAY / 24, 7 * DAY
_SECONDS = re.compile(r"(time[ _]?)?\(?(s|sec|seconds)\)?", re.I)
_MOSTLY = 0.8  # of the rows must keep to a rule; the rest are holidays and outages


def dates_of(index: pd.Index) -> pd.Index | None:
    """None unless every label is a date or a duration."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    kind = index.inferred_type
    if kind in ("date", "datetime") or (kind == "string" and re.match(ISO, str(index[0]))):
        zoned = index.astype(str).str.contains(r"\d:\d\d.*[-+Z]").any()
        index = pd.to_datetime(index, errors="coerce", format="ISO8601", utc=zoned)
    dated = isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex)
    return index if dated and not index.hasnans else None


def days_of(index: pd.Index, like: pd.Index | None = None) -> Floats | None:
    """Days in local time, which daily cycles follow; in the time zone of `like`, if any."""
    dates = dates_of(index)
    if dates is not None and getattr(dates, "tz", None) and (zone := getattr(like, "tz", None)):
        dates = dates.tz_convert(zone)
    if isinstance(dates, pd.DatetimeIndex):
        dates = dates.tz_localize(None)
    return None if dates is None else stamps_of(dates)[0]


def is_in_seconds(index: pd.Index) -> bool:
    return index.dtype.kind in "iuf" and bool(_SECONDS.fullmatch(str(index.name)))


def usual_step(clock: Floats) -> float:
    steps = np.diff(clock)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0


def continued(index: pd.Index, steps: int, *, guess: bool = False) -> pd.Index | None:
    """The next labels, if these follow a rule. To `guess` is to repeat the last dates' pattern."""
    if isinstance(index, pd.MultiIndex) or index.hasnans:
        return None
    if isinstance(index, pd.PeriodIndex):
        if (dates := continued(index.to_timestamp(), steps)) is None:
            return pd.period_range(index[-1] + 1, periods=steps, name=index.name)
        return dates.to_period(index.freq)
    if index.dtype.kind in "iu":
        gaps = np.unique(np.diff(index.to_numpy(dtype=np.int64)))
        ahead = int(index[-1]) + gaps[:1] * np.arange(1, steps + 1) if gaps.any() else None
        return pd.Index(ahead, name=index.name) if len(gaps) == 1 and gaps[0] else None
    if (dates := dates_of(index)) is None:
        return None
    if isinstance(dates, pd.TimedeltaIndex):
        later = continued(dates + pd.Timestamp(0), steps, guess=guess)
        return None if later is None else later - pd.Timestamp(0)
    if rule := dates.freq or pd.DatetimeIndex(dates, freq="infer").freq:
        return pd.date_range(dates[-1], periods=steps + 1, freq=rule, name=index.name)[1:]
    wall = dates.tz_localize(None).unique().sort_values()
    # Extra dates are made, since a change to summer time may skip some.
    if len(wall) < 2 or (later := _next_dates(wall, 2 * steps + 3600, guess)) is None:
        return None
    gaps = (later - later.insert(0, wall[-1])[:-1]).unique()
    if dates.tz is not None and len(gaps) == 1 and gaps[0] <= _HOUR:
        # A logger that runs day and night has the hour that is repeated in autumn twice.
        return pd.date_range(dates.max(), periods=steps + 1, freq=gaps[0], name=index.name)[1:]
    if dates.tz is not None:
        later = later.tz_localize(dates.tz, np.ones(len(later), bool), "NaT").dropna()
    return later[:steps].rename(index.name)


def _next_dates(wall: pd.DatetimeIndex, count: int, guess: bool) -> pd.DatetimeIndex | None:
    last, gaps = wall[-1], wall[1:] - wall[:-1]
    step, span = gaps.median(), last - wall[0]
    # The room is counted in days, since pandas holds no duration of over 292 years.
    room = pd.Timestamp.max.toordinal() - last.toordinal() - 14
    count = min(count, int(min(room, 100_000) / (gaps.mean() / DAY)) // 2)
    months, left = np.diff(12 * wall.year + wall.month), wall.days_in_month - wall.day
    if months.all() and min(np.ptp(wall.day), np.ptp(left)) < 7:
        ahead = [last + pd.DateOffset(months=k * int(np.median(months))) for k in range(count + 1)]
        return pd.DatetimeIndex(ahead[1:]) + (0 * DAY if left.any() else pd.offsets.MonthEnd(0))
    for cycle in (_WEEK, DAY):
        if span < 2 * cycle or step > cycle:
            continue
        slots = pd.Series((last - wall) % cycle).value_counts()
        usual = slots[slots > span / cycle / 2]
        if usual.sum() >= _MOSTLY * len(wall):
            return _repeated(last - usual.index, cycle, count)
    if (abs(gaps - step) < step / 10).mean() >= _MOSTLY:
        return _repeated(wall[-1:], step, count)
    cycle = _WEEK * -(-step // _WEEK) if span > _WEEK else DAY * (span // DAY) or span
    return _repeated(wall[wall > last - cycle], cycle, count) if guess else None


def _repeated(dates: pd.DatetimeIndex, cycle: pd.Timedelta, count: int) -> pd.DatetimeIndex:
    """`dates` lie within the last cycle."""
    turns, places = np.divmod(np.arange(count), len(dates))
    return dates.sort_values()[places] + pd.TimedeltaIndex(cycle * (turns + 1))


def days_after(days: Floats, steps: int, *, dated: bool) -> Floats:
    """For rows that follow these and carry no times."""
    if dated:
        later = continued(pd.to_datetime(days, unit="D").round("ms"), steps, guess=True)
        if later is not None and len(later) == steps:
            return stamps_of(later)[0]
    return np.asarray(days[-1] + usual_step(days) * np.arange(1, steps + 1))
