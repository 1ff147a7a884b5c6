"""What is wrong with a series: refusals, and warnings of what will mislead."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import qr, solve_triangular

from .._core.arrays import Bools, Floats, Ints
from .._files.messages import abridged
from .series import Series, mean_and_spread

_EXACT = 1e-4  # of a column's standard deviation; single precision leaves less


def listed(names: Iterable[str], most: int = 4, thing: str = "column") -> str:
    names = list(names)
    return f"{thing}{'s' * (len(names) > 1)} {abridged(map(repr, names), most)}"


def listed_subjects(series: Series, places: Ints) -> str:
    assert series.subjects is not None
    return listed(series.subjects[np.sort(series.order[places])].to_list(), 20, "subject")


def listed_columns(series: Series, chosen: ArrayLike) -> str:
    return listed(series.nodes[j] for j in np.flatnonzero(chosen))


def refuse_unusable(series: Series, lags: int) -> None:
    rows, nodes = series.values.shape
    if rows < lags + 3:
        raise ValueError(
            f"X has {rows} sample{'s' * (rows > 1)} (rows), too few for lags={lags}, "
            f"which needs {lags + 3}"
        )
    if lags == 0 and nodes < 2:
        raise ValueError("X has 1 feature(s) (columns), but an undirected network needs 2")
    empty = np.isnan(series.values).all(axis=0)
    if empty.any():
        raise ValueError(f"X has no value at all in {listed_columns(series, empty)}; drop it")


def _normalised(series: Series) -> Floats:
    """Columns of norm 1, standardised within each subject; 0 for a missing or a constant cell."""
    parts = []
    for values in np.split(series.values, series.starts):
        values = values - np.fmin.reduce(values)
        values /= np.fmax(np.fmax.reduce(values), 1e-300)
        center, spread = mean_and_spread(values)
        parts.append(np.nan_to_num((values - center) / np.where(spread > 0, spread, np.inf)))
    unit = np.vstack(parts)
    return np.asarray(unit / np.maximum(np.linalg.norm(unit, axis=0), 1e-300))


def trending(series: Series, unit: Floats | None = None) -> Bools:
    """Columns that wander like a random walk or a price, by von Neumann's ratio."""
    unit = _normalised(series) if unit is None else unit
    seen = ~np.isnan(series.values)
    pairs = seen[1:] & seen[:-1] & (np.diff(series.runs) == 0)[:, None]
    count = pairs.sum(axis=0)
    steps = (np.diff(unit, axis=0) ** 2 * pairs).sum(axis=0) / np.maximum(count, 1)
    ratio = steps * seen.sum(axis=0)  # 2 for noise, and about 10 / rows for a random walk
    moves = ((np.diff(unit, axis=0) != 0) & pairs).sum(axis=0) > count / 5
    each = np.maximum(count / (len(series.starts) + 1), 1)
    return np.asarray((count >= 20) & moves & (ratio < np.minimum(36 / each, 0.25)))


def warnings_for(series: Series, *, edges: bool = True) -> list[str]:
    """Without `edges`, only those that matter to correlations too."""
    unit = _normalised(series)
    constant = ~unit.any(axis=0)
    found = []
    if _looks_transposed(series, unit):
        found.append(
            f"X has {len(unit)} rows and {unit.shape[1]} columns and looks transposed: time must "
            "run down the rows. If it runs across, pass X.T (--transpose)."
        )
    if len(unit) / 2 < series.runs[-1]:
        found.append(
            f"The {len(unit)} rows fall into {series.runs[-1] + 1} runs, so most have no row "
            "before them. A run is a stretch of rows with one label; sort X by run if mixed."
        )
    if constant.any():
        names = listed_columns(series, constant)
        found.append(f"The value never changes in {names}, so no edge is there.")
    steps = np.diff(series.values, axis=0)
    even = np.isclose(steps, steps[0], rtol=1e-6, atol=0).all(axis=0)
    counter = even & ~constant & (len(steps) > 10)
    if counter.any():
        found.append(
            f"The values rise or fall evenly in {listed_columns(series, counter)}, like an index "
            "or a clock. Drop what is not a series."
        )
    if not edges:
        return found
    if (wandering := trending(series, unit) & ~counter).any():
        found.append(
            f"The level trends or wanders in {listed_columns(series, wandering)}, as prices do, "
            "and that makes false edges. To fit the changes instead, pass difference='auto' "
            "(--difference)."
        )
    left = np.where(constant, 1, _unexplained(unit, _rounding(series.values)))
    for copies, how in (
        (left < _EXACT, "exactly (a duplicate, or a sum)"),
        ((left >= _EXACT) & (left < 1), "nearly, as they would a rounded duplicate or sum"),
    ):
        if copies.any():
            found.append(
                f"Other columns determine {listed_columns(series, copies)} {how}, so which of "
                "them an edge belongs to is arbitrary."
            )
    return found


def _rounding(values: Floats) -> Floats:
    """The spread of the error in each column's last digit, as a share of the column's own."""
    sample = np.nan_to_num(values[:: 1 + len(values) // 200]).clip(-1e30, 1e30)
    size = np.maximum(np.abs(sample).max(axis=0), 1e-30)
    steps = np.where((sample == sample.astype(np.float32)).all(axis=0), 6e-8 * size, 0)
    for digits in range(9, -1, -1):  # of decimals, and then significant ones
        for step in (10.0**-digits, 10 ** (np.ceil(np.log10(np.abs(sample) + 1e-30)) - digits - 2)):
            fits = (np.abs(sample / step - np.round(sample / step)) < 1e-4).all(axis=0)
            typical = np.sqrt(np.mean(np.broadcast_to(step, sample.shape) ** 2, axis=0))
            steps = np.maximum(steps, fits * typical)
    return np.asarray(steps / np.sqrt(12) / np.maximum(sample.std(axis=0), 1e-30))


def _unexplained(unit: Floats, rounding: Floats) -> Floats:
    """The root of 1 - R² given the earlier columns, where rounding may explain it; else 1."""
    rows, nodes = unit.shape
    if rows <= 2 * nodes or nodes > 1000:  # then only duplicates mean anything
        probe = np.random.default_rng(0).normal(size=(3, rows))
        return np.where(pd.DataFrame(np.round(np.abs(probe @ unit), 9).T).duplicated(), 0.0, 1)
    # Without pivoting, a diagonal entry is what the earlier columns leave of this one. The rows of
    # jitter keep an exact copy from spoiling the entries after it.
    jittered = np.vstack([unit, 1e-9 * np.eye(nodes)])
    factor = qr(jittered, mode="r")[0][:nodes]
    left = np.abs(np.diagonal(factor))
    # What rounding alone would leave, as a share of what is left. Coarse scales prove nothing.
    inverse = solve_triangular(factor, np.eye(nodes))
    explained = np.linalg.norm(np.minimum(rounding, 1)[:, None] * inverse, axis=0)
    return np.where((left < 1e-6) | ((explained > 0.6) & (left < 0.1)), left, 1)


def _looks_transposed(series: Series, unit: Floats) -> bool:
    rows, nodes = unit.shape
    if nodes <= rows or series.dated or series.index.dtype.kind == "M":
        return False
    names = pd.Series(series.nodes)
    if series.named and names.str.fullmatch(r"[tT]?[-+\d.:/ T]+").mean() > 0.9:
        return True
    if (unit[1:] * unit[:-1]).sum(axis=0).mean() > 0.2:  # the rows do follow one another
        return False
    return bool(nodes >= 3 * rows or (unit[:, 1:] * unit[:, :-1]).sum(axis=0).mean() > 0.3)
