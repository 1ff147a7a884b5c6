"""What known terms explain: an effect that all subjects share, and each one's own about it."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._core.families import gaussian_columns, link, mean, variance

_NEWTON_PRIOR = 1 / 16  # keeps an effect finite where a term separates the response


@dataclass(frozen=True)
class Effects:
    """Of each term, on the fit's scale. Where subjects differ, a first axis has each one's."""

    on_predictor: Floats  # (D, N)
    on_regressors: Floats  # (D, P)

    @classmethod
    def of(cls, design: Design, terms: Floats, starts: tuple[int, ...]) -> "Effects":
        if terms.shape[1] > (usable := np.count_nonzero(design.row_weights)) / 2:
            raise ValueError(
                f"exog and season make {terms.shape[1]} terms with their lags, too many for the "
                f"{usable} rows that can be fitted; use at most half as many"
            )
        effects, ridge = regress(terms, design.responses, design.weights > 0, starts)
        for i in map(int, np.flatnonzero(~gaussian_columns(design.families))):
            effects[..., i] = shared = _newton(terms, design, i, np.zeros(terms.shape[1]), 0)
            for s, rows in enumerate(_subjects(starts, len(terms)) if ridge < np.inf else []):
                effects[s, :, i] = _newton(terms[rows], design.rows(rows), i, shared, ridge)
        seen = np.broadcast_to(design.row_weights[:, None] > 0, design.regressors.shape)
        return cls(effects, regress(terms, design.regressors, seen, starts, ridge)[0])

    def at(self, terms: Floats, whose: Ints) -> tuple[Floats, Floats]:
        """On the predictor and on the regressors, at rows of these subjects."""
        return _times(terms, self.on_predictor, whose), _times(terms, self.on_regressors, whose)

    def removed(self, design: Design, terms: Floats, starts: tuple[int, ...]) -> Design:
        effects, on_regressors = self.at(terms, _owners(starts, len(terms)))
        gaussian = gaussian_columns(design.families)
        return replace(
            design,
            responses=design.responses - effects * gaussian,
            regressors=design.regressors - on_regressors,
            offsets=None if gaussian.all() else effects * ~gaussian,
        )


def explained(
    terms: Floats, values: Floats, starts: tuple[int, ...], at: Floats | None = None
) -> Floats:
    """The terms' part in `values`, which may have gaps; or in rows whose terms are `at`."""
    effects = regress(terms, np.nan_to_num(values), ~np.isnan(values), starts)[0]
    return _times(terms if at is None else at, effects, _owners(starts, len(terms)))


def memory_of(values: Floats) -> float:
    """The mean lag-one autocorrelation of centred columns, with 0 for a missing cell."""
    products = (values[1:] * values[:-1]).sum(axis=0)
    return float(np.mean(products / ((values**2).sum(axis=0) + 1e-300)))


def regress(
    terms: Floats, values: Floats, seen: Bools, starts: tuple[int, ...], ridge: float | None = None
) -> tuple[Floats, float]:
    """The effects, and the ridge in rows that drew the subjects' own towards the shared ones."""
    subjects = _subjects(starts, len(terms))
    shared = _least_squares(terms, values, seen, subjects, 0)
    if not starts or ridge == np.inf:
        return shared, np.inf
    left = values - terms @ shared
    ridge = ridge or _likeliest_ridge(terms, left, seen, subjects)
    if ridge == np.inf:
        return shared, ridge
    own = [_least_squares(terms, left, seen, [rows], ridge) for rows in subjects]
    return shared + np.array(own), ridge


def _subjects(starts: tuple[int, ...], rows: int) -> list[slice]:
    return [slice(*ends) for ends in pairwise([0, *starts, rows])]


def _owners(starts: tuple[int, ...], rows: int) -> Ints:
    return np.searchsorted(starts, np.arange(rows), "right")


def _times(terms: Floats, effects: Floats, whose: Ints) -> Floats:
    if effects.ndim == 2:
        return terms @ effects
    out, order = np.zeros((len(terms), effects.shape[2])), np.argsort(whose, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(whose[order])) + 1):
        out[rows] = terms[rows] @ effects[whose[rows[0]]]
    return out


def _least_squares(
    terms: Floats, values: Floats, seen: Bools, subjects: list[slice], ridge: float
) -> Floats:
    """Each column on the rows where it is known, beside a level for each subject."""
    size, columns = terms.shape[1], values.shape[1]
    span = slice(subjects[0].start, subjects[-1].stop)
    groups: dict[bytes, list[int]] = {}
    for j in range(columns):
        groups.setdefault(np.packbits(seen[span, j]).tobytes(), []).append(j)
    effects = np.zeros((size, columns))
    for some in groups.values():
        gram = (ridge + 1e-10 * (span.stop - span.start)) * np.eye(size)
        products = np.zeros((size, len(some)))
        for rows in subjects:
            if (known := seen[rows, some[0]]).any():
                centred = terms[rows][known] - terms[rows][known].mean(axis=0)
                responses = values[rows][known][:, some]
                gram += centred.T @ centred
                products += centred.T @ (responses - responses[0])
        effects[:, some] = np.linalg.solve(gram, products)
    return effects


def _likeliest_ridge(terms: Floats, left: Floats, seen: Bools, subjects: list[slice]) -> float:
    """By the marginal likelihood of normal effects, after serial noise, which mimics them."""
    ridges = np.r_[np.inf, np.geomspace(1e-3, 1e3, 13)]
    left = np.where(seen, left, 0) / np.maximum(np.abs(left * seen).max(axis=0), 1e-300)
    for rows in subjects:
        left[rows] -= seen[rows] * left[rows].sum(axis=0) / np.maximum(seen[rows].sum(axis=0), 1)
    memory, squares, price = memory_of(left), np.zeros((len(ridges), left.shape[1])), 0.0
    for rows in (rows for rows in subjects if rows.stop - rows.start > 1):
        own, rest = (one[rows][1:] - memory * one[rows][:-1] for one in (terms, left))
        axes, sizes, _ = np.linalg.svd(own - own.mean(axis=0), full_matrices=False)
        odds = sizes**2 / ridges[:, None]
        squares += (rest**2).sum(axis=0) - odds / (1 + odds) @ (axes.T @ rest) ** 2
        price += np.log1p(odds).sum(axis=1)
    live = squares[0] > 0
    costs = np.log(np.maximum(squares[:, live], 1e-300)) @ seen.sum(axis=0)[live]
    costs = costs + live.sum() * price
    # Effects that differ must beat shared ones by Schwarz's price for the one more variance.
    return float(ridges[np.argmin(costs + np.isfinite(ridges) * np.log(len(terms)))])


def _newton(terms: Floats, design: Design, node: int, centre: Floats, ridge: float) -> Floats:
    """Of a binomial or Poisson column, drawn towards `centre` by so many rows."""
    family, y = design.families[node : node + 1], design.responses[:, node]
    weights = design.weights[:, node]
    average = np.array([[y @ weights / max(weights.sum(), 1)]])
    prior = np.full(len(centre) + 1, _NEWTON_PRIOR + ridge * variance(family, average)[0, 0])
    prior[-1] = 1e-9  # of the level
    columns = np.column_stack([terms, np.ones(len(terms))])
    start = np.r_[centre, link(family, average)[0, 0] - terms.mean(axis=0) @ centre]
    coefs = start.copy()
    for _ in range(30):
        means = mean(family, (columns @ coefs)[:, None])
        hessian = columns.T * (weights * variance(family, means)[:, 0]) @ columns + np.diag(prior)
        pull = columns.T @ (weights * (y - means[:, 0])) - prior * (coefs - start)
        step = np.linalg.solve(hessian, pull)
        coefs += step / max(1, (reach := np.abs(columns @ step).max()) / 2)
        if reach < 1e-6:
            break
    return np.asarray(coefs[:-1])
