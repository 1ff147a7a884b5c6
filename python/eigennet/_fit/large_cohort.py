"""A large cohort: a sample of its subjects is fitted, and then every subject under that fit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .._core.joint import JointSettings
from .._core.stacks import FactoredStack, PartialCorrelations
from .._core.workers import hand_out
from .._files.messages import errors_prefixed
from .._input.request import Request
from .._input.series import Series
from .._input.subject_files import Subject
from .._input.subjects import joined, like_first
from .._prepare.drivers import DriverRows
from .._results.result import KINDS, BreakFacts, Deviations, Memo, Result, SubjectEffects
from .assembly import assemble, in_data_units
from .correlations import correlations
from .factored import Factored
from .pipeline import Outcome, run
from .subject import CohortModel, SubjectFit, fit_subject, sorting_key
from .transform import shared_parts

_BATCH = 100  # subjects whose summaries are awaited together


def fit_by_sample(
    subjects: list[Subject],
    count: int,
    given: Series | None,
    request: Request,
    estimator: str,
    arguments: dict[str, Any],
) -> Result:
    # The sample is drawn by hash, since evenly spaced subjects may all belong to one group.
    tasks = [(subject, request.timed) for subject in subjects]
    keys = hand_out(sorting_key, tasks, request.execution.quiet(), "")
    chosen = sorted(range(len(subjects)), key=keys.__getitem__)[:count]
    first = subjects[0].read(timed=request.timed)[0]  # it gives the order of the columns
    parts, drivers, timed = list[Series](), {}, False
    for subject in (subjects[s] for s in chosen):
        with errors_prefixed(f"subject {subject.name!r}"):
            series, inputs = subject.read(timed=request.timed)
            parts.append(like_first(series, first))
        drivers[subject.name], timed = inputs.exog, inputs.times is not None
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    sample = replace(joined(parts, list(drivers), None), notes=notes)
    exog = None if inputs.exog is None else drivers
    outcome = run(sample, request, exog, None, timed=timed)
    result = assemble(outcome, estimator, arguments)
    model = _cohort_model(result, outcome, keeps_levels=given is not None)
    del outcome, parts, sample
    return _extended(result, model, subjects, given, request.execution)


def _cohort_model(sample: Result, outcome: Outcome, *, keeps_levels: bool) -> CohortModel:
    fit, data, preprocessor = outcome.fit, outcome.data, sample.preprocessor
    assert isinstance(fit, Factored) and fit.settings and sample.regime_facts.model is not None
    settings, runs = fit.settings, set(data.series.run_starts) - set(data.series.starts)
    nothing, drivers = np.zeros(0), preprocessor.drivers
    if drivers is not None:  # only the means of exog are needed, to stand in for its gaps
        means = drivers.fitted.exog.mean(axis=0, keepdims=True)
        drivers = replace(drivers, fitted=DriverRows(means, nothing, None, np.zeros(0, np.int64)))
    preprocessor = replace(
        preprocessor.without_rows(), tail=preprocessor.tail[:0], outliers=preprocessor.outliers[:0]
    )
    found = correlations(sample)
    assert found is not None
    return CohortModel(
        replace(preprocessor, drivers=drivers, effects=None),
        sample.nodes,
        sample.regime_facts.model,
        shared_parts(sample),
        replace(found, mean=nothing, components=nothing, features=nothing),
        JointSettings(
            trend_pieces=settings.trend_pieces // (len(settings.subjects) + 1),
            dependence=settings.dependence,
        ),
        free_runs=bool(runs) and runs <= set(settings.level_shifts),
        screens=data.request.screens,
        timed=data.request.timed,
        keeps_levels=keeps_levels,
    )


def _extended(
    sample: Result,
    model: CohortModel,
    subjects: list[Subject],
    given: Series | None,
    execution: Execution,
) -> Result:
    """`given` is the whole table, if the caller holds it anyway."""
    parts, intercepts = _fit_all(sample, model, subjects, given, execution)
    whole = given or joined([one.series for one in parts], [one.name for one in subjects], None)
    assert sample.subjects is not None and sample.factors is not None
    order, places, rows = whole.order, whole.places, len(whole.order)
    firsts, sampled = [0, *whole.starts], sample.subjects.nunique()

    def stacked(name: str) -> Floats:
        return np.asarray(np.concatenate([getattr(one, name) for one in parts])[places])

    features, regimes = stacked("features"), stacked("regimes").astype(np.int64)
    switches = order[[a + k for a, one in zip(firsts, parts, strict=True) for k in one.switches]]
    outliers = np.vstack([np.add(p.outliers, [a, 0]) for a, p in zip(firsts, parts, strict=True)])
    set_aside = pd.concat([one.set_aside for one in parts], ignore_index=True)
    own, spreads, used, varies = (
        np.concatenate([getattr(one.subject_effects, name) for one in parts])
        for name in ("own", "spreads", "used", "varies")
    )
    subject_effects = SubjectEffects(own, spreads, used, sampled, varies)
    deviations = sample.deviations and Deviations(
        np.array([one.deviation for one in parts]), sample.deviations.precision
    )
    units = replace(
        parts[0].units,
        starts=np.array(whole.starts, np.int64),
        levels=np.vstack([one.units.levels for one in parts]),
        gains=np.vstack([one.units.gains for one in parts]),
    )
    on_reading = dict.fromkeys(note for one in parts for note in one.series.notes)
    notes = [
        f"The regimes, the eigennetworks and all settings come from a sample of {sampled} of the "
        f"{len(parts)} subjects, and any note on the data is about that sample. Every subject was "
        "then fitted under them; its breaks are its switches of regime, and were not tested.",
        *sample.notes,
        *[note for note in on_reading if note not in sample.notes][:10],
    ]
    energy, facts = (features**2).sum(axis=0), _untested(switches)
    step = sample.contemporaneous.step
    return replace(
        sample,
        preprocessor=replace(
            sample.preprocessor,
            times=whole.times,
            runs=whole.runs,
            order=order,
            values=given.values if given else None,
            outliers=outliers,
            effects=None,
            units=units,
        ),
        break_facts=facts,
        regime_facts=replace(
            sample.regime_facts, minor_rows=switches[:0], minor_facts=_untested(switches[:0])
        ),
        contemporaneous=Memo(step=step and _ByRegime(Memo(step=step), sample.regimes, regimes)),
        correlations=[
            replace(one, features=stacked("correlation_features"), changepoints=switches)
            for one in sample.correlations
        ],
        deviations=deviations,
        subject_effects=subject_effects,
        factors=replace(sample.factors, features=features, shares=energy / (energy.sum() or 1)),
        networks=FactoredStack(sample.layout, sample.factored()[1].components, features),
        latent=sample.latent and sample.latent.take(np.zeros(rows, np.int64)),
        intercepts=intercepts,
        rows=np.arange(rows),
        index=whole.index,
        subjects=whole.subjects,
        n_used=int(subject_effects.used.sum()),
        missing=np.sum([one.missing for one in parts], axis=0) / rows,
        notes=notes,
        set_aside=set_aside.assign(row=order[outliers[:, 0]]),
        breaks=switches,
        regimes=regimes,
        regime_probabilities=stacked("probabilities"),
        changepoints=switches,
        changepoint_p_values=facts.p_values.copy(),
        changepoint_intervals=facts.intervals.copy(),
        changepoint_evidence=None,
        level_shifts=switches[:0],
    )


def _fit_all(
    sample: Result,
    model: CohortModel,
    subjects: list[Subject],
    given: Series | None,
    execution: Execution,
) -> tuple[list[SubjectFit], Floats | None]:
    """The intercepts are as large as the table, so they are stored as each batch arrives."""
    parts: list[SubjectFit] = []
    intercepts = None if given is None else np.empty(given.values.shape)
    rows = [] if given is None else np.split(given.order, given.starts)
    with execution.progress("subjects") as report:
        for start in range(0, len(subjects), _BATCH):
            tasks = [(subject, model) for subject in subjects[start : start + _BATCH]]
            for one in hand_out(fit_subject, tasks, execution.quiet(), ""):
                if intercepts is not None:
                    intercepts[rows[len(parts)]] = _intercepts(sample, one)
                parts.append(replace(one, intercepts=None))
            report(len(parts), len(subjects))
    return parts, intercepts


def _intercepts(sample: Result, fit: SubjectFit) -> Floats:
    """One subject's, in its own units."""
    assert fit.intercepts is not None
    zeros = np.zeros(len(fit.features), np.int64)
    return in_data_units(
        fit.units.scaling(sample.preprocessor.scaling, zeros),
        sample.layout.allowed(sample.preprocessor.mask),
        fit.intercepts,
        FactoredStack(sample.layout, sample.factored()[1].components, fit.features),
        sample.latent and sample.latent.take(zeros),
        fit.deviation[None],
        zeros,
    )


def _untested(rows: Ints) -> BreakFacts:
    unknown, kinds = np.full(len(rows), np.nan), np.full((len(rows), len(KINDS)), np.nan)
    kinds[:, KINDS.index("network")] = 1
    intervals = np.column_stack([rows, rows])
    return BreakFacts(
        intervals, unknown, unknown, kinds, np.zeros(len(rows), bool), [""] * len(rows)
    )


@dataclass(frozen=True)
class _ByRegime:
    """Gives each row the sample's contemporaneous network of its regime."""

    sample: Memo
    known: Ints
    regimes: Ints

    def __call__(self) -> PartialCorrelations:
        stack = self.sample.get()
        assert stack is not None
        means = pd.DataFrame(stack.features).groupby(self.known).mean().to_numpy()
        return PartialCorrelations(stack.layout, stack.components, means[self.regimes])
