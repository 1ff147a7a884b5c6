"""What known terms explain: an effect that all subjects share, and each one's own about it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._core.families import gaussian_columns, link, mean, variance
from .._input.series import subject_spans

_NEWTON_PRIOR = 1 / 16  # keeps an effect finite where a term separates the response
_RIDGES = np.r_[np.inf, np.geomspace(1e-3, 1e3, 13)]  # those that are tried, in rows

Moments = tuple[Floats, Floats, Floats]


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
            for s, rows in enumerate(subject_spans(starts, len(terms)) if ridge < np.inf else []):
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


def mean_autocorrelation(values: Floats) -> float:
    """The mean lag-one autocorrelation of centred columns, with 0 for a missing cell."""
    products = (values[1:] * values[:-1]).sum(axis=0)
    return float(np.mean(products / ((values**2).sum(axis=0) + 1e-300)))


def regress(
    terms: Floats, values: Floats, seen: Bools, starts: tuple[int, ...], ridge: float | None = None
) -> tuple[Floats, float]:
    """The effects, and the ridge in rows that drew the subjects' own towards the shared ones."""
    subjects = subject_spans(starts, len(terms))
    shared = _least_squares(terms, values, seen, subjects, 0)
    if not starts or ridge == np.inf:
        return shared, np.inf
    residuals = values - terms @ shared
    ridge = ridge or _likeliest_ridge(terms, residuals, seen, subjects)
    if ridge == np.inf:
        return shared, ridge
    own = [_least_squares(terms, residuals, seen, [rows], ridge) for rows in subjects]
    return shared + np.array(own), ridge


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


def random_effect_deviances(ridges: Floats, subjects: Iterable[Moments], counts: Ints) -> Floats:
    """-2 log marginal likelihood of normal random effects at each ridge, up to a constant.

    A ridge r is the noise's variance over the effects', and `ridges[0]` must be infinite. Each
    subject gives X'X, X'Y and the diagonal of Y'Y. Column j has `counts[j]` values, and its noise's
    variance is profiled out, which leaves

        counts[j] log sum_s (y'y - y'X (X'X + r I)^-1 X'y) + sum_s log det(I + X'X / r).
    """
    residual, log_determinant = np.zeros((len(ridges), len(counts))), np.zeros(len(ridges))
    for gram, products, squares in subjects:
        sizes, axes = np.linalg.eigh(gram)
        sizes = np.maximum(sizes, 0)
        residual += squares - 1 / (sizes + ridges[:, None]) @ (axes.T @ products) ** 2
        log_determinant += np.log1p(sizes / ridges[:, None]).sum(axis=1)
    varies = residual[0] > 0
    misfit = np.log(np.maximum(residual[:, varies], 1e-300)) @ counts[varies]
    return np.asarray(misfit + varies.sum() * log_determinant)


def _likeliest_ridge(terms: Floats, residuals: Floats, seen: Bools, subjects: list[slice]) -> float:
    """The residuals are prewhitened by an AR(1) filter, since serial noise mimics own effects."""
    residuals = np.where(seen, residuals, 0)
    residuals /= np.maximum(np.abs(residuals).max(axis=0), 1e-300)
    for rows in subjects:
        means = residuals[rows].sum(axis=0) / np.maximum(seen[rows].sum(axis=0), 1)
        residuals[rows] -= seen[rows] * means
    rho = mean_autocorrelation(residuals)

    def moments(rows: slice) -> Moments:
        x, y = (one[rows][1:] - rho * one[rows][:-1] for one in (terms, residuals))
        x -= x.mean(axis=0)
        return x.T @ x, x.T @ y, (y**2).sum(axis=0)

    each = (moments(rows) for rows in subjects if rows.stop - rows.start > 1)
    deviances = random_effect_deviances(_RIDGES, each, seen.sum(axis=0))
    # Effects that differ between subjects pay the BIC penalty for one more variance.
    return float(_RIDGES[np.argmin(deviances + np.isfinite(_RIDGES) * np.log(len(terms)))])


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
        gradient = columns.T @ (weights * (y - means[:, 0])) - prior * (coefs - start)
        step = np.linalg.solve(hessian, gradient)
        coefs += step / max(1, (reach := np.abs(columns @ step).max()) / 2)
        if reach < 1e-6:
            break
    return np.asarray(coefs[:-1])
