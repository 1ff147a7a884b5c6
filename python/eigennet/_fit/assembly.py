"""From the pipeline's outcome to a result: back to the data's units, names and order."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from .._breaks.breaks import Break
from .._core.arrays import Bools, Floats, Ints
from .._core.stacks import FactoredStack, LowRankStack, Stack
from .._input.series import varies_by_subject
from .._prepare.scaling import Scaling
from .._results.result import (
    KINDS,
    BreakFacts,
    Convergence,
    Deviations,
    Factors,
    Memo,
    RegimeFacts,
    Result,
    SubjectEffects,
)
from .factored import Factored
from .holdout import Trial
from .notes import notes_on
from .pipeline import Outcome


def assemble(outcome: Outcome, estimator: str, arguments: Mapping[str, Any]) -> Result:
    data, design, breaks, fit = outcome.data, outcome.design, outcome.breaks, outcome.fit
    series, settings, places = data.series, outcome.tuning.settings, data.series.places
    trials, losses = outcome.lag_trials + outcome.tuning.trials, dict(outcome.tuning.losses)
    holdout = outcome.tuning.holdout
    factors = convergence = None
    networks: Stack
    if isinstance(fit, Factored):
        networks, intercepts = fit.networks.take(places), fit.intercepts[places]
        latent = None if fit.latent is None else fit.latent.take(places)
        factors, trials = _factors(outcome, fit, networks), trials + fit.trials
        losses |= {} if fit.losses is None else {data.request.method: fit.losses}
    else:
        networks, latent, intercepts = fit.networks, fit.latent, fit.intercepts
        convergence = Convergence(fit.objective, fit.optimality, fit.iterations)
    points, evidence, sides = breaks.changepoints, breaks.evidence, breaks.side_losses
    ends = np.array([[point.low, point.high] for point in points], dtype=np.int64)
    assert breaks.regimes is not None
    deviations, subject_effects = _by_subject(outcome)
    own = deviations.networks if deviations else None
    preprocessor = data.completed(design)
    whose = np.searchsorted(series.starts, places[data.rows], "right")
    return Result(
        estimator=estimator,
        arguments=arguments,
        settings=arguments,
        preprocessor=preprocessor,
        probabilities=fit.probabilities if isinstance(fit, Factored) else None,
        contemporaneous=Memo(step=outcome.contemporaneous),
        correlations=[],
        deviations=deviations,
        subject_effects=subject_effects,
        factors=factors,
        convergence=convergence,
        networks=networks,
        latent=latent,
        intercepts=in_data_units(
            preprocessor.scaling_of(whose), design.allowed, intercepts, networks, latent, own, whose
        ),
        rows=data.rows,
        nodes=series.nodes,
        index=series.index,
        subjects=series.subjects,
        families=preprocessor.scaling.families,
        n_used=int(np.count_nonzero(design.row_weights)),
        missing=np.isnan(data.given.values).mean(axis=0),
        differenced=[series.nodes[j] for j in np.flatnonzero(preprocessor.differenced)],
        notes=notes_on(outcome),
        set_aside=data.set_aside,
        break_facts=_facts(breaks.found, series.order),
        breaks=series.order[[one.row for one in breaks.found]],
        regime_facts=RegimeFacts(
            series.order[[one.row for one in breaks.minor]],
            _facts(breaks.minor, series.order),
            breaks.regimes.labels,
            breaks.regimes.model,
            series.order[data.conditions.codes < 0 if data.conditions else []],
        ),
        regimes=breaks.regimes.path[places],
        regime_probabilities=breaks.regimes.probabilities[places],
        regime_networks=design.layout.to_dense(outcome.by_regime.matrix),
        changepoints=series.order[[point.row for point in points]],
        changepoint_p_values=np.array([point.p_value for point in points]),
        changepoint_intervals=series.order[ends.reshape(-1, 2)],
        changepoint_evidence=None if evidence is None else evidence[places],
        level_shifts=series.order[breaks.level_shifts],
        side_losses=None if sides is None else sides.iloc[places].set_axis(series.index),
        constancy_p_value=breaks.constancy,
        lags=design.layout.lags,
        alpha=settings.alpha,
        bandwidth=settings.bandwidth,
        slope_ridge=settings.slope_ridge,
        latent_penalty=settings.latent,
        tuning=pd.DataFrame(map(asdict, trials), columns=[field.name for field in fields(Trial)]),
        held_out_loss={name: holdout.mean(one) for name, one in losses.items() if holdout},
    )


def _facts(found: tuple[Break, ...], order: Ints) -> BreakFacts:
    def column(*names: str) -> Floats:
        return np.array(
            [[getattr(one, name) for name in names] for one in found], dtype=np.float64
        ).reshape(-1, len(names))

    intervals = order[column("low", "high").astype(np.int64)]
    return BreakFacts(
        intervals,
        column("p_value")[:, 0],
        column("size")[:, 0],
        column(*KINDS),
        column("gradual")[:, 0] == 1,
        [one.series for one in found],
        np.vstack([np.zeros((0, 6)), *(np.insert(b.edges, 0, order[b.row], 1) for b in found)]),
    )


def _factors(outcome: Outcome, fit: Factored, networks: FactoredStack) -> Factors:
    energy, replicates = (networks.features**2).sum(axis=0), outcome.replicates
    if replicates is not None:
        replicates = replace(
            replicates, features=replicates.features[:, outcome.data.series.places]
        )
    return Factors(
        components=networks.layout.to_dense(networks.components),
        features=networks.features,
        n_components=len(energy),
        shares=energy / (energy.sum() or 1),
        smoothness=fit.smoothness,
        n_iter=fit.iterations,
        false_edge_rate=fit.settings.false_edge_rate
        if outcome.data.request.method == "joint" and not fit.settings.keeps_every_edge
        else None,
        bootstrap=replicates,
        replication=fit.replication,
    )


def _by_subject(outcome: Outcome) -> tuple[Deviations | None, SubjectEffects | None]:
    fit, firsts = outcome.fit, [0, *outcome.data.series.starts]
    if not isinstance(fit, Factored) or fit.subject_effects is None:
        return None, None
    # A subject without a usable row was fitted as part of a neighbour.
    places = np.searchsorted(outcome.breaks.starts, firsts, "right")
    used = np.add.reduceat(outcome.design.row_weights > 0, firsts, dtype=np.int64)
    kept = (used > 0)[:, None, None]
    subject_effects = SubjectEffects(
        fit.subject_effects.own[places] * kept,
        fit.subject_effects.spreads[places],
        used,
        varies=varies_by_subject(outcome.data.series.values, firsts[1:]),
    )
    if fit.deviations is None:
        return None, subject_effects
    return Deviations(fit.deviations[places] * kept, fit.precision), subject_effects


def in_data_units(
    scaling: Scaling,
    allowed: Bools,
    intercepts: Floats,
    networks: Stack,
    latent: LowRankStack | None,
    deviations: Floats | None,
    whose: Ints,
) -> Floats:
    if (centers := scaling.centers(networks.layout.lags)).any():
        every = np.arange(len(intercepts))
        centers = np.broadcast_to(centers, (len(every), centers.shape[-1]))
        intercepts = intercepts - networks.apply(centers, every)
        if latent is not None:
            intercepts -= latent.apply(centers, every, allowed)
        if deviations is not None:
            subjects, firsts, which = np.unique(whose, return_index=True, return_inverse=True)
            intercepts -= np.einsum("snp,sp->sn", deviations[subjects], centers[firsts])[which]
    return scaling.target_level + scaling.target_scale * intercepts
