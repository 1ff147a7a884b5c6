"""What is known of the subjects, matched to them by name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._input.checks import listed
from .._input.people import as_key, match_ids, person_codes
from .screening import screened, typed


@dataclass(frozen=True)
class SubjectVariables:
    """The tested variable and the covariates, with a line for each person who can be compared."""

    rows: Ints  # the places of their recordings among the model's subjects
    people: Ints  # the line of each of those
    values: pd.Series  # numbers, or categories
    covariates: pd.DataFrame
    notes: list[str]

    def by_person(self, points: Floats, weights: Ints) -> Floats:
        """From a line for each subject: the weighted means of each person's recordings."""
        if len(self.rows) == len(self.values):
            return points[self.rows]
        points, shares = points[self.rows], weights[self.rows, None] * ~np.isnan(points[self.rows])
        sums = pd.DataFrame(points * shares).groupby(self.people).sum()
        totals = pd.DataFrame(shares).groupby(self.people).sum()
        return np.asarray(sums / totals.where(totals > 0), np.float64)

    @property
    def groups(self) -> list[Any] | None:
        grouped = isinstance(self.values.dtype, pd.CategoricalDtype)
        return list(self.values.cat.categories) if grouped else None


def design_matrix(columns: pd.DataFrame) -> Floats:
    """A column of categories gives an indicator for each but its first."""
    parts = [
        np.eye(len(one.cat.categories))[one.cat.codes, 1:]
        if isinstance(one.dtype, pd.CategoricalDtype)
        else one.to_numpy(float)[:, None]
        for _, one in columns.items()
    ]
    return np.hstack([np.zeros((len(columns), 0)), *parts])


def match_subjects(
    values: Any, covariates: Any, subjects: pd.Index, unfit: dict[str, Bools]
) -> SubjectVariables:
    """`unfit` has the subjects that are left out in any case, by the reason."""
    tested = _frame("values", values)
    if tested.shape[1] != 1:
        raise ValueError(f"values has {tested.shape[1]} columns but must have one; pick it by name")
    notes: list[str] = []
    usable = np.ones(len(subjects), bool)

    def leave_out(which: Bools, why: str) -> None:
        if (which := which & usable).any():
            notes.append(f"Left out {why}: {_named(subjects[which])}.")
        usable[which] = False

    for why, which in unfit.items():
        leave_out(which, why)
    tables = []
    for what, frame in (("values", tested), ("covariates", _frame("covariates", covariates))):
        rows = np.zeros(len(subjects), int)
        if frame.shape[1]:
            rows = _rows(what, frame.index, subjects)
        if what == "values" and len(extra := np.setdiff1d(np.arange(len(frame)), rows)):
            notes.append(f"Not among the fitted subjects: {_named(frame.index[extra])}.")
        leave_out(rows < 0, f"for lack of a line in the {what}")
        table = frame.reset_index(drop=True).reindex(rows).reset_index(drop=True)
        tables.append([screened(column, notes) for _, column in table.items()])
        for column in tables[-1]:
            leave_out(column.isna().to_numpy(), f"for lack of a value in {column.name!r}")
    people = person_codes(subjects[usable])
    first, *others = (
        _by_person(typed(column[usable]), people, subjects[usable], tested=not k)
        for k, column in enumerate([*tables[0], *tables[1]])
    )
    if len(first) < len(people):
        notes.append(
            f"The {len(people)} recordings are sessions or runs of {len(first)} people. Each "
            "person counts once, with the mean of theirs."
        )
    known = pd.concat(others, axis=1) if others else pd.DataFrame(index=first.index)
    return SubjectVariables(np.flatnonzero(usable), people, first, known, notes)


def _by_person(column: pd.Series, people: Ints, names: pd.Index, *, tested: bool) -> pd.Series:
    """A number that differs between a person's recordings is averaged, unless it is tested."""
    own = column.groupby(people)
    if column.dtype.kind == "f" and not tested:
        return own.mean()
    for person in np.flatnonzero(own.nunique() > 1)[:1]:
        raise ValueError(
            f"{column.name!r} differs between the {_named(names[people == person])}, who are one "
            "person. To test a change within people, fit each person's recordings as the runs of "
            "one subject, give the conditions as regimes, and use contrast"
        )
    return own.first()


def _named(names: pd.Index) -> str:
    return listed(names.tolist(), len(names), "subject")


def _frame(what: str, given: Any) -> pd.DataFrame:
    if given is None and what == "covariates":
        return pd.DataFrame()
    if isinstance(given, Mapping):
        nested = given and all(isinstance(one, pd.Series | Mapping) for one in given.values())
        given = pd.DataFrame(given) if nested else pd.Series(given)
    if isinstance(given, pd.Series):
        return given.to_frame(what if given.name is None else given.name)
    if not isinstance(given, pd.DataFrame):
        raise TypeError(
            f"{what} is a {type(given).__name__}, but subjects are matched by name: pass a pandas "
            "Series or DataFrame whose index names them"
        )
    return given


def _rows(what: str, names: pd.Index, subjects: pd.Index) -> Ints:
    # A table's row numbers start at 0, and would match the subjects 1, 2, ... off by one.
    numbered = names.name is None and names.dtype.kind == "i" and 0 in names
    counted = numbered and "0" not in map(as_key, subjects)
    rows = np.full(len(subjects), -1) if counted else match_ids(what, names, subjects)
    if (rows < 0).all():
        held = listed(names.tolist(), 3, "row number" if counted else "name")
        raise ValueError(
            f"the index of {what} has {held}, but the model has "
            f"{listed(subjects.tolist(), 3, 'subject')}; index it by the subjects' names"
        )
    return rows
