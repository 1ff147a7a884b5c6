"""Strict cycles in the series' means, which stand out of the spectrum as lines."""

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import median_filter, uniform_filter1d

from .._core.arrays import Floats, Ints
from .._input.series import Series, subject_spans
from .._input.times import usual_step
from .drivers import Drivers

Season = tuple[float, bool]  # a period, and whether it is on the clock of the times

_LEAST_TURNS = 5
_LEAST_SHARE = 0.05  # of a column's variance
_FALSE_ALARM = 1e-4  # of a false line; the background's own noise makes it larger
_BACKGROUND = 21  # frequencies on each side
_MOST_CYCLES = 3


def is_even(clock: Floats, runs: Ints) -> bool:
    """Months count as even. A run whose clock starts again makes no gap."""
    steps = np.diff(clock) / usual_step(clock)
    return bool((np.abs(steps - 1) < 0.15)[(steps >= 0) | (np.diff(runs) == 0)].all())


def find_cycles(series: Series, drivers: Drivers) -> list[Season]:
    """In the longest subject; the strongest first."""
    own = max(subject_spans(series.starts, len(series.values)), key=lambda s: s.stop - s.start)
    values, days = series.values[own], drivers.fitted.days
    if len(values) < 2 * _BACKGROUND + 2:
        return []
    places, step = np.arange(float(len(values))), 1.0
    # Sessions that lie far apart share no phase that could be known.
    clock = places if days is None else days[own]
    timed = bool(drivers.uneven and np.ptp(clock) < _BACKGROUND * len(clock) * usual_step(clock))
    if timed:
        places = (clock - clock.min()) / (step := usual_step(clock))
    seen, rows = ~np.isnan(values), round(places.max()) + 1
    values = np.nan_to_num(values / np.fmax(np.fmax.reduce(np.abs(values)), 1e-300))
    values = (values - values.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)) * seen
    line = places - places.mean()
    values -= np.outer(line, line @ values / (line @ line + 1e-300)) * seen
    values /= np.linalg.norm(values, axis=0) + 1e-10
    units = [1 / step, 1.0] if timed and drivers.dated else [1.0]
    found: dict[float, Floats] = {}
    lines = {
        _refined_period(values, places, at / 2, rows, units): shares
        for at, shares in _spectral_lines(values, places, rows)
    }
    if (fundamental := _missing_fundamental(rows / np.array(list(lines)))) is not None:
        found[_rounded(fundamental, rows, units)] = np.sum(list(lines.values()), axis=0) / 2
    for period, shares in lines.items():
        # A harmonic counts towards its fundamental, unless it is the stronger, as a day in a week.
        for other, held in found.items():
            fits = abs(rows / period - round(other / period) * rows / other) < 1
            if fits and shares.sum() < 2 * held.sum():
                found[other] = held + shares
                break
        else:
            found[period] = shares
    strong = [period for period, shares in found.items() if shares.max() > _LEAST_SHARE]
    strong.sort(key=lambda period: -found[period].sum())
    return [(period * step, timed) for period in strong[:_MOST_CYCLES]]


def _spectral_lines(values: Floats, places: Floats, rows: int) -> list[tuple[int, Floats]]:
    """The periodogram's significant peaks, the slowest first.

    Each has twice its number of cycles in the series, and its share of each column's variance.
    """
    grid = np.zeros((rows, values.shape[1]))
    np.add.at(grid, places.round().astype(int), values)
    # Zero-padding doubles the frequencies, so that a line between two of them is not halved.
    shares = 2 * np.abs(rfft(grid, 2 * rows, axis=0)) ** 2 / len(values)
    clear, limit = np.zeros(shares.shape, bool), 2 * np.log(shares.size / _FALSE_ALARM) / np.log(2)
    for j in np.flatnonzero(shares[2 * _LEAST_TURNS :].max(axis=0) > _LEAST_SHARE / _LEAST_TURNS):
        # A line stands above both its sides; the edge of a filter's band, above one only.
        origins = -(_BACKGROUND // 2), _BACKGROUND // 2
        sides = (median_filter(shares[:, j], _BACKGROUND, mode="mirror", origin=k) for k in origins)
        clear[:, j] = shares[:, j] > limit * np.maximum(*sides)
    # A narrow band is still wider than a line, which the columns' mean shows even in a short scan.
    near = uniform_filter1d(np.pad(shares.mean(axis=1), _LEAST_TURNS, mode="reflect"), _LEAST_TURNS)
    clear &= shares > limit / 3 * np.maximum(near[: len(shares)], near[-len(shares) :])[:, None]
    clear[: 2 * _LEAST_TURNS] = False
    total, lines = (shares * clear).sum(axis=1), list[int]()
    for at in np.argsort(-total)[: np.count_nonzero(total)].tolist():
        if len(lines) < _BACKGROUND and all(abs(at - other) > _LEAST_TURNS for other in lines):
            lines.append(at)
    return [(at, shares[at]) for at in sorted(lines)]


def _refined_period(
    values: Floats, places: Floats, turns: float, rows: int, units: list[float]
) -> float:
    """The period of greatest power near a frequency of `turns` cycles in the whole series."""
    near = turns + np.linspace(-0.5, 0.5, 41)
    wave, step = (np.exp(2j * np.pi * one * places / rows) for one in (near[0], near[1] - near[0]))
    powers = []
    for _ in near:
        powers.append(np.sum((wave.view(float).reshape(-1, 2).T @ values) ** 2))
        wave *= step
    return _rounded(near[np.argmax(powers)], rows, units)


def _rounded(turns: float, rows: int, units: list[float]) -> float:
    """The period; a whole number of a unit, if it may be one."""
    wholes = (unit * max(round(rows / turns / unit), 1) for unit in units)
    return max(next((one for one in wholes if abs(rows / one - turns) < 0.12), rows / turns), 2.0)


def _missing_fundamental(turns: Floats) -> float | None:
    """A sharp peak's slowest line is lost in the noise, but its harmonics are evenly spaced."""
    if len(turns) < 3 or (gap := np.diff(turns).min()) > turns[0] - 1:
        return None
    gap = turns[-1] / round(turns[-1] / gap)
    return float(gap) if np.abs(turns - gap * np.round(turns / gap)).max() < 0.5 else None


def cycle_note(cycles: list[Season], *, dated: bool) -> str:
    period, timed = cycles[0]
    named = " and ".join(f"{one:.4g}" for one, _ in cycles)
    unit = "rows" if not timed else "days" if dated else "units of time"
    given = f"'{period:.6g}D'" if timed and dated else f"{period:.4g}"
    return (
        f"The series have a strong cycle with a period of {named} {unit}, which makes false edges. "
        f"To take it out, pass season={given} or season='auto' (--season)."
    )
