"""Whether a table is the one that was fitted, or a rounded copy of it."""

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._input.series import Series, masked, mean_and_spread
from .preprocessor import Preprocessor

# A table is the fitted one if no cell is further from it than this many standard deviations. That
# admits a copy written with few decimals, and no new rows of the same process.
_ROUNDING = 0.05
_PROJECTIONS = 8  # of a sketch; another table matches one by chance about once in twelve


def same_values(fitted: Preprocessor, series: Series) -> bool:
    """Compares with the fitted cells, or with as much of them as a saved file has kept."""
    if len(series.values) != len(fitted.order):
        return False
    table = series.values[series.places[fitted.order]]
    if not len(fitted.tail):  # it was saved without its data
        return _same_sketch(fitted, table)
    if fitted.values is not None:
        return _same_to_rounding(table, fitted.values)
    # Version 1 kept only the means and the last rows, of which the first may have been filled in.
    if not _same_means(fitted, table, _ROUNDING / 10 * fitted.scaling.spread):
        return False
    return _same_to_rounding(table[len(table) - len(fitted.tail) + 1 :], fitted.tail[1:])


def same_runs(fitted: Preprocessor, series: Series) -> bool:
    """Whether the rows of each fitted run, and no others, share a run in `series`."""
    runs = series.runs[series.places][fitted.order]
    return np.array_equal(np.diff(runs) != 0, np.diff(fitted.runs) != 0)


def same_times(fitted: Preprocessor, series: Series) -> bool:
    same = series.dated == fitted.dated and np.array_equal(series.times, fitted.times)
    return same and np.array_equal(series.order, fitted.order)


def same_subjects(fitted: pd.Index | None, given: pd.Index) -> bool:
    """Whether the rows are grouped alike, under whatever names."""
    codes = given.factorize()[0]
    return not codes.any() if fitted is None else np.array_equal(codes, fitted.factorize()[0])


def sketch_of(table: Floats, outliers: Ints) -> Floats:
    """A few random projections of the standardised table, and its columns' log spreads.

    They tell it from another table, and are far too few to give away a cell.
    """
    table = masked(table, outliers)
    center, spread = mean_and_spread(table)
    spread = np.where(spread > 0, spread, 1)
    cells = np.nan_to_num((table - center) / spread)
    rng = np.random.RandomState(0)  # its stream is the same in every version of NumPy
    rows, columns = (rng.choice([-1.0, 1.0], (_PROJECTIONS, size)) for size in table.shape)
    projections = (rows @ cells * columns).sum(axis=1) / np.sqrt(cells.size)
    return np.r_[projections, np.log(spread)]


def _same_to_rounding(given: Floats, fitted: Floats) -> bool:
    if not np.array_equal(np.isnan(given), np.isnan(fitted)):
        return False
    size = np.fmax(np.fmax.reduce(np.abs(fitted)), 1e-300)  # it keeps sums in range
    limit = size * (_ROUNDING * mean_and_spread(fitted / size)[1] + np.finfo(np.float32).eps)
    return not (np.abs(given - fitted) > limit).any()


def _same_means(fitted: Preprocessor, table: Floats, limit: Floats) -> bool:
    """The fitted means of differenced columns are those of their changes, so they are skipped."""
    near = np.abs(pd.DataFrame(table).mean().to_numpy() - fitted.means) <= limit
    return bool(near[~fitted.differenced].all())


def _same_sketch(fitted: Preprocessor, table: Floats) -> bool:
    limit = _ROUNDING / 50 * fitted.scaling.spread
    if fitted.units:  # the subject with the largest gain limits the precision of the pooled mean
        limit = limit * fitted.units.gains.max(axis=0)
    knows_means = fitted.intercept or not fitted.units
    if knows_means and not _same_means(fitted, masked(table, fitted.outliers), limit):
        return False
    if fitted.sketch is None:  # version 3 has only the means, which all centred tables share
        return bool((np.abs(fitted.means) > limit)[~fitted.differenced].any())
    return bool(np.abs(sketch_of(table, fitted.outliers) - fitted.sketch).max() <= 2 * _ROUNDING)
