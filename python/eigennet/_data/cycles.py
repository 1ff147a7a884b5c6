"""Strict cycles in the series' means, which stand out of the spectrum as lines."""

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import median_filter

from .._core.arrays import Floats
from .series import Series

_LEAST_TURNS = 5
_LEAST_SHARE = 0.05  # of a column's variance
_CHANCE = 1e-4  # of a false line; the background's own noise makes it larger
_BACKGROUND = 21  # frequencies
_MOST_CYCLES = 3


def find_cycles(series: Series) -> list[float]:
    """Periods in rows, the strongest first, without those that are overtones of another."""
    bounds = np.array([0, *series.starts, len(series.values)])
    longest = np.diff(bounds).argmax()
    values = series.values[bounds[longest] : bounds[longest + 1]]
    rows, seen = len(values), ~np.isnan(values)
    if rows < 2 * _BACKGROUND + 2:
        return []
    values = np.nan_to_num(values / np.fmax(np.fmax.reduce(np.abs(values)), 1e-300))
    values = (values - values.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) * seen
    values -= np.outer(line := np.linspace(-1, 1, rows), line @ values / (line @ line)) * seen
    # Twice the usual frequencies, so that a line between two of them is not halved.
    power = np.abs(rfft(values, 2 * rows, axis=0)) ** 2
    shares = 2 * power / (rows * (values**2).sum(axis=0) + 1e-20)
    shares[: 2 * _LEAST_TURNS] = 0
    lines: dict[int, float] = {}
    for j in np.flatnonzero(shares.max(axis=0) > _LEAST_SHARE):
        usual = median_filter(power[:, j], 2 * _BACKGROUND + 1, mode="mirror") / np.log(2)
        clear = power[:, j] > 2 * np.log(power.size / _CHANCE) * usual
        for at in map(int, np.flatnonzero(clear & (shares[:, j] > _LEAST_SHARE))):
            lines[at] = lines.get(at, 0) + shares[at, j]
    periods: list[float] = []
    for at in sorted(lines, key=lambda one: -lines[one])[: 8 * _MOST_CYCLES]:
        if all(abs(at - 2 * rows / period) > 3 for period in periods):
            periods.append(_sharpened(values, at / 2))
    return [one for one in periods if not _is_overtone(one, periods, rows)][:_MOST_CYCLES]


def _sharpened(values: Floats, turns: float) -> float:
    """The period near so many turns that fits best; a whole number if it may be one."""
    rows = len(values)
    near = turns + np.linspace(-0.5, 0.5, 41)
    waves = (np.exp(2j * np.pi * one * np.arange(rows) / rows) for one in near)
    unit = values / (np.linalg.norm(values, axis=0) + 1e-20)
    best = near[np.argmax([(np.abs(wave @ unit) ** 2).sum() for wave in waves])]
    whole = max(round(rows / best), 2)
    return float(whole if abs(rows / whole - best) < 0.12 else max(rows / best, 2))


def _is_overtone(period: float, periods: list[float], rows: int) -> bool:
    return any(
        other > 1.5 * period and abs(rows / period - round(other / period) * rows / other) < 1
        for other in periods
    )


def cycle_note(periods: list[float]) -> str:
    named = " and ".join(f"{period:.4g}" for period in periods)
    return (
        f"The series have a strong cycle with a period of {named} rows, which makes false edges. "
        f"To take it out, pass season={periods[0]:.4g} or season='auto' (--season)."
    )
