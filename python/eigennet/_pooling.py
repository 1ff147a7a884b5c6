"""The joint fit of more subjects than it pays to hold in one regression.

A pilot sample of subjects gives the settings and first eigennetworks. Each round, workers then fit
their own subjects' eigenfeatures and send back only sums of moments, from which the eigennetworks
are chosen anew.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from . import _core
from ._background import Background
from ._changepoints.detection import background_with_shifts
from ._changepoints.scores import centred_regressors
from ._design import Design
from ._execution import Execution
from ._factoring import Factoring
from ._joint import JointFit, JointSettings, fit_joint
from ._networks import FactoredNetworks
from ._study import Study
from ._typing import Floats
from ._workers import hand_out

PILOT_ROWS = 20_000
_LEAST_PILOT = 8  # subjects
_ROUNDS = 3
_TASKS = 64


@dataclass(frozen=True)
class _Subject:
    design: Design
    settings: JointSettings


def pilot_subjects(study: Study) -> list[int] | None:
    """Evenly spaced subjects; None where all are fitted at once. Moments suffice only for
    Gaussian series without a latent part."""
    count, request = len(study.series.starts) + 1, study.request
    wanted = max(_LEAST_PILOT, int(count * PILOT_ROWS / len(study.design)))
    if 2 * wanted > count or request.has_latent or set(study.design.families) != {"gaussian"}:
        return None
    return [int(s) for s in np.linspace(0, count - 1, wanted).round()]


def pooled(study: Study, pilot: Factoring) -> Factoring:
    design, execution, components = study.design, study.execution, pilot.networks._components
    assert pilot.settings is not None
    study.detect_in_subjects(components)
    cuts = np.array(study.cuts)
    subjects = [
        _Subject(
            design.rows(slice(a, b)), JointSettings((cuts[(cuts > a) & (cuts < b)] - a).tolist())
        )
        for a, b in pairwise([0, *study.series.starts, len(design)])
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
        sums = map(sum, zip(*by_group(_moments, f"pooling, round {step + 1}"), strict=True))
        chosen = _core.select_pooled(
            design.rows(slice(1)).problem(),
            *sums,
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
    networks = FactoredNetworks(design.layout, components[order], (features * norms)[:, order])
    typical = np.quantile(smoothness, 0.5, axis=0, method="lower")[order]
    settings = replace(pilot.settings, changepoints=study.cuts, level_shifts=())
    return Factoring(networks, None, intercepts, _ROUNDS, typical, settings)


def _noise(
    subjects: list[_Subject], _: Any, execution: Execution
) -> list[tuple[Floats, Floats | None, JointSettings]]:
    """Only weights and settings come back, since the caller has the rows."""
    backgrounds = (background_with_shifts(s.design, s.settings, execution) for s in subjects)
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
    return [(fit.networks._features, fit.intercepts, fit.smoothness) for fit in fits]


def _moments(subjects: list[_Subject], components: Any, execution: Execution) -> list[Any]:
    """The sums that `detail::PooledMoments` holds."""
    sums: list[Any] = [0.0] * 4
    for subject in subjects:
        design, fit = subject.design, _fit(subject, components, execution)
        rows = np.flatnonzero(design.row_weights)
        # A missing response is taken to be as predicted.
        residuals = (design.responses - fit.predictor) * (design.weights > 0)
        centred = centred_regressors(Background(design, subject.settings, fit, residuals), rows)
        root = np.sqrt(design.row_weights[rows, None])
        responses = root * (residuals[rows] + fit.networks._apply(centred, rows))
        terms = np.hstack([root * centred * c[:, None] for c in fit.networks._features[rows].T])
        own = terms.T @ terms, terms.T @ responses, (responses**2).sum(axis=0), len(rows)
        sums = [total + one for total, one in zip(sums, own, strict=True)]
    return sums
