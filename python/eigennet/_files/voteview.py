"""Voteview's roll calls as a table with a row for each vote and a column for each seat."""

import os
import warnings
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .source import listed

_ROLL = ["congress", "chamber", "rollnumber"]
_MEMBER = ["congress", "chamber", "icpsr"]
_KINDS = {
    "votes": [*_ROLL, "icpsr", "cast_code"],
    "members": [*_MEMBER, "state_abbrev", "district_code", "bioname"],
    "rollcalls": [*_ROLL, "date"],
}
_WORDS = {"chamber", "state_abbrev", "bioname", "date"}
_VALUES = np.array([0, 1, 1, 1, -1, -1, -1, 0, 0, 0])  # by cast code; pairs and announcements count


def read_voteview(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]], *, chamber: str | None = None
) -> pd.DataFrame:
    """Yea is +1, nay -1, and present, absent or vacant 0. The index holds the dates.

    `files` is a folder or a list of Voteview's votes, members and rollcalls CSV files, gzipped
    or not. Rows are in order of Congress and roll number. A successor continues a seat, and
    the President is left out. `chamber` is "Senate" or "House", if the files hold both.
    """
    votes, members, rolls = _tables(files)
    chambers = sorted(set(votes["chamber"]) - {"President"})
    chosen = [name for name in chambers if chamber is None or name.lower() == chamber.lower()]
    if len(chosen) != 1:
        raise ValueError(f"chamber is {chamber!r} but must be one of {listed(chambers)}")
    presidents = members.loc[members["state_abbrev"] == "USA", "icpsr"]
    votes = votes[(votes["chamber"] == chosen[0]) & (votes["cast_code"] != 0)]
    rolls = rolls[(rolls["chamber"] == chosen[0]) & rolls["congress"].isin(votes["congress"])]
    rolls = rolls.drop_duplicates(_ROLL).sort_values(_ROLL)
    votes = votes.merge(rolls.assign(row=np.arange(len(rolls))), on=_ROLL, how="left")
    votes = votes.merge(members.drop_duplicates(_MEMBER), on=_MEMBER, how="left")
    # A President may once have been a member under the same number, so membership comes first.
    votes = votes[votes["state_abbrev"].notna() | ~votes["icpsr"].isin(presidents)]
    votes = votes[votes["state_abbrev"] != "USA"]
    for fault, key, why in (
        (votes["row"].isna(), "rollnumber", "is in no rollcalls file"),
        (votes["state_abbrev"].isna(), "icpsr", "is in no members file"),
        (~votes["cast_code"].between(0, 9), "cast_code", "is not one of Voteview's codes"),
        (votes.duplicated([*_ROLL, "icpsr"]), "icpsr", "has two different votes on a roll call"),
    ):
        for _, vote in votes[fault].head(1).iterrows():
            raise ValueError(f"{key} {vote[key]} of Congress {vote['congress']} {why}")
    for _, roll in rolls[~np.isin(np.arange(len(rolls)), votes["row"])].head(1).iterrows():
        warnings.warn(
            f"roll call {roll['rollnumber']} of Congress {roll['congress']} has no votes, "
            "so its row is all 0; a votes file may be cut short",
            stacklevel=2,
        )

    senate = chosen[0] == "Senate"
    district = "" if senate else "-" + votes["district_code"].astype(str).str.zfill(2)
    votes = votes.assign(place=votes["state_abbrev"] + district, value=_VALUES[votes["cast_code"]])
    # A change of party brings a new ICPSR number, so people are told apart by name.
    stints = votes.groupby(["place", "congress", "bioname"])["row"].agg(first="min", last="max")
    seats = pd.concat(_seats(group, senate) for _, group in stints.groupby("place"))
    votes = votes.join(seats.rename("seat"), on=list(stints.index.names))
    columns, names = pd.factorize(votes["seat"], sort=True)
    table = np.zeros((len(rolls), len(names)), dtype=np.int64)
    cast = votes["value"].to_numpy() != 0
    table[votes["row"].to_numpy(np.int64)[cast], columns[cast]] = votes["value"].to_numpy()[cast]
    return pd.DataFrame(table, pd.DatetimeIndex(rolls["date"], name="date"), list(names))


def _seats(stints: pd.DataFrame, senate: bool) -> pd.Series:
    """Members who stay keep their seats; a newcomer takes the one that fell vacant first."""
    holders: list[str] = []
    ends: list[int] = []
    seats = {}
    for _, group in stints.groupby("congress"):
        waiting = []
        for key, first, last in group.sort_values("first", kind="stable").itertuples():
            if key[2] in holders:
                seats[key] = holders.index(key[2])
                ends[seats[key]] = last
            else:
                waiting.append((key, first, last))
        for key, first, last in waiting:
            if not ends or min(ends) >= first:
                holders.append("")
                ends.append(-1)
            seat = seats[key] = ends.index(min(ends))
            holders[seat], ends[seat] = key[2], last
    place = stints.index[0][0]
    if senate and len(ends) > 2:
        warnings.warn(f"three senators of {place} overlap, so it has a third column", stacklevel=4)
    numbered = senate or len(ends) > 1
    return pd.Series({key: f"{place}-{k + 1}" if numbered else place for key, k in seats.items()})


def _tables(files: Any) -> list[pd.DataFrame]:
    """Votes, members and roll calls, told apart by their columns."""
    found: dict[str, list[pd.DataFrame]] = {kind: [] for kind in _KINDS}
    wanted = {name for names in _KINDS.values() for name in names}
    for given in map(Path, [files] if isinstance(files, str | os.PathLike) else files):
        inside = [path for kind in _KINDS for path in sorted(given.glob(f"*{kind}.csv*"))]
        for path in inside if given.is_dir() else [given]:
            try:
                table = pd.read_csv(path, usecols=lambda name: name in wanted, low_memory=False)
                kind = next((k for k, names in _KINDS.items() if set(names) <= set(table)), None)
                if kind is None:
                    raise ValueError("it lacks the columns of votes, members or roll calls")
                numbers = dict.fromkeys(set(_KINDS[kind]) - _WORDS, np.int64)
                table = table[_KINDS[kind]].fillna({"district_code": 0}).astype(numbers)
                if table.isna().any(axis=None):
                    raise ValueError(f"column {table.isna().any().idxmax()!r} has an empty cell")
                if kind == "rollcalls":
                    table["date"] = pd.to_datetime(table["date"], format="ISO8601")
            except FileNotFoundError:
                raise
            except (ValueError, OSError, EOFError, zlib.error) as error:
                raise ValueError(f"{path} is damaged or not from Voteview: {error}") from error
            found[kind].append(table)
    for kind, tables in found.items():
        if not tables:
            raise ValueError(
                f"there is no Voteview {kind} file, such as S111_{kind}.csv, in {files}"
            )
    return [pd.concat(tables, ignore_index=True).drop_duplicates() for tables in found.values()]
