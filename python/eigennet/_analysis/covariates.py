"""What is known of the subjects, matched to them by name."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._input.checks import listed


@dataclass(frozen=True)
class SubjectVariables:
    """The tested variable and the covariates, of the subjects that can be compared."""

    rows: Ints  # their places among the model's subjects
    values: pd.Series  # numbers, or categories
    covariates: pd.DataFrame
    notes: list[str]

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
    values: Any, covariates: Any, subjects: pd.Index, fitted: Bools
) -> SubjectVariables:
    tested = _frame("values", values)
    if tested.shape[1] != 1:
        raise ValueError(f"values has {tested.shape[1]} columns but must have one; pick it by name")
    notes: list[str] = []
    usable = np.array(fitted)

    def leave_out(which: Bools, why: str) -> None:
        if (which := which & usable).any():
            notes.append(f"Left out {why}: {_named(subjects[which])}.")
        usable[which] = False

    if not usable.all():
        notes.append(f"Left out, with no row that could be fitted: {_named(subjects[~usable])}.")
    tables = []
    for what, frame in (("values", tested), ("covariates", _frame("covariates", covariates))):
        rows = np.zeros(len(subjects), int)
        if frame.shape[1]:
            rows = _rows(what, frame.index, subjects)
        if what == "values" and len(extra := np.setdiff1d(np.arange(len(frame)), rows)):
            notes.append(f"Not among the fitted subjects: {_named(frame.index[extra])}.")
        leave_out(rows < 0, f"for lack of a line in the {what}")
        tables.append(frame.reset_index(drop=True).reindex(rows).reset_index(drop=True))
        for name, column in tables[-1].items():
            blank = column.isna() | column.astype(str).str.strip().str.lower().isin(["", "n/a"])
            leave_out(blank.to_numpy(), f"for lack of a value in {name!r}")
    first, others = (table[usable].reset_index(drop=True) for table in tables)
    columns = {j: _typed(one) for j, (_, one) in enumerate(others.items())}  # names may repeat
    typed = pd.DataFrame(columns, others.index).set_axis(others.columns, axis=1)
    return SubjectVariables(np.flatnonzero(usable), _typed(first.iloc[:, 0]), typed, notes)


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


def _key(name: Any) -> str:
    """The subject 7 may have been read as "7" from a file, or as 7.0 from a column with gaps."""
    whole = isinstance(name, Real) and float(name).is_integer()
    return str(int(float(name)) if whole else name).strip()


def _rows(what: str, names: pd.Index, subjects: pd.Index) -> Ints:
    own, wanted = (pd.Index([_key(name) for name in some]) for some in (names, subjects))
    if not wanted.is_unique:  # as 1 and "1" are not
        own, wanted = names, subjects
    for name in names[own.duplicated()][:1]:
        raise ValueError(f"{what} has subject {name!r} more than once; give each one line")
    rows = own.get_indexer(wanted)
    if (rows < 0).all():
        raise ValueError(
            f"the index of {what} has {listed(names.tolist(), 3, 'name')}, but the model has "
            f"{listed(subjects.tolist(), 3, 'subject')}; index it by the subjects' names"
        )
    return np.asarray(rows)


def _typed(column: pd.Series) -> pd.Series:
    """Numbers are a trait, and anything else is a group."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    if column.dtype.kind in "mM":
        raise ValueError(f"{column.name!r} holds dates; give it as a number, such as an age")
    numbers = pd.to_numeric(column, errors="coerce")
    if pd.api.types.infer_dtype(column) != "boolean" and numbers.notna().all():
        if not np.isfinite(numbers.to_numpy(float)).all():
            raise ValueError(f"{column.name!r} holds an infinite value; make it missing")
        return numbers.astype(float)
    groups = column.astype(str).str.strip().astype("category")
    if 2 * len(groups.cat.categories) > max(len(groups), 4) or (
        0.5 < numbers.notna().mean() < 1 and numbers.nunique() > 4
    ):
        odd = column[numbers.isna()].iloc[0]
        raise ValueError(
            f"{column.name!r} holds {odd!r}, so it is no trait, and has too many values to be "
            "groups; mend it, or make such values missing"
        )
    return groups
