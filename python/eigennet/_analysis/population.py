"""A cohort's three networks, as in the two-step multilevel autoregression of Epskamp, Waldorp,
Mottus and Borsboom (2018), which R's mlVAR fits.

1. Each series is regressed on the lags, centred within each person, with random slopes.
2. Each series' residuals are regressed on the others', likewise. A pair's two slopes give its
   partial correlation.
3. The people's means give the partial correlations between people.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._core.arrays import Bools, Floats
from .._core.blas import serial_blas
from .._core.execution import warn_caller
from .._fit.correlations import fitted_series
from .._input.people import person_codes
from .._input.series import masked
from .._results.edges import edge_ends
from .._results.result import Result
from .mixed_model import RandomSlopes, random_slopes
from .within_subjects import centred_rows, partial_from_covariance

LEAST_PEOPLE = 3
Rows = list[tuple[Floats, Floats]]  # each person's regressors and responses


@serial_blas()
def population_table(result: Result, *, quiet: bool = False) -> pd.DataFrame:
    people = person_codes(result.subject_names())
    if result.subjects is None or people.max() + 1 < LEAST_PEOPLE:
        raise ValueError(f"population_table needs a fit to at least {LEAST_PEOPLE} people")
    each = list(centred_rows(fitted_series(result), result.lags))
    sizes = _sizes(np.vstack([values for _, values in each]))
    rows: Rows = []
    for person in range(people.max() + 1):
        own = [each[s] for s in np.flatnonzero(people == person)]
        lags, values = map(np.vstack, zip(*own, strict=True))
        rows.append((lags / np.tile(sizes, result.lags), values / sizes))
    lagged, errors = _lagged(result, rows, sizes)
    between = _between(result, people)
    if not between and not quiet:
        warn_caller(
            "The network between people needs four more people than series, and is left out."
        )
    columns = "kind", "source", "target", "lag", "weight", "low", "high", "p_value", "spread"
    lines = [*lagged, *_contemporaneous(errors), *between]
    table = pd.DataFrame(lines, columns=[*columns, "standardized"])
    for end in ("source", "target"):
        table[end] = np.array(result.nodes, dtype=object)[table[end].to_numpy(np.int64)]
    return table


def _sizes(values: Floats) -> Floats:
    """Root mean squares; 1 for a column of zeros."""
    most = np.abs(values).max(axis=0, initial=1e-300)
    sizes = most * np.sqrt(((values / most) ** 2).sum(axis=0) / max(len(values), 1))
    return np.asarray(np.where(sizes > 0, sizes, 1))


def _nodewise(rows: Rows, allowed: Bools) -> Iterator[tuple[int, Any, Any, RandomSlopes]]:
    """For each target: the people who have it, the regressors that several of them have, and the
    fit."""
    grams = np.array([z.T @ z for z, _ in rows])
    scores = np.array([z.T @ y for z, y in rows])
    squares = np.array([(y**2).sum(axis=0) for _, y in rows])
    freedom = np.array([len(y) - 1 for _, y in rows])
    for target, own in enumerate(allowed):
        people = np.flatnonzero(squares[:, target] > 0)
        having = np.count_nonzero(np.einsum("sjj->sj", grams[people]), axis=0)
        if len(columns := np.flatnonzero(own & (having >= LEAST_PEOPLE))):
            gram = grams[np.ix_(people, columns, columns)]
            score = scores[np.ix_(people, columns)][:, :, target]
            fit = random_slopes(gram, score, squares[people, target], freedom[people])
            yield target, people, columns, fit


def _figures(
    weight: float, error: float, spread: float, people: int, unit: float = 1
) -> list[float]:
    """A fixed effect has no more degrees of freedom than there are people."""
    margin = special.stdtrit(people - 1, 0.975) * error
    p_value = 2 * special.stdtr(people - 1, -abs(weight) / max(error, 1e-300))
    low, high = weight - margin, weight + margin
    return [weight * unit, low * unit, high * unit, p_value, spread * unit, weight]


def _lagged(result: Result, rows: Rows, sizes: Floats) -> tuple[list[list[Any]], list[Floats]]:
    """The lines, and each person's residuals."""
    layout, lines, errors = result.layout, [], [values.copy() for _, values in rows]
    fits = _nodewise(rows, layout.allowed(result.preprocessor.mask)) if result.lags else ()
    for target, people, columns, fit in fits:
        for person, slopes in zip(people, fit.slopes, strict=True):
            errors[person][:, target] -= rows[person][0][:, columns] @ slopes
        sources, _, lags = edge_ends(layout, columns)
        for j, (source, lag) in enumerate(zip(sources, lags, strict=True)):
            unit = sizes[target] / sizes[source]
            figures = _figures(fit.means[j], fit.errors[j], fit.spreads[j], len(people), unit)
            lines.append(["lagged", source, target, lag, *figures])
    return lines, errors


def _contemporaneous(errors: list[Floats]) -> Iterator[list[Any]]:
    count = errors[0].shape[1]
    noise, people, slopes = np.ones(count), np.zeros(count, int), np.full((3, count, count), np.nan)
    others = ~np.eye(count, dtype=bool)
    for target, some, columns, fit in _nodewise([(one, one) for one in errors], others):
        noise[target], people[target] = fit.noise, len(some)
        slopes[:, target, columns] = fit.means, fit.errors, fit.spreads
    scaled = slopes * noise / noise[:, None]
    both = (scaled + scaled.transpose(0, 2, 1)) / 2
    for first, second in np.argwhere(np.triu(~np.isnan(both[0]))):
        weight, error, spread = both[:, first, second]
        weight = np.clip(weight, -1, 1)  # which collinear series can pass
        figures = _figures(weight, error, spread, people[[first, second]].min())
        yield ["contemporaneous", first, second, 0, *figures]


def _between(result: Result, people: np.ndarray) -> list[list[Any]]:
    """Of the people who have every series. The interval is Fisher's."""
    values = result.preprocessor.values
    owners = people[result.subject_codes()[result.preprocessor.order]]
    assert values is not None
    means = pd.DataFrame(masked(values, result.preprocessor.outliers)).groupby(owners).mean()
    means = means.dropna(axis=1, how="all").dropna()
    # Series that were centred beforehand have means that differ only by rounding.
    rounding = 1e-9 * np.fmax.reduce(np.abs(values))[means.columns]
    means = means.loc[:, means.max() - means.min() > rounding]
    if (freedom := len(means) - means.shape[1] - 1) < LEAST_PEOPLE or means.shape[1] < 2:
        return []
    partial = partial_from_covariance(np.corrcoef((means / means.abs().max()).T))
    lines = []
    for first, second in zip(*np.triu_indices(len(partial), 1), strict=True):
        weight = partial[first, second]
        low, high = np.tanh(np.arctanh(weight) + special.ndtri([0.025, 0.975]) / np.sqrt(freedom))
        t = abs(weight) * np.sqrt((freedom + 1) / (1 - weight**2))
        figures = weight, low, high, 2 * special.stdtr(freedom + 1, -t), np.nan, weight
        lines.append(["between", *means.columns[[first, second]], 0, *figures])
    return lines


def has_population(result: Result) -> bool:
    """Whether the report and the exports show it. Its work grows as the series' fourth power."""
    few_series = result.layout.shape[1] <= 30 and result.preprocessor.values is not None
    people = person_codes(result.subject_names()).max() + 1
    return few_series and result.factors is not None and bool(people >= LEAST_PEOPLE)
