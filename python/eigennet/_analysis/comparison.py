"""Do the subjects' measures and edges, or their changes, go with their group or with a trait?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc
from scipy.stats import false_discovery_control

from .._core.arguments import seed
from .._core.arrays import Bools, Floats
from .._core.blas import serial_blas
from .._results.result import Result
from .covariates import SubjectVariables, design_matrix, match_subjects
from .measures import BY_LENGTH, EDGES, between_people, within_people
from .permutation import Measures, basis, permutation_test, residualize
from .robust_regression import LEVEL, contrast_weights, pairs, regress

_ALIKE = 1.05  # the ratio within which subjects' amounts of data count as equal
_LENGTH_NOTE = (
    "The recordings' lengths or gaps go with the tested values. Density, stays and switches "
    "depend on those, so their tests allow for them, and have less power."
)
_SPREAD_NOTE = (
    "How much a subject's series vary is also associated with the tested values. Edges are "
    "shrunk less where the series vary more, so density may partly reflect that. To check, add "
    "each subject's standard deviation as a covariate."
)


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame  # the subjects' measures, and then the edges
    points: Floats  # (people compared, lines of the table); NaN where one has no say
    variables: SubjectVariables
    notes: list[str]
    change: str | None = None  # such as "from before to after", where changes were compared

    @property
    def edges(self) -> pd.Series:
        """Which lines are edges."""
        return self.table["kind"].isin(EDGES)

    @property
    def significant(self) -> pd.DataFrame:
        """The lines whose adjusted p-value is below the level, in the order of `ranked`."""
        return self.ranked()[lambda table: table["p_adjusted"] < LEVEL]

    def ranked(self) -> pd.DataFrame:
        """The lines that vary between subjects, by their effect over its interval's width."""
        varies = np.fmax.reduce(self.points) > np.fmin.reduce(self.points)
        table = self.table[varies & self.table["effect"].notna()]
        sizes = table["effect"].abs() / (table["high"] - table["low"] + 1e-300)
        return table.loc[sizes.sort_values(ascending=False, kind="stable").index]


@serial_blas()
def compare(
    result: Result, values: Any, covariates: Any = None, contrast: Any = None
) -> Comparison:
    if result.subjects is None:
        raise ValueError("compare needs a fit to several subjects; fit a list or dict of tables")
    names, effects = result.subject_names(), result.subject_effects
    lengths = np.bincount(result.subject_codes())
    used = lengths if effects is None else effects.used
    if contrast is None:
        measures, change = between_people(result), None
    else:
        first, second = _two_regimes(contrast)
        measures, change = within_people(result, first, second), f"from {first} to {second}"
    unfit = {"with no row that could be fitted": used == 0}
    unfit["for lack of rows in both regimes"] = np.isnan(measures.points).all(axis=1)
    variables = match_subjects(values, covariates, names, unfit)
    tested, known = _design(variables)
    points = variables.by_person(measures.points, used)
    # A measure that varies only by rounding is made constant, since the tests are scale-free.
    least, most = np.fmin.reduce(points), np.fmax.reduce(points)
    constant = most - least <= 1e-9 * np.fmax(most, -least)
    points = np.where(constant & ~np.isnan(points), least, points)

    amounts = np.log(variables.by_person(np.c_[used, lengths].astype(float), used))
    amounts = amounts[:, np.ptp(amounts, axis=0) > np.log(_ALIKE)]
    by_length = measures.lines["kind"].isin(BY_LENGTH).to_numpy()
    # The draws act on positions, so the subjects are sorted by something of their own.
    order = np.argsort(points[:, np.isfinite(points).sum(axis=0).argmax()], kind="stable")
    groups = [(~by_length, known[order]), (by_length, np.c_[known, amounts][order])]
    random_state, lines = seed(result.settings["random_state"]), measures.lines
    table = _tests(points[order], tested[order], groups, variables, random_state)
    table = pd.concat([lines["measure"], table, lines[["source", "target", "lag"]]], axis=1)
    table = table.assign(p_fdr=false_discovery_control(table["p_value"]), kind=lines["kind"])

    notes = variables.notes + _untested_notes(table, by_length)
    allowed_for = amounts.size and table["effect"][by_length].notna().any()
    if allowed_for and _is_associated(amounts, tested, known):
        notes.append(_LENGTH_NOTE)
    units = result.preprocessor.units
    pooled = units is None or not units.own.all()
    if contrast is None and effects is not None and pooled and table["p_value"].iloc[0] < LEVEL:
        spreads = variables.by_person(effects.spreads[:, None], used)
        notes += [_SPREAD_NOTE] * _is_associated(spreads, tested, known)
    return Comparison(table, points, variables, notes, change)


def check_comparable(values: Any, covariates: Any, subjects: pd.Index) -> None:
    _design(match_subjects(values, covariates, subjects, {}))


def _two_regimes(contrast: Any) -> tuple[Any, Any]:
    if not isinstance(contrast, list | tuple | np.ndarray) or len(contrast) != 2:
        raise ValueError(
            f"contrast is {contrast!r} but must be two regimes, such as ('before', 'after')"
        )
    return contrast[0], contrast[1]


def _design(variables: SubjectVariables) -> tuple[Floats, Floats]:
    """The tested columns, and a basis of the covariates."""
    name, count = variables.values.name, len(variables.values)
    if not count:
        raise ValueError(f"no subject is left to compare. {' '.join(variables.notes)}")
    nuisance = basis(design_matrix(variables.covariates))
    if variables.values.nunique() == 1:
        raise ValueError(f"{name!r} is the same for all {count} subjects that can be used")
    columns = design_matrix(variables.values.to_frame())
    if count < (least := columns.shape[1] + nuisance.shape[1] + 3):
        raise ValueError(
            f"only {count} subjects can be compared, but these groups and covariates need "
            f"{least}. {' '.join(variables.notes)}".strip()
        )
    if contrast_weights(columns, nuisance) is None:
        raise ValueError(f"the covariates determine {name!r}, so nothing is left to test; drop one")
    return columns, nuisance


def _tests(
    points: Floats,
    tested: Floats,
    groups: list[tuple[Bools, Floats]],
    variables: SubjectVariables,
    random_state: int,
) -> pd.DataFrame:
    """Each of the `groups` is some of the measures, and their covariates."""
    count = points.shape[1]
    effects, margins = np.full((2, count), np.nan)
    best, p_values, parts, places = np.zeros(count, np.int64), np.ones((2, count)), [], []
    for chosen, covariates in groups:
        if chosen.any() and (weights := contrast_weights(tested, covariates)) is not None:
            fit = regress(points[:, chosen], tested, covariates)
            effects[chosen], margins[chosen], best[chosen] = fit.effects, fit.margins, fit.contrasts
            weights /= np.abs(weights).max()
            parts.append(Measures(fit.residuals, weights, basis(covariates)))
            places.append(np.flatnonzero(chosen))
    p_values[:, np.concatenate(places)] = permutation_test(parts, random_state)
    words = [f"per unit of {variables.values.name}"]
    if names := variables.groups:
        words = [f"{names[b]} - {names[a]}" for a, b in zip(*pairs(tested.shape[1]), strict=True)]
    return pd.DataFrame(
        {
            "effect": effects,
            "low": effects - margins,
            "high": effects + margins,
            "p_value": p_values[0],
            "p_adjusted": p_values[1],
            "contrast": np.array(words, dtype=object)[best],
        }
    )


def _untested_notes(table: pd.DataFrame, by_length: Bools) -> list[str]:
    untested, notes = table["effect"].isna().to_numpy(), []
    if (untested & by_length).any():
        notes.append(
            "Density, stays and switches are not tested. They depend on a recording's length and "
            "gaps, which cannot be told apart from the tested values here."
        )
    if len(names := table["measure"][untested & ~by_length]):
        notes.append(
            f"Not tested, since too few subjects of some kind have their series or rows: "
            f"{len(names)} of the measures, such as {names.iloc[0]!r}."
        )
    return notes


def _is_associated(values: Floats, tested: Floats, nuisance: Floats) -> bool:
    """By the F-test, for any column of the values."""
    residuals, count = residualize(values, nuisance), tested.shape[1]
    explained = ((basis(residualize(tested, nuisance)).T @ residuals) ** 2).sum(axis=0)
    share = explained / ((residuals**2).sum(axis=0) + 1e-20)
    df = len(residuals) - 1 - count - nuisance.shape[1]
    return bool((fdtrc(count, df, share / np.maximum(1 - share, 1e-12) * df / count) < LEVEL).any())
