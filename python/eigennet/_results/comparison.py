"""Do the subjects' measures and edges go with their group, or with a trait?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtrc, fdtri

from .._core.arguments import seed
from .._core.arrays import Floats
from .participants import Participants, as_numbers, read_participants
from .people import in_units, networks_with, subject_names, subject_table
from .permutation import basis, beside, permutation_test
from .result import Result

LEVEL = 0.05


@dataclass(frozen=True)
class Comparison:
    table: pd.DataFrame  # the subjects' measures, and then the edges
    points: Floats  # (subjects compared, lines of the table)
    participants: Participants
    notes: list[str]

    @property
    def found(self) -> pd.DataFrame:
        """The lines that pass, the clearest first."""
        return self.ranked()[lambda table: table["p_adjusted"] < LEVEL]

    def ranked(self) -> pd.DataFrame:
        table = self.table[np.ptp(self.points, axis=0) > 0]
        sizes = table["effect"].abs() / (table["high"] - table["low"] + 1e-300)
        return table.loc[sizes.sort_values(ascending=False, kind="stable").index]


def compare(result: Result, values: Any, covariates: Any = None) -> Comparison:
    if result.subjects is None:
        raise ValueError("compare needs a fit to several subjects; fit a list or dict of tables")
    names, people = subject_names(result), result.people
    fitted = np.ones(len(names), bool) if people is None else people.used > 0
    known = read_participants(values, covariates, names, fitted)
    tested, nuisance = _design(known)
    measures = subject_table(result).drop(columns="subject")
    lines, edges = _edges(result)
    points = np.hstack([measures.to_numpy(float), edges])[known.rows]
    # What only rounding varies must not be scaled up to a signal.
    still = np.ptp(points, axis=0) <= 1e-9 * np.abs(points).max(axis=0)
    points[:, still] = points[0, still]
    # The permutations are dealt out by position, so the subjects are sorted by their density. A
    # model of version 3 keeps the p-values that it gave.
    units, random_state = result.origin.units, seed(result.settings["random_state"])
    order = np.argsort(points[:, 0], kind="stable") if units else np.arange(len(points))
    table = _tests(points[order], tested[order], nuisance[order], known, random_state)
    table = pd.concat(
        [pd.DataFrame({"measure": [*measures, *lines.pop("measure")]}), table], axis=1
    )
    table = table.join(lines.set_axis(table.index[measures.shape[1] :]))
    notes = known.notes
    pooled = units is None or not units.own.all()
    if people is not None and pooled and table["p_value"].iloc[0] < LEVEL:
        notes = notes + _spread_note(people.spreads[known.rows], tested, nuisance)
    return Comparison(table, points, known, notes)


def check_comparable(values: Any, covariates: Any, subjects: pd.Index) -> None:
    _design(read_participants(values, covariates, subjects, np.ones(len(subjects), bool)))


def _design(known: Participants) -> tuple[Floats, Floats]:
    """The tested columns beside the covariates, and a basis of those."""
    name, nuisance = known.values.name, basis(as_numbers(known.covariates))
    if known.values.nunique() == 1:
        raise ValueError(
            f"{name!r} is the same for all {len(known.rows)} subjects that can be used"
        )
    if not len(known.rows):
        raise ValueError(f"no subject is left to compare. {' '.join(known.notes)}")
    columns = as_numbers(known.values.to_frame())
    if len(columns) < (least := columns.shape[1] + nuisance.shape[1] + 3):
        raise ValueError(
            f"only {len(columns)} subjects can be compared, but these groups and covariates need "
            f"{least}. {' '.join(known.notes)}".strip()
        )
    if basis(np.hstack([columns, nuisance])).shape[1] < columns.shape[1] + nuisance.shape[1]:
        raise ValueError(f"the covariates determine {name!r}, so nothing is left to test; drop one")
    return beside(columns, nuisance), nuisance


def _edges(result: Result) -> tuple[pd.DataFrame, Floats]:
    """Each subject's own weights. An undirected pair has the standardised mean of its two."""
    layout, own = result.layout, result.people.own if result.people else None
    networks, allowed = networks_with(result, own), layout.allowed(result.origin.mask)
    if layout.lags:
        networks = in_units(result, networks)
    else:
        networks *= layout.gain[:, None] / 2
        networks, allowed = networks + networks.transpose(0, 2, 1), np.tril(allowed)
    targets, columns = np.nonzero(allowed)
    lags, sources = np.divmod(columns, layout.shape[0])
    nodes, link = np.array(result.nodes, dtype=object), " -> " if layout.lags else " -- "
    when = np.array(
        [f" at lag {n + 1}" * (layout.lags > 1) for n in range(layout.lags or 1)], object
    )
    lines = {
        "measure": nodes[sources] + link + nodes[targets] + when[lags],
        "source": nodes[sources],
        "target": nodes[targets],
        "lag": pd.array(lags + min(layout.lags, 1), "Int64"),
    }
    return pd.DataFrame(lines), networks[:, targets, columns]


def _tests(
    points: Floats, tested: Floats, nuisance: Floats, known: Participants, random_state: int
) -> pd.DataFrame:
    sizes = np.maximum(np.abs(points).max(axis=0), 1e-300)  # keeps squares in range
    left, count = beside(points / sizes, nuisance), tested.shape[1]
    norms = np.linalg.norm(left, axis=0)
    live = norms > 1e-10
    left *= live
    p_values = np.ones((2, len(live)))
    p_values[:, live] = permutation_test(
        left[:, live] / norms[live], basis(tested), nuisance, random_state
    )
    inverse, freedom = np.linalg.inv(tested.T @ tested), len(left) - 1 - count - nuisance.shape[1]
    coefs = inverse @ tested.T @ left
    noise = np.sqrt(((left - tested @ coefs) ** 2).sum(axis=0) / freedom)
    # Among several groups the clearest pair stands for all, with Scheffe's interval.
    earlier, later = np.triu_indices(count + 1, 1)
    contrasts = (np.eye(count + 1)[later] - np.eye(count + 1)[earlier])[:, 1:]
    errors = np.sqrt(((contrasts @ inverse) * contrasts).sum(axis=1))
    best = (np.abs(contrasts @ coefs) / errors[:, None]).argmax(axis=0)
    effects = (contrasts[best] * coefs.T).sum(axis=1) * sizes
    reach = np.sqrt(count * fdtri(count, freedom, 1 - LEVEL)) * errors[best] * noise * sizes
    words = [f"per unit of {known.values.name}"]
    if groups := known.groups:
        words = [f"{groups[b]} - {groups[a]}" for a, b in zip(earlier, later, strict=True)]
    return pd.DataFrame(
        {
            "effect": effects,
            "low": effects - reach,
            "high": effects + reach,
            "p_value": p_values[0],
            "p_adjusted": p_values[1],
            "contrast": np.array(words, dtype=object)[best],
        }
    )


def _spread_note(spreads: Floats, tested: Floats, nuisance: Floats) -> list[str]:
    left, count = beside(spreads[:, None], nuisance), tested.shape[1]
    share = ((basis(tested).T @ left) ** 2).sum() / ((left**2).sum() + 1e-20)
    freedom = len(left) - 1 - count - nuisance.shape[1]
    if fdtrc(count, freedom, share / max(1 - share, 1e-12) * freedom / count) >= LEVEL:
        return []
    return [
        "How much a subject's series vary is also associated with the tested values. Edges are "
        "shrunk less where the series vary more, so density may partly reflect that. To check, add "
        "each subject's standard deviation as a covariate."
    ]
