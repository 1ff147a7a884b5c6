"""The joint fit of more subjects than it pays to hold in one regression.

A pilot sample of subjects gives the settings and first eigennetworks. Each round, workers then fit
their own subjects' eigenfeatures and send back only sums of moments, from which the eigennetworks
are chosen anew.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._breaks.breaks import Breaks
from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointFit, JointSettings, fit_joint
from .._core.stacks import FactoredStack
from .._core.workers import hand_out
from .._data.request import Request
from .._data.smoothing import running_mean
from .background import study_background, within
from .factored import Factored

PILOT_ROWS = 20_000
_LEAST_PILOT = 8  # subjects
_ROUNDS = 3
_TASKS = 64


@dataclass(frozen=True)
class _Subject:
    design: Design
    settings: JointSettings


def pilot_sample(design: Design, breaks: Breaks, request: Request) -> tuple[Design, Breaks]:
    """Evenly spaced subjects, or all. Moments suffice only for a joint fit to Gaussian series
    without a latent part."""
    count = len(breaks.starts) + 1
    wanted = max(_LEAST_PILOT, int(count * PILOT_ROWS / len(design)))
    plain = request.method == "joint" and not request.has_latent
    if 2 * wanted > count or not plain or set(design.families) != {"gaussian"}:
        return design, breaks
    bounds = [0, *breaks.starts, len(design)]
    chosen = np.linspace(0, count - 1, wanted).round().astype(int)
    rows = np.concatenate([np.arange(bounds[s], bounds[s + 1]) for s in chosen])

    def among(places: Sequence[int]) -> list[int]:
        return [int(row) for row in np.flatnonzero(np.isin(rows, places)) if row]

    kinds = {one.row: one for one in breaks.found}
    found = tuple(
        replace(kinds[rows[row]], row=row, low=row, high=row) for row in among(list(kinds))
    )
    return design.rows(rows), Breaks(tuple(among(breaks.starts)), found)


def pooled(design: Design, breaks: Breaks, pilot: Factored, execution: Execution) -> Factored:
    components = pilot.networks.components
    assert pilot.settings is not None
    subjects = [
        _Subject(design.rows(slice(a, b)), within(breaks, a, b))
        for a, b in pairwise([0, *breaks.starts, len(design)])
    ]

    def by_group(work: Callable[..., Any], label: str) -> list[Any]:
        groups = np.array_split(np.arange(len(subjects)), min(len(subjects), _TASKS))
        tasks = [([subjects[s] for s in group], components) for group in groups]
        return hand_out(work, tasks, execution, label)

    noise = [one for group in by_group(_noise, "subjects' noise") for one in group]
    subjects = [
        _Subject(replace(subject.design, row_weights=rows, cell_weights=cells), settings)
        for subject, (rows, cells, settings) in zip(subjects, noise, strict=True)
    ]
    for step in range(_ROUNDS):
        groups = by_group(_moments, f"pooling, round {step + 1}")
        gram, pulls, squares, rows = map(np.add.reduce, zip(*groups, strict=True))
        chosen = _core.select_pooled(
            design.rows(slice(1)).problem(),
            gram,
            pulls,
            squares,
            rows,
            (components.data, components.indices, components.indptr),
            false_edge_rate=pilot.settings.false_edge_rate,
            dependence=float(np.mean([one.settings.dependence for one in subjects])),
            n_jobs=execution.n_jobs,
        )
        components = design.layout.compressed(chosen)
    parts = [part for group in by_group(_features, "eigenfeatures") for part in group]
    features, intercepts, smoothness = (np.vstack(some) for some in zip(*parts, strict=True))

    norms = np.sqrt((components * components).sum(axis=1)) * np.where(
        features.sum(axis=0) < 0, -1, 1
    )
    components.data /= np.repeat(norms, np.diff(components.indptr))
    order = np.argsort(-((features * norms) ** 2).sum(axis=0), kind="stable")
    networks = FactoredStack(design.layout, components[order], (features * norms)[:, order])
    typical = np.quantile(smoothness, 0.5, axis=0, method="lower")[order]
    settings = replace(pilot.settings, changepoints=breaks.cuts, level_shifts=())
    return replace(
        pilot,
        networks=networks,
        intercepts=intercepts,
        iterations=_ROUNDS,
        smoothness=typical,
        settings=settings,
        probabilities=None,
    )


def _noise(
    subjects: list[_Subject], _: Any, execution: Execution
) -> list[tuple[Floats, Floats | None, JointSettings]]:
    """Only weights and settings come back, since the caller has the rows."""
    backgrounds = (study_background(s.design, s.settings, execution.quiet()) for s in subjects)
    return [(b.design.row_weights, b.design.cell_weights, b.settings) for b in backgrounds]


def _fit(subject: _Subject, components: Any, execution: Execution) -> JointFit:
    start = np.zeros((len(subject.design), components.shape[0]))
    return fit_joint(
        subject.design, start, subject.settings, execution, fixed_components=components
    )


def _features(
    subjects: list[_Subject], components: Any, execution: Execution
) -> list[tuple[Floats, Floats, Floats]]:
    fits = (_fit(subject, components, execution) for subject in subjects)
    return [(fit.networks.features, fit.intercepts, fit.smoothness) for fit in fits]


def _moments(subjects: list[_Subject], components: Any, execution: Execution) -> list[Any]:
    """The sums that `detail::PooledMoments` holds."""
    sums: list[Any] = [0.0] * 4
    for subject in subjects:
        design, fit = subject.design, _fit(subject, components, execution)
        rows = np.flatnonzero(design.row_weights)
        # A missing response is taken to be as predicted.
        residuals = (design.responses - fit.predictor) * (design.weights > 0)
        centred = _centred(design, subject.settings, rows)
        root = np.sqrt(design.row_weights[rows, None])
        responses = root * (residuals[rows] + fit.networks.apply(centred, rows))
        terms = np.hstack([root * centred * c[:, None] for c in fit.networks.features[rows].T])
        own = terms.T @ terms, terms.T @ responses, (responses**2).sum(axis=0), len(rows)
        sums = [total + one for total, one in zip(sums, own, strict=True)]
    return sums


def _centred(design: Design, settings: JointSettings, rows: Ints) -> Floats:
    """The regressors less their trend, which may jump where the intercepts do."""
    if not design.intercept:
        return design.regressors[rows]
    cuts = np.unique(np.searchsorted(rows, [*settings.changepoints, *settings.level_shifts]))
    width = len(rows) / max(settings.trend_pieces, 0.1)
    parts = [part for part in np.split(design.regressors[rows], cuts) if len(part)]
    return np.vstack([part - running_mean(part, np.ones((len(part), 1)), width) for part in parts])
