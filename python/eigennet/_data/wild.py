"""Cells that cannot belong to their series: typing errors, missing codes, a device settling."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter
from scipy.special import stdtrit

from .._core.arrays import Bools, Floats, Ints
from .series import Series

_LEAST_ROWS = 30
_WINDOW = 41  # rows of the running median, which follows trends and steps
_CHANCE = 0.01  # that tails like the table's own put any cell past the limit
_FREEDOMS = np.geomspace(8, 1, 30)  # of Student's t; no tail is taken to be lighter than the first
_SETTLING = 8, 2.5  # spreads: of a run's outermost row, and of those that follow it


def wild_cells(series: Series) -> Ints:
    """(count, 2) places in time and columns. Heavy tails raise the limit, and so stay in."""
    size = np.fmax(np.fmax.reduce(np.abs(series.values)), 1e-300)  # keeps differences in range
    values = series.values / size
    if len(values) < _LEAST_ROWS:
        return np.zeros((0, 2), np.int64)
    distances = np.abs(values - np.nanmedian(values, axis=0))
    wild = _codes(values, distances)
    far = (distances > 3 * np.nanquantile(np.where(wild, 0, distances), 0.9, axis=0)) & ~wild
    if far.any():
        gaps = _from_neighbours(np.where(wild, np.nan, values), series.runs)
        beyond = far & (gaps > _limits(gaps))
        # What strikes many columns at once has struck the row.
        beyond |= (beyond.sum(axis=1) >= max(3, values.shape[1] / 4))[:, None]
        wild |= beyond | _settling(gaps, far, series.runs)[:, None]
    return np.argwhere(wild & ~np.isnan(values))


def without(series: Series, cells: Ints) -> Series:
    if not len(cells):
        return series
    values = series.values.copy()
    values[cells[:, 0], cells[:, 1]] = np.nan
    return replace(series, values=values)


def wild_note(series: Series, cells: Ints) -> str:
    shown = ", ".join(
        f"{series.values[k, j]:g} in {series.nodes[j]!r} at row {series.order[k]}"
        for k, j in cells[:3]
    )
    more = f" and {len(cells) - 3} more" * (len(cells) > 3)
    return f"Set aside as wild, and treated as missing: {shown}{more}. set_aside_ lists them."


def _codes(values: Floats, distances: Floats) -> Bools:
    """Up to three values that recur, and lie many times the others' whole range away from them."""
    found = np.zeros(values.shape, bool)
    for j, column in enumerate(values.T):
        if (column == column[np.nanargmax(distances[:, j])]).sum() < 2:
            continue
        levels, counts = np.unique(column[~np.isnan(column)], return_counts=True)
        order = np.argsort(-np.abs(levels - np.nanmedian(column)))
        for count in range(1, min(3, len(levels) - 2) + 1):
            codes, rest = levels[order[:count]], levels[order[count:]]
            apart = np.maximum(codes - rest.max(), rest.min() - codes).min()
            if apart > 3 * np.ptp(rest) and counts[order[:count]].sum() < counts.sum() / 2:
                found[:, j] = np.isin(column, codes)
    return found


def _from_neighbours(values: Floats, runs: Ints) -> Floats:
    frame = pd.DataFrame(values)
    filled = frame.ffill().bfill().to_numpy()
    local = np.column_stack([median_filter(one, _WINDOW, mode="mirror") for one in filled.T])
    gaps = np.abs(values - local)
    if runs[-1]:  # a short run may have a level of its own
        grouped = frame.groupby(runs)
        own = grouped.transform("median").where(grouped.transform("count") >= 5)
        gaps = np.fmin(gaps, np.abs(values - own.to_numpy()))
    return np.asarray(gaps)


def _limits(gaps: Floats) -> Floats:
    """From the Student's t that has each column's middle and upper quantiles."""
    share = min(0.98, 1 - 3 / len(gaps))
    middle, upper = np.nanquantile(gaps, [0.75, share], axis=0, method="lower")
    ratios = upper / np.maximum(middle, 1e-3 * upper + 1e-300)
    # One column's ratio is noisy, so it speaks for itself only if it stands out.
    ratios = np.where(ratios > 1.3 * np.median(ratios), ratios, np.median(ratios))
    at = [stdtrit(_FREEDOMS, (1 + p) / 2) for p in (0.75, share, 1 - _CHANCE / gaps.size)]
    factors = np.exp(np.interp(ratios, at[1] / at[0], np.log(at[2] / at[1])))
    return np.where(upper > 0, upper * factors, np.inf)


def _settling(gaps: Floats, far: Bools, runs: Ints) -> Bools:
    """The first or last rows of a run, where most columns are far out together."""
    found = np.zeros(len(gaps), bool)
    spreads = np.nanquantile(gaps, 0.68, axis=0)
    if (live := spreads > 0).sum() < 3:
        return found
    sizes = np.median(np.nan_to_num(gaps[:, live] / spreads[live]), axis=1)
    starts = (sizes > _SETTLING[0]) & (far[:, live].mean(axis=1) >= 0.5)
    for run in np.unique(runs[starts]):
        rows = np.flatnonzero(runs == run)
        for end in (rows, rows[::-1]):
            count = int(np.argmax(sizes[end] < _SETTLING[1]))
            found[end[:count]] |= starts[end[0]] and count <= _WINDOW // 4
    return found
