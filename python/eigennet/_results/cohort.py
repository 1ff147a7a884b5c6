"""A large cohort's result: that of a sample of its subjects, extended to them all."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .._core.joint import JointSettings
from .._core.stacks import FactoredStack, PartialCorrelations
from .._core.workers import hand_out
from .._data.cohort import Subject
from .._data.drivers import Clocked
from .._data.series import Series
from .._data.subjects import joined
from .._data.units import SubjectUnits
from .._fitting.cohort import Described, Template, describe
from .._fitting.factored import Factored
from .._fitting.people import People
from .._pipeline import Outcome
from .correlations import correlations
from .labelling import in_data_units
from .prediction import shared_parts
from .result import KINDS, BreakFacts, Deviations, Memo, Result

_BATCH = 100  # subjects whose summaries are awaited together


def template_of(sample: Result, outcome: Outcome, *, keeps_levels: bool) -> Template:
    fit, data, origin = outcome.fit, outcome.data, sample.origin
    assert isinstance(fit, Factored) and fit.settings and sample.regime_facts.model is not None
    settings, runs = fit.settings, set(data.series.run_starts) - set(data.series.starts)
    none, nothing, drivers = np.zeros(0, np.int64), np.zeros(0), origin.drivers
    if drivers is not None:  # only the means of exog are needed, to stand in for its gaps
        means = drivers.fitted.exog.mean(axis=0, keepdims=True)
        drivers = replace(drivers, fitted=Clocked(means, nothing, None, none))
    origin = replace(origin, times=nothing, runs=none, order=none, tail=origin.tail[:0])
    found = correlations(sample)
    assert found is not None
    return Template(
        replace(origin, values=None, wild=origin.wild[:0], drivers=drivers, effects=None),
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


def extended(
    sample: Result,
    template: Template,
    subjects: list[Subject],
    given: Series | None,
    execution: Execution,
) -> Result:
    """`given` is the whole table, if the caller holds it anyway."""
    parts, intercepts = _describe_all(sample, template, subjects, given, execution)
    whole = given or joined([one.series for one in parts], [one.name for one in subjects], None)
    assert sample.subjects is not None and sample.factors is not None
    order, places, rows = whole.order, whole.places, len(whole.order)
    firsts, sampled = [0, *whole.starts], sample.subjects.nunique()

    def stacked(name: str) -> Floats:
        return np.asarray(np.concatenate([getattr(one, name) for one in parts])[places])

    features, regimes = stacked("features"), stacked("regimes").astype(np.int64)
    switches = order[[a + k for a, one in zip(firsts, parts, strict=True) for k in one.switches]]
    wild = np.vstack([one.wild + np.array([a, 0]) for a, one in zip(firsts, parts, strict=True)])
    set_aside = pd.concat([one.set_aside for one in parts], ignore_index=True)
    own, spreads, used = (
        np.concatenate([getattr(one.people, name) for one in parts])
        for name in ("own", "spreads", "used")
    )
    people = People(own, spreads, used, sampled)
    deviations = sample.deviations and Deviations(
        np.array([one.deviation for one in parts]), sample.deviations.precision
    )
    notes = [
        f"The regimes, the eigennetworks and all settings come from a sample of {sampled} of the "
        f"{len(parts)} subjects, and any note on the data is about that sample. Every subject was "
        "then fitted under them; its breaks are its switches of regime, and were not tested.",
        *sample.notes,
        *list(
            dict.fromkeys(
                note for one in parts for note in one.series.notes if note not in sample.notes
            )
        )[:10],
    ]
    energy, unknown = (features**2).sum(axis=0), np.full(len(switches), np.nan)
    step = sample.contemporaneous.step
    return replace(
        sample,
        origin=replace(
            sample.origin,
            times=whole.times,
            runs=whole.runs,
            order=order,
            values=given.values if given else None,
            wild=wild,
            effects=None,
            units=SubjectUnits.joined([one.units for one in parts], whole.starts),
        ),
        break_facts=_untested(switches),
        regime_facts=replace(
            sample.regime_facts, minor_rows=switches[:0], minor_facts=_untested(switches[:0])
        ),
        contemporaneous=Memo(step=step and _ByRegime(Memo(step=step), sample.regimes, regimes)),
        correlations=[
            replace(one, features=stacked("correlation_features"), changepoints=switches)
            for one in sample.correlations
        ],
        deviations=deviations,
        people=people,
        factors=replace(sample.factors, features=features, shares=energy / (energy.sum() or 1)),
        networks=FactoredStack(sample.layout, sample.factored()[1].components, features),
        latent=sample.latent and sample.latent.take(np.zeros(rows, np.int64)),
        intercepts=intercepts,
        rows=np.arange(rows),
        index=whole.index,
        subjects=whole.subjects,
        n_used=int(people.used.sum()),
        missing=np.sum([one.missing for one in parts], axis=0) / rows,
        notes=notes,
        set_aside=set_aside.assign(row=order[wild[:, 0]]),
        breaks=switches,
        regimes=regimes,
        regime_probabilities=stacked("probabilities"),
        changepoints=switches,
        changepoint_p_values=unknown,
        changepoint_intervals=np.column_stack([switches, switches]),
        changepoint_evidence=None,
        level_shifts=switches[:0],
    )


def _describe_all(
    sample: Result,
    template: Template,
    subjects: list[Subject],
    given: Series | None,
    execution: Execution,
) -> tuple[list[Described], Floats | None]:
    """The intercepts are as large as the table, so they go straight to their place."""
    parts: list[Described] = []
    intercepts, first = None if given is None else np.empty(given.values.shape), 0
    components, allowed = sample.factored()[1].components, sample.layout.allowed(sample.origin.mask)
    with execution.progress("subjects") as report:
        for start in range(0, len(subjects), _BATCH):
            tasks = [(subject, template) for subject in subjects[start : start + _BATCH]]
            for one in hand_out(describe, tasks, execution.quiet(), ""):
                if given is not None and intercepts is not None and one.intercepts is not None:
                    rows = given.order[first : first + len(one.features)]
                    intercepts[rows] = in_data_units(
                        one.units.scaling(sample.origin.scaling, np.zeros(len(rows), np.int64)),
                        allowed,
                        one.intercepts,
                        FactoredStack(sample.layout, components, one.features),
                        sample.latent and sample.latent.take(np.zeros(len(rows), np.int64)),
                        one.deviation[None],
                        np.zeros(len(rows), np.int64),
                    )
                    first += len(rows)
                parts.append(replace(one, intercepts=None))
            report(len(parts), len(subjects))
    return parts, intercepts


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
