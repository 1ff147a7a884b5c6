"""Which files of a study hold series, and whose they are. A folder may be flat, or as in BIDS."""

import glob
import re
import sys
from pathlib import Path

from .._files.formats import NAMED_FORMATS
from .._files.source import listed
from .._input.people import person_of

_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".1d", ".gz", ".xlsx", *NAMED_FORMATS}
_NOT_SUBJECTS = ("readme", "licen", "participants.")
# What BIDS puts beside the series: images, matrices, and tables about the recording.
_BESIDE = re.compile(
    r"\.nii\.gz$|_desc-confounds|_(relmat|conmat|events|scans|sessions|channels|electrodes|outliers"
    r"|coverage|design|regressors|dseg|qc|linc|reho|alff)\."
)
_OCCASIONS = re.compile(r"(?:^|_)(ses|run|task|acq|dir)-[A-Za-z0-9]+")


def listed_files(paths: list[Path], participants: Path | None, notes: list[str]) -> list[Path]:
    """A folder gives its tables, and those in its sub-* folders, in the order of their names."""
    files = []
    for path in (match for given in paths for match in _matches(given)):
        inside = _tables_in(path, notes) if path.is_dir() else [path]
        if not inside:
            raise ValueError(f"{path} is a folder with no table in it")
        files += inside
    if participants is not None:
        files = [one for one in files if one.resolve() != participants.resolve()]
        if not files:
            raise ValueError("--participants is the only table; give the subjects' files too")
    return files


def _matches(path: Path) -> list[Path]:
    """Windows' shells leave * and ? to the program, and no name there can hold them."""
    if sys.platform != "win32" or not {"*", "?"} & set(str(path)):
        return [path]
    pattern = str(path).replace("[", "[[]")
    if not (found := sorted(glob.glob(pattern))):
        raise ValueError(f"no file matches {path}")
    return list(map(Path, found))


def _tables_in(folder: Path, notes: list[str]) -> list[Path]:
    found = [*sorted(folder.glob("[!.~]*")), *sorted(folder.glob("sub-*/**/[!.~]*"))]
    tables = [one for one in found if one.suffix.lower() in _SUFFIXES and one.is_file()]
    tables = [one for one in tables if not one.name.lower().startswith(_NOT_SUBJECTS)]
    series = tables
    if any(one.name.startswith("sub-") for one in tables):
        series = [one for one in tables if not _BESIDE.search(one.name)]
        if any(one.parent != folder for one in series):
            series = [one for one in series if one.parent != folder or one.name.startswith("sub-")]
        series = [one for one in series if "_timeseries." in one.name] or series
    if others := sorted({one.name for one in set(tables) - set(series)}):
        notes.append(f"left out {listed(others, 3)}, as not being a subject's series")
    return series


def by_subject(files: list[Path], notes: list[str]) -> dict[str, list[int]]:
    """Each subject's name, and the places of its files. A BIDS label's files are one subject's."""
    stems = [Path(file.name.removesuffix(".gz")).stem for file in files]
    names = stems if len(set(stems)) == len(stems) else [str(file) for file in files]
    if len(set(names)) < len(names):
        raise ValueError("a file is given twice")
    people: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        people.setdefault(person_of(name), []).append(place)
    if len(people) in (len(files), 1):  # one person's recordings stand for subjects
        return {name: [place] for place, name in enumerate(names)}
    for person, places in people.items():
        if len({_OCCASIONS.sub("", stems[place]) for place in places}) > 1:
            raise ValueError(
                f"{person} has files that differ by more than session, run or task: "
                f"{listed([stems[place] for place in places], 4)}; list the files of one kind"
            )
    notes.append(
        f"the {len(files)} files are of {len(people)} people; a person's files are runs of one "
        "subject"
    )
    return people
