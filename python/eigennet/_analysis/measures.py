"""What `compare` tests: a line of measures and edges for each subject."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from .._core.arrays import Bools, Floats
from .._fit.correlations import correlations, fitted_series
from .._input.series import varies_by_subject
from .._results.edges import edge_ends, edge_name
from .._results.result import Result
from .._results.subjects import densities, in_subject_units, subject_networks, subject_table
from .contrast import subject_changes
from .within_subjects import centred_rows, partial_correlations

EDGES = ("lagged", "partial_correlation", "correlation", "network")  # among the kinds
BY_LENGTH = ("density", "mean_stay", "switches")  # the kinds that depend on the amount of data
_NEARLY_ALL = 0.9  # of the subjects


@dataclass(frozen=True)
class SubjectMeasures:
    lines: pd.DataFrame  # for each measure: its name, kind, source, target and lag
    points: Floats  # (subjects, measures); NaN where a subject has no say


def _joined(parts: list[SubjectMeasures]) -> SubjectMeasures:
    names = "measure", "kind", "source", "target", "lag"
    columns = {
        name: [cell for one in parts for cell in one.lines.get(name, [None] * len(one.lines))]
        for name in names
    }
    lines = pd.DataFrame(columns).astype({"lag": "Int64"})
    # A series may be named so that its mean has another measure's name.
    lines.loc[lines["measure"].duplicated(), "measure"] += " (series)"
    return SubjectMeasures(lines, np.hstack([one.points for one in parts]))


def between_people(result: Result) -> SubjectMeasures:
    """The columns of `subject_table`, the edges, and what else the series show if they are held."""
    table = subject_table(result).drop(columns="subject")
    # Those who lack a series would seem less dense. If they are few, they have no say; and else the
    # series counts for nobody.
    varies = _varies(result)
    common = np.asarray(varies[varies.any(axis=1)].mean(axis=0) >= _NEARLY_ALL)
    whole = varies[:, common].all(axis=1) & common.any()
    table["density"] = np.where(whole, densities(result, common), np.nan)
    known = "density", "share", "mean_stay", "switches", "component"
    kinds = [next(filter(name.startswith, known)) for name in table]
    lines = pd.DataFrame({"measure": table.columns, "kind": kinds})
    figures = SubjectMeasures(lines, table.to_numpy(float))
    held = result.preprocessor.values is not None and result.preprocessor.units is not None
    return _joined([figures, _edges(result), *(_from_series(result) if held else [])])


def within_people(result: Result, first: Any, second: Any) -> SubjectMeasures:
    """Each subject's change from the first regime to the second."""
    lines, changes, sides = subject_changes(result, first, second)
    names = [_name(kind, s, t, lag, result.lags) for kind, s, t, lag in lines.to_numpy()]
    parts = [SubjectMeasures(lines.assign(measure=names), changes)]
    if (fit := correlations(result)) is not None and len(fit.components):
        by_side = pd.DataFrame(fit.features).groupby([sides, result.subject_codes()]).mean()
        change = (by_side.loc[1] - by_side.loc[0]).reindex(range(len(changes)))
        names = [f"correlation_component_{r}" for r in change]
        lines = pd.DataFrame({"measure": names, "kind": "correlation_component"})
        parts.append(SubjectMeasures(lines, change.to_numpy()))
    return _joined(parts)


def _name(kind: str, source: str, target: str, lag: int, lags: int) -> str:
    if kind == "correlation":
        return f"{source} with {target}"
    return edge_name(source, target, lag, lags) if kind in EDGES else f"{kind}_{source}"


def _varies(result: Result) -> Bools:
    """(subjects, N). An older file tells by its series, if it holds them."""
    effects, values = result.subject_effects, result.preprocessor.values
    if effects is not None and effects.varies is not None:
        return effects.varies
    if values is None:
        return np.ones((len(result.subject_names()), len(result.nodes)), bool)
    return varies_by_subject(values, result.subject_starts())


def _edges(result: Result) -> SubjectMeasures:
    """Each subject's own weights. An undirected pair has the standardised mean of its two."""
    layout, effects = result.layout, result.subject_effects
    networks = subject_networks(result, effects.own if effects else None)
    allowed = layout.allowed(result.preprocessor.mask)
    if layout.lags:
        if effects is not None and result.preprocessor.intercept:
            bias = least_squares_bias(subject_networks(result).mean(axis=0))
            # Gaps part the rows, which lessens their dependence. A ridge adds a row for each lag.
            rows = np.sqrt(effects.used * np.bincount(result.subject_codes())) + layout.shape[1]
            networks -= bias * result.preprocessor.scaling.gaussian[:, None] / rows[:, None, None]
        networks = in_subject_units(result, networks)
    else:
        networks *= layout.gain[:, None] / 2
        networks, allowed = networks + networks.transpose(0, 2, 1), np.tril(allowed)
    sources, targets, lags = edge_ends(layout, np.flatnonzero(allowed))
    nodes, varies = np.array(result.nodes, dtype=object), _varies(result)
    lines = pd.DataFrame({"source": nodes[sources], "target": nodes[targets], "lag": lags})
    lines["measure"] = [edge_name(s, t, lag, layout.lags) for s, t, lag in lines.to_numpy()]
    points = np.where(varies[:, sources] & varies[:, targets], networks[:, allowed], np.nan)
    return SubjectMeasures(lines.assign(kind="lagged" if layout.lags else "network"), points)


def least_squares_bias(network: Floats) -> Floats:
    """(N, P) the bias of a vector autoregression with a mean, times its rows (Pope, 1990).

    Short recordings would otherwise seem to have less memory. The noise is taken to be white.
    """
    nodes, size = network.shape
    companion = np.vstack([network, np.eye(size - nodes, size)])
    roots = np.linalg.eigvals(companion)
    shrink = min(0.95 / max(np.abs(roots).max(), 1e-9), 1)  # the formula needs a stable process
    back, roots, one = shrink * companion.T, shrink * roots, np.eye(size)
    noise = np.diag(1.0 * (np.arange(size) < nodes))
    # The sum over the roots r of r (I - r A')^-1, as a power series.
    terms, power = np.linalg.inv(one - back) + back @ np.linalg.inv(one - back @ back), one
    for order in range(1, 100):
        terms, power = terms + (roots**order).sum().real * power, power @ back
    covariance = linalg.solve_discrete_lyapunov(back.T, noise)
    return np.asarray(-(terms @ np.linalg.pinv(covariance))[:nodes])


def _from_series(result: Result) -> list[SubjectMeasures]:
    """Means and standard deviations, where all subjects share a scale; and the partial correlations
    of what the lags leave."""
    series, units = fitted_series(result), result.preprocessor.units
    assert units is not None
    nodes, parts, shared = np.array(result.nodes, object), [], ~units.own
    by_subject = pd.DataFrame(series.values[:, shared]).groupby(series.owners)
    if shared.any():
        lines = pd.DataFrame({"source": nodes[shared], "target": nodes[shared], "lag": 0})
        for kind, values in ("mean", by_subject.mean()), ("sd", by_subject.std()):
            names = [f"{kind}_{name}" for name in nodes[shared]]
            parts.append(SubjectMeasures(lines.assign(kind=kind, measure=names), values.to_numpy()))
    if result.lags:
        first, second = np.triu_indices(len(nodes), 1)
        each = (partial_correlations(*rows) for rows in centred_rows(series, result.lags))
        points = np.array([one[first, second] for one in each])
        some = np.count_nonzero(~np.isnan(points), axis=0) > len(points) / 2
        lines = pd.DataFrame({"source": nodes[first], "target": nodes[second], "lag": 0})[some]
        lines["measure"] = [edge_name(s, t, 0, 0) for s, t, _ in lines.to_numpy()]
        parts.append(SubjectMeasures(lines.assign(kind="partial_correlation"), points[:, some]))
    return parts
