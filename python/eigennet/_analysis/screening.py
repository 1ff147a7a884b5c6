"""One column of what is known of the subjects, as people type it: a trait, or groups."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from .._files.numbers import CUSTOMARY_CODES
from .._input.checks import listed

_CAPPED = re.compile(r"(?:>=?|\u2265)\s*(\d+)|(\d+)\s*\+")  # BIDS writes the oldest ages as 89+
_SEXES = {"m": "m", "male": "m", "f": "f", "female": "f", "o": "o", "other": "o"}
_MARKS = ("na", "nan", "#n/a", "null", "-", "?", ".")
_MOST_MARKED = 0.2  # of the subjects
_FAR = 3  # times the other values' range


def screened(column: pd.Series, notes: list[str]) -> pd.Series:
    """With NaN for blanks and missing-value codes, and with one spelling for each group."""
    if column.dtype.kind in "mM":
        raise ValueError(f"{column.name!r} holds dates; give it as a number, such as an age")
    column = column.mask(column.astype(str).str.strip().str.lower().isin(["", "n/a"]))
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _without_marks(column, notes)
    known = column.dropna()
    if pd.to_numeric(known, errors="coerce").isna().any():
        known = _without_marks(known, notes).dropna()
    numbers = pd.to_numeric(known, errors="coerce").astype(float)
    caps = {k: _CAPPED.fullmatch(str(cell).strip()) for k, cell in known[numbers.isna()].items()}
    if caps and all(caps.values()) and numbers.nunique() > 4:
        numbers = numbers.fillna({k: float(cap[1] or cap[2]) for k, cap in caps.items() if cap})
        first = next(iter(caps))
        notes.append(f"In {column.name!r}, {known[first]!r} was read as {numbers[first]:g}.")
    if pd.api.types.infer_dtype(known) != "boolean" and numbers.notna().all():
        return _without_codes(numbers, notes).reindex(column.index)
    return _one_spelling(known.astype(str).str.strip(), notes).reindex(column.index)


def typed(column: pd.Series) -> pd.Series:
    """Of a screened column without gaps: numbers are a trait, and anything else is a group."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    numbers = pd.to_numeric(column, errors="coerce")
    if numbers.notna().all():
        if not np.isfinite(numbers.to_numpy(float)).all():
            raise ValueError(f"{column.name!r} holds an infinite value; make it missing")
        return numbers.astype(float)
    groups = column.astype("category")
    if 2 * len(groups.cat.categories) > max(len(groups), 4) or (
        0.5 < numbers.notna().mean() < 1 and numbers.nunique() > 4
    ):
        odd = column[numbers.isna()].iloc[0]
        raise ValueError(
            f"{column.name!r} holds {odd!r}, so it is no trait, and has too many values to be "
            "groups; mend it, or make such values missing"
        )
    return groups


def _without_marks(words: pd.Series, notes: list[str]) -> pd.Series:
    """A mark that many subjects have may name a group, as NA does North America."""
    marks = words.astype(str).str.strip().str.lower().str.removesuffix(".0")
    lost = marks.isin([*_MARKS, *map(str, CUSTOMARY_CODES)]) & words.notna()
    lost &= marks.map(marks.value_counts(normalize=True)) <= _MOST_MARKED
    for mark in words[lost].astype(str).unique():
        notes.append(f"In {words.name!r}, {mark!r} was taken for a missing value.")
    return words.mask(lost)


def _without_codes(numbers: pd.Series, notes: list[str]) -> pd.Series:
    rest = numbers[~numbers.isin(CUSTOMARY_CODES) & np.isfinite(numbers)]
    if rest.nunique() < 2:
        return numbers
    low, high = rest.min(), rest.max()
    beyond = np.maximum(low - numbers, numbers - high) > high - low
    coded = numbers.isin(CUSTOMARY_CODES) & (beyond | (numbers < 0) & (low >= 0))
    for code in numbers[coded].unique():
        notes.append(f"In {numbers.name!r}, {code:g} was taken for a missing value.")
    levels = np.unique(rest)
    for value, others in ((low, levels[1:]), (high, levels[:-1])) if len(levels) > 5 else ():
        if np.abs(others - value).min() > _FAR * np.ptp(others):
            notes.append(
                f"In {numbers.name!r}, {value:g} is far from all other values, and may decide the "
                "result. If it stands for a missing value, make it missing."
            )
    return numbers.mask(coded)


def _one_spelling(words: pd.Series, notes: list[str]) -> pd.Series:
    counts = Counter(words)
    keys = {word: " ".join(word.lower().split()) for word in counts}
    sexes = set(keys.values()) <= set(_SEXES)
    alike: dict[str, list[str]] = {}
    for word in sorted(counts, key=lambda word: (-counts[word], word)):
        key = keys[word]
        singular = key.removesuffix("s") if len(key) > 4 else key
        alike.setdefault(_SEXES[key] if sexes else singular, []).append(word)
    for key, spellings in alike.items():
        if len(spellings) == 1:
            continue
        some = listed(spellings, 4, "spelling")
        if sexes or len(key) > 2:
            words = words.replace(spellings[1:], spellings[0])
            notes.append(f"In {words.name!r}, the {some} were taken for one group.")
        else:  # genotypes such as AA and Aa differ only so
            notes.append(
                f"In {words.name!r}, the {some} were kept apart; mend them if they are one group."
            )
    return words
