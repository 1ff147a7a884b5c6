"""Whose recording is this? Matches subjects' names to people, and to the ids of a table."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Ints
from .checks import listed

_LABEL = re.compile(r"(?:^|[_/\\])(sub-[A-Za-z0-9]+)(?=$|[_/\\.])")
_OCCASION = re.compile(r"[_/\\](ses|run|task|acq|dir)-[A-Za-z0-9]+")


def person_of(name: Any) -> Any:
    """BIDS' sub-01 for sub-01_ses-2_task-rest; any other name is its own person."""
    labels = _LABEL.findall(name) if isinstance(name, str) and _OCCASION.search(name) else []
    return labels[-1] if labels else name


def person_codes(names: Iterable[Any]) -> Ints:
    """Each subject's person, numbered in order of first appearance."""
    people = pd.Index([person_of(name) for name in names], object, tupleize_cols=False)
    return np.asarray(people.factorize()[0])


def as_key(name: Any) -> str:
    """The subject 7 may have been read as "7" from a file, or as 7.0 from a column with gaps."""
    whole = isinstance(name, Real) and float(name).is_integer()
    return str(int(name) if whole else name).strip()


def match_ids(what: str, ids: Iterable[Any], subjects: Iterable[Any]) -> Ints:
    """The place among `ids` of each subject, or -1. A match that is in doubt is refused.

    A name is sought as it is; then without sub- and leading zeros; then by its BIDS label; and then
    by its parts, as 12345 is one of North_0012345_rois. Only BIDS names may share an id.
    """
    ids, subjects = list(ids), list(subjects)
    plain = len(set(map(as_key, subjects))) == len(subjects)  # as 1 and "1" are not
    exact: dict[Any, int] = {}
    loose = defaultdict(list)
    for place, one in enumerate(ids):
        if exact.setdefault(as_key(one) if plain else one, place) != place:
            raise ValueError(f"{what} has subject {one!r} more than once; give each one line")
        loose[_bare(as_key(one))].append(place)
    places = np.full(len(subjects), -1)
    for s, name in enumerate(subjects):
        if (key := as_key(name) if plain else name) in exact:
            places[s] = exact[key]
        for spellings in _spellings(as_key(name)) if plain and places[s] < 0 else ():
            found = sorted({place for one in spellings for place in loose.get(_bare(one), [])})
            if len(found) > 1:
                some = listed([ids[place] for place in found], 4, "id")
                raise ValueError(
                    f"subject {name!r} could be any of the {some} in {what}; make the names agree"
                )
            if found:
                places[s] = found[0]
                break
    for place in np.flatnonzero(np.bincount(places[places >= 0]) > 1).tolist():
        names = [subjects[s] for s in np.flatnonzero(places == place)]
        if len(set(map(person_of, names))) > 1:
            raise ValueError(
                f"the id {ids[place]!r} in {what} fits the {listed(names, 4, 'subject')}; make the "
                "names agree, or name one person's recordings as sub-01_ses-1 and sub-01_ses-2"
            )
    return places


def _bare(name: str) -> str:
    name = name.removeprefix("sub-")
    return (name.lstrip("0") or "0") if name.isdecimal() else name


def _spellings(name: str) -> Iterator[list[str]]:
    yield [name]
    if labels := _LABEL.findall(name):  # a path's folders may look like one too
        yield labels[-1:]
        return
    parts = re.split(r"[_/\\ ]", name)
    for length in range(len(parts) - 1, 0, -1):
        yield ["_".join(parts[k : k + length]) for k in range(len(parts) - length + 1)]
