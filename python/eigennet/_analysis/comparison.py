"""Do the subjects' measures and edges go with their group, or with a trait?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc, fdtri

from .._core.arguments import seed
from .._core.arrays import Floats
from .._results.edges import edge_ends, edge_name
from .._results.result import Result
from .._results.subjects import in_subject_units, subject_networks, subject_table
from .covariates import SubjectVariables, design_matrix, match_subjects
from .permutation import basis, permutation_test, residualize

LEVEL = 0.05


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame  # the subjects' measures, and then the edges
    points: Floats  # (subjects compared, lines of the table)
    variables: SubjectVariables
    notes: list[str]

    @property
    def significant(self) -> pd.DataFrame:
        """The lines whose adjusted p-value is below the level, in the order of `ranked`."""
        return self.ranked()[lambda table: table["p_adjusted"] < LEVEL]

    def ranked(self) -> pd.DataFrame:
        """The lines that vary between subjects, by their effect over its interval's width."""
        table = self.table[np.ptp(self.points, axis=0) > 0]
        sizes = table["effect"].abs() / (table["high"] - table["low"] + 1e-300)
        return table.loc[sizes.sort_values(ascending=False, kind="stable").index]


def compare(result: Result, values: Any, covariates: Any = None) -> Comparison:
    if result.subjects is None:
        raise ValueError("compare needs a fit to several subjects; fit a list or dict of tables")
    names, subject_effects = result.subject_names(), result.subject_effects
    fitted = np.ones(len(names), bool) if subject_effects is None else subject_effects.used > 0
    variables = match_subjects(values, covariates, names, fitted)
    tested, nuisance = _design(variables)
    measures = subject_table(result).drop(columns="subject")
    lines, edges = _edges(result)
    points = np.hstack([measures.to_numpy(float), edges])[variables.rows]
    # A measure that varies only by rounding is made constant, since the tests are scale-free.
    constant = np.ptp(points, axis=0) <= 1e-9 * np.abs(points).max(axis=0)
    points[:, constant] = points[0, constant]
    # The permutations act on positions, so the subjects are sorted by their density. A
    # model of version 3 keeps the p-values that it gave.
    units, random_state = result.preprocessor.units, seed(result.settings["random_state"])
    order = np.argsort(points[:, 0], kind="stable") if units else np.arange(len(points))
    table = _tests(points[order], tested[order], nuisance[order], variables, random_state)
    table.insert(0, "measure", [*measures, *lines.pop("measure")])
    table = table.join(lines.set_axis(table.index[measures.shape[1] :]))
    notes = variables.notes
    pooled = units is None or not units.own.all()
    if subject_effects is not None and pooled and table["p_value"].iloc[0] < LEVEL:
        notes = notes + _spread_note(subject_effects.spreads[variables.rows], tested, nuisance)
    return Comparison(table, points, variables, notes)


def check_comparable(values: Any, covariates: Any, subjects: pd.Index) -> None:
    _design(match_subjects(values, covariates, subjects, np.ones(len(subjects), bool)))


def _design(variables: SubjectVariables) -> tuple[Floats, Floats]:
    """The tested columns' residuals on the covariates, and a basis of the covariates."""
    name, count = variables.values.name, len(variables.rows)
    nuisance = basis(design_matrix(variables.covariates))
    if variables.values.nunique() == 1:
        raise ValueError(f"{name!r} is the same for all {count} subjects that can be used")
    if not count:
        raise ValueError(f"no subject is left to compare. {' '.join(variables.notes)}")
    columns = design_matrix(variables.values.to_frame())
    if count < (least := columns.shape[1] + nuisance.shape[1] + 3):
        raise ValueError(
            f"only {count} subjects can be compared, but these groups and covariates need "
            f"{least}. {' '.join(variables.notes)}".strip()
        )
    if basis(np.hstack([columns, nuisance])).shape[1] < columns.shape[1] + nuisance.shape[1]:
        raise ValueError(f"the covariates determine {name!r}, so nothing is left to test; drop one")
    return residualize(columns, nuisance), nuisance


def _edges(result: Result) -> tuple[pd.DataFrame, Floats]:
    """Each subject's own weights. An undirected pair has the standardised mean of its two."""
    layout, own = result.layout, result.subject_effects.own if result.subject_effects else None
    networks, allowed = subject_networks(result, own), layout.allowed(result.preprocessor.mask)
    if layout.lags:
        networks = in_subject_units(result, networks)
    else:
        networks *= layout.gain[:, None] / 2
        networks, allowed = networks + networks.transpose(0, 2, 1), np.tril(allowed)
    sources, targets, lags = edge_ends(layout, np.flatnonzero(allowed))
    nodes = np.array(result.nodes, dtype=object)
    lines = pd.DataFrame({"source": nodes[sources], "target": nodes[targets], "lag": lags})
    lines["measure"] = [edge_name(s, t, lag, layout.lags) for s, t, lag in lines.to_numpy()]
    return lines.astype({"lag": "Int64"}), networks[:, allowed]


def _tests(
    points: Floats, tested: Floats, nuisance: Floats, variables: SubjectVariables, random_state: int
) -> pd.DataFrame:
    sizes = np.maximum(np.abs(points).max(axis=0), 1e-300)  # scaling avoids overflow
    residuals, count = residualize(points / sizes, nuisance), tested.shape[1]
    norms = np.linalg.norm(residuals, axis=0)
    varying = norms > 1e-10
    residuals *= varying
    p_values = np.ones((2, len(varying)))
    p_values[:, varying] = permutation_test(
        residuals[:, varying] / norms[varying], basis(tested), nuisance, random_state
    )
    inverse, df = np.linalg.inv(tested.T @ tested), len(residuals) - 1 - count - nuisance.shape[1]
    coefs = inverse @ tested.T @ residuals
    noise = np.sqrt(((residuals - tested @ coefs) ** 2).sum(axis=0) / df)
    # Among several groups the pair with the largest t is reported, with Scheffe's interval.
    earlier, later = np.triu_indices(count + 1, 1)
    contrasts = (np.eye(count + 1)[later] - np.eye(count + 1)[earlier])[:, 1:]
    errors = np.sqrt(((contrasts @ inverse) * contrasts).sum(axis=1))
    best = (np.abs(contrasts @ coefs) / errors[:, None]).argmax(axis=0)
    effects = (contrasts[best] * coefs.T).sum(axis=1) * sizes
    margin = np.sqrt(count * fdtri(count, df, 1 - LEVEL)) * errors[best] * noise * sizes
    words = [f"per unit of {variables.values.name}"]
    if groups := variables.groups:
        words = [f"{groups[b]} - {groups[a]}" for a, b in zip(earlier, later, strict=True)]
    return pd.DataFrame(
        {
            "effect": effects,
            "low": effects - margin,
            "high": effects + margin,
            "p_value": p_values[0],
            "p_adjusted": p_values[1],
            "contrast": np.array(words, dtype=object)[best],
        }
    )


def _spread_note(spreads: Floats, tested: Floats, nuisance: Floats) -> list[str]:
    residuals, count = residualize(spreads[:, None], nuisance), tested.shape[1]
    share = ((basis(tested).T @ residuals) ** 2).sum() / ((residuals**2).sum() + 1e-20)
    df = len(residuals) - 1 - count - nuisance.shape[1]
    if fdtrc(count, df, share / max(1 - share, 1e-12) * df / count) >= LEVEL:
        return []
    return [
        "How much a subject's series vary is also associated with the tested values. Edges are "
        "shrunk less where the series vary more, so density may partly reflect that. To check, add "
        "each subject's standard deviation as a covariate."
    ]
