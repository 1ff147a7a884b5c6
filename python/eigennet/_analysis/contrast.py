"""What differs between two regimes, or two sides of a break.

The estimates and their errors are the core's; cpp/include/eigennet/contrast.hpp states them. One
recording's sides are compared by Welch's test, and a cohort's by the paired t-test.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.recfunctions import structured_to_unstructured
from scipy import special

from .._core import _core
from .._core.arguments import integer
from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._core.execution import Execution
from .._fit.correlations import fitted_series
from .._input.limits import check_lines
from .._input.series import Series
from .._results.result import Result

STATISTICS = ("mean", "sd", "correlation", "partial_correlation", "lagged")  # in the core's order
_KEYS = ["kind", "source", "target", "lag"]
_SIDES = [
    f"{side}{part}" for side in ("first", "second") for part in ("", "_error", "_freedom", "_bias")
]
_COLUMNS = pd.Index([*_SIDES, "t", "df"])
_LAGS = 2**20  # more than any fit has
_LEAST_ROWS = 4  # of a side, as in the core
_MOST_STRETCHES = 8  # with more, the shorter side's error would be nearly all that is left
_SELECTION_NOTE = (
    "The same rows chose these {}, so the p-values and intervals overstate the evidence. "
    "Read them as a description; given regimes or changepoints make them a test."
)


@serial_blas()
def contrast(result: Result, first: Any = None, second: Any = None, at: Any = None) -> pd.DataFrame:
    """Its `attrs` have a `note` if the fit chose the two sides from the same rows."""
    if (at is None) == (first is None) or (first is None) != (second is None):
        raise TypeError("give either two regimes, or a break's row as at")
    sides, note = _of_regimes(result, first, second) if at is None else sides_of_break(result, at)
    lines = compared_lines(result, sides, result.lags)
    if "low" not in lines:
        lines = _with_intervals(lines, len(result.nodes))
    figures = lines.assign(difference=lines["second"] - lines["first"]).reset_index(drop=True)
    columns = ["first", "second", "difference", "low", "high", "p_value"]
    table = _ends(result, lines.index).join(figures[columns])
    table = table.sort_values("p_value", kind="stable", ignore_index=True)
    holm = table["p_value"] * np.arange(len(table), 0, -1)
    table["p_adjusted"] = holm.cummax().clip(upper=1)
    table.attrs = {"note": note} if note else {}
    return table


def compared_lines(result: Result, sides: Ints, lags: int) -> pd.DataFrame:
    """Each has `first`, `second`, `t` and `p_value`. `sides` has 0, 1 or -1 for each place."""
    series = fitted_series(result)
    check_lines(len(result.nodes) ** 2 * (result.lags + 1), "fit fewer series")
    execution = Execution.of(result.settings)
    subjects = [(own, own_sides) for _, own, own_sides in _by_subject(series, sides)]
    if not subjects:
        who = "a side has" if result.subjects is None else "every subject has a side with"
        raise ValueError(f"{who} fewer than {_LEAST_ROWS} rows, which is too few to compare")
    if len(subjects) == 1:
        lines = _lines(*subjects[0], lags, execution)
    else:
        lines = _paired(_matched_lines(*one, lags, execution) for one in subjects)
    if lines.empty:
        raise ValueError("the two sides have too few observed values to compare")
    return lines.assign(p_value=2 * special.stdtr(lines["df"], -lines["t"].abs()))


def subject_changes(result: Result, first: Any, second: Any) -> tuple[pd.DataFrame, Floats, Ints]:
    """The kinds and ends of the lines; each subject's differences, (subjects, lines), which are NaN
    where it has too few values; and each input row's side."""
    series, sides = fitted_series(result), _of_regimes(result, first, second)[0]
    check_lines(len(result.nodes) ** 2 * (result.lags + 1), "fit fewer series")
    execution, changes = Execution.of(result.settings), {}
    for number, own, own_sides in _by_subject(series, sides):
        lines = _matched_lines(own, own_sides, result.lags, execution)
        changes[number] = lines["second"] - lines["first"]
    if not changes:
        raise ValueError(f"no subject has {_LEAST_ROWS} rows in both {first!r} and {second!r}")
    table = pd.DataFrame(changes).sort_index().reindex(columns=range(len(series.starts) + 1))
    ends = _ends(result, table.index)
    return ends.reset_index(drop=True), table.to_numpy()[ends.index].T, sides[result.places]


def regime_number(result: Result, regime: Any) -> int:
    """A label comes before a number that it equals."""
    labels, count = result.regime_facts.labels, len(result.regime_networks)
    if labels is not None and regime in (known := labels.tolist()):
        return int(known.index(regime))
    if isinstance(regime, int | np.integer) and 0 <= regime < count:
        return int(regime)
    names = result.regime_names(np.arange(count)).tolist()
    raise ValueError(f"there is no regime {regime!r}; the fit has {names}")


def _of_regimes(result: Result, first: Any, second: Any) -> tuple[Ints, str]:
    numbers = [regime_number(result, one) for one in (first, second)]
    if numbers[0] == numbers[1]:
        raise ValueError(f"first and second are both regime {first!r}, but must differ")
    note = _SELECTION_NOTE.format("regimes") * (result.regime_facts.labels is None)
    return sides_of_regimes(result, numbers[:1], numbers[1:]), note


def sides_of_regimes(result: Result, first: Any, second: Any) -> Ints:
    """The side of each place in time, for two lists of regimes' numbers: 0, 1 or -1."""
    path = result.regimes[result.preprocessor.order]
    sides = np.select([np.isin(path, first), np.isin(path, second)], [0, 1], -1)
    # A row without a label was given the likeliest, which would favour a difference.
    sides[result.places[result.regime_facts.unlabelled]] = -1
    return sides


def sides_of_break(result: Result, at: Any) -> tuple[Ints, str]:
    """Each side reaches to the next break, or to the subject's end."""
    places, minor = result.places, result.regime_facts.minor_rows
    if (row := integer("at", at, 0)) >= len(places):
        raise ValueError(f"at is {at} but the fit has {len(places)} rows")
    starts = np.r_[0, result.subject_starts()]
    if places[row] in starts:
        raise ValueError(f"at is {at}, which is a recording's first row; see breaks_")
    others = places[np.r_[result.breaks, minor] if row in minor else result.breaks]
    bounds, sides = np.r_[starts, others, len(places)], np.full(len(places), -1)
    sides[bounds[bounds < places[row]].max() : places[row]] = 0
    sides[places[row] : bounds[bounds > places[row]].min()] = 1
    given = row in result.changepoints and not result.searched
    chosen = row in np.r_[result.breaks, minor] and not given
    return sides, _SELECTION_NOTE.format("two sides") * chosen


def _by_subject(series: Series, sides: Ints) -> Iterator[tuple[int, Series, Ints]]:
    """The number, the rows and the sides of each subject who has both."""
    for number, (span, subject) in enumerate(series.by_subject()):
        own = np.where(np.isnan(subject.values).all(axis=1), -1, sides[span])
        if min((own == 0).sum(), (own == 1).sum()) >= _LEAST_ROWS:
            yield number, subject, own


def _lines(series: Series, sides: Ints, lags: int, execution: Execution) -> pd.DataFrame:
    """Indexed by one number for each kind, source, target and lag, which `ends_of` reads."""
    lines = _core.contrast(series.for_core(), sides, lags, execution.for_core())
    cells, count = structured_to_unstructured(lines), len(series.nodes)
    keys = cells[:, :4].astype(np.int64) @ [count**2 * _LAGS, count * _LAGS, _LAGS, 1]
    return pd.DataFrame(cells[:, 4:], keys, _COLUMNS)


def ends_of(keys: pd.Index, count: int) -> dict[str, Ints]:
    """For lines among `count` series."""
    shape = len(STATISTICS), count, count, _LAGS
    return dict(zip(_KEYS, np.unravel_index(keys.to_numpy(np.int64), shape), strict=True))


def _matched_lines(series: Series, sides: Ints, lags: int, execution: Execution) -> pd.DataFrame:
    """One subject's `first` and `second` values, for a mean over many.

    A bias that one subject's error hides adds up over many, and is larger on the shorter side. The
    core gives it for most kinds. A lagged edge's depends on the noise's spectrum, so there the
    longer side is measured on stretches as long as the shorter, which have the same bias.
    """
    whole = _lines(series, sides, lags, execution)
    values = pd.DataFrame({one: whole[one] - whole[f"{one}_bias"] for one in ("first", "second")})
    short, long = sorted((np.flatnonzero(sides == side) for side in (0, 1)), key=len)
    if not lags or len(long) < 1.1 * len(short):
        return values
    count, stretches = min(-(-len(long) // len(short)), _MOST_STRETCHES), []
    for begin in np.linspace(0, len(long) - len(short), count).astype(np.int64):
        rows, own = np.r_[short, long[begin : begin + len(short)]], np.full(len(sides), -1)
        own[rows] = sides[rows]
        stretches.append(_lines(series, own, lags, execution))
    means = pd.concat(stretches)[values.columns].groupby(level=0).mean()
    return pd.concat([values[values.index % _LAGS == 0], means[means.index % _LAGS > 0]])


def _with_intervals(lines: pd.DataFrame, count: int) -> pd.DataFrame:
    """The test is on the scale of the errors: the log of an sd, and Fisher's z of a correlation.

    The interval holds the differences of all pairs of values that such a test would accept. They
    lie in an ellipse, and its edge is searched.
    """
    kinds = ends_of(lines.index, count)["kind"]
    spreads, pairs = kinds == 1, np.isin(kinds, (2, 3))

    def shifted(side: str, errors: Floats) -> Floats:
        values, step = lines[side].to_numpy().copy(), errors * lines[f"{side}_error"].to_numpy()
        values[spreads] *= np.exp(step[spreads])
        bounded = values[pairs].clip(-1 + 1e-9, 1 - 1e-9)
        values[pairs] = np.tanh(np.arctanh(bounded) + step[pairs])
        return np.asarray(values + step * ~(spreads | pairs))

    critical = _critical(lines["df"].to_numpy())
    nearest = np.arctan2(lines["second_error"].to_numpy(), lines["first_error"].to_numpy())
    ends = {}
    for name, sign, extreme in ("low", -1, np.minimum), ("high", 1, np.maximum):
        ends[name] = (lines["second"] - lines["first"]).to_numpy()
        for angle in nearest, *np.linspace(0, np.pi / 2, 7):
            down, up = (sign * critical * share(angle) for share in (np.cos, np.sin))
            ends[name] = extreme(ends[name], shifted("second", up) - shifted("first", -down))
    return lines.assign(**ends)


def _paired(subjects: Iterator[pd.DataFrame]) -> pd.DataFrame:
    def added(total: pd.DataFrame, one: pd.DataFrame) -> pd.DataFrame:
        return total + one if total.index.equals(one.index) else total.add(one, fill_value=0)

    terms = (one.assign(count=1, squares=(one["second"] - one["first"]) ** 2) for one in subjects)
    sums = reduce(added, terms).sort_index()
    sums = sums[sums["count"] > 1]
    means, df = sums.div(sums["count"], axis=0), sums["count"].to_numpy() - 1
    change = means["second"] - means["first"]
    error = np.sqrt((means["squares"] - change**2).clip(lower=0) / df)
    rounding = 1e-9 * (means["first"].abs() + means["second"].abs()) + 1e-300
    margin = _critical(df) * error
    return means.assign(
        t=change / (error + rounding), df=df, low=change - margin, high=change + margin
    )


def _critical(df: Floats) -> Floats:
    """Student's t for a 95% interval. It is slow, so few values are computed."""
    few, which = np.unique(df.round(2), return_inverse=True)
    return np.asarray(special.stdtrit(few, 0.975)[which])


def _ends(result: Result, keys: pd.Index) -> pd.DataFrame:
    """The lines' kinds and ends by name, under their positions. It lacks edges that a mask
    forbids."""
    kind, source, target, lag = ends_of(keys, len(result.nodes)).values()
    count, names = len(result.nodes), np.array(result.nodes, dtype=object)
    columns = np.array(STATISTICS, dtype=object)[kind], names[source], names[target], lag
    table = pd.DataFrame(dict(zip(_KEYS, columns, strict=True)))
    if (mask := result.preprocessor.mask) is None:
        return table
    return table[(lag == 0) | mask[target, np.maximum(lag - 1, 0) * count + source]]
