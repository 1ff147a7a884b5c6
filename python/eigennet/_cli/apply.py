"""`eigennet apply`: follows a file or a pipe, and prints a line for each row."""

import csv
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._estimators.export import as_text
from .._estimators.follower import Follower
from .._estimators.loading import load
from .._files.dates import is_date, to_dates
from .._files.numbers import is_missing, is_number, missing_codes, to_numbers
from .._files.source import Source, listed
from .._files.table import load as load_table

_FIELDS = ("row", "time", "regime", "alarm", "since", "series")
_SEPARATORS = {"tab": "\t", "space": " "}


def apply(
    model: Path,
    file: Path,
    *,
    save: Path | None = None,
    time: Sequence[str] = (),
    drop: Sequence[str] = (),
    **how: Any,
) -> None:
    if save is not None and (save.is_dir() or not os.access(save.parent, os.W_OK)):
        raise ValueError(f"--save is {save}, which cannot be written; name a file in a folder")
    opened = load(model)
    if not isinstance(opened, Follower) and not hasattr(opened, "follow"):
        raise ValueError(f"{model} is not a model of series, so it cannot follow any")
    follower = opened if isinstance(opened, Follower) else opened.follow()
    drivers = follower._stream.preprocessor.drivers
    names, source = list(drivers.names) if drivers else [], Source(file, **how)
    wanted = [*follower.nodes_, *names]
    # The writer quotes a carriage return only if its own lines end in one.
    ending = "\r\n" if any("\r" in name for name in follower.nodes_) else "\n"
    writer, refused = csv.writer(sys.stdout, lineterminator=ending), 0
    writer.writerow([*_FIELDS, *(f"predicted_{name}" for name in follower.nodes_)])
    sys.stdout.flush()
    with ExitStack() as stack:
        if save is not None:  # also after Ctrl-C, which is how a pipe often ends
            stack.callback(follower.save, save)
        if file.is_file():
            frame = load_table(source, time, [], drop, [])[0]
            if list(frame) == [f"x{j}" for j in range(len(wanted))] and set(frame) != set(wanted):
                frame.columns = pd.Index(wanted)  # it has no header
            for note in source.notes:
                print(f"eigennet: note: {note}", file=sys.stderr)
            writer.writerows(_follow(follower, frame, names, timed=bool(time)))
            return
        stream: Iterable[str] = sys.stdin
        if str(file) != "-":
            stream = stack.enter_context(file.open(encoding=source.encoding))
        for line, header, cells in _records(stream, source):
            try:
                frame = _frame(line, header, cells, source, time, wanted)
                writer.writerows(_follow(follower, frame, names, timed=bool(time)))
            except ValueError as error:  # one bad line must not end a live series
                print(f"eigennet: warning: line {line} is refused: {error}", file=sys.stderr)
                refused += 1
            sys.stdout.flush()
    if refused:
        raise ValueError(f"{refused} of the lines could not be read; the others were followed")


def _follow(
    follower: Follower, frame: pd.DataFrame, drivers: list[str], *, timed: bool
) -> Iterator[Any]:
    """Passes the rows to the follower, and gives the cells to print for each."""
    if lacking := [name for name in drivers if name not in frame]:
        raise ValueError(f"the model needs its drivers {listed(lacking)} as columns too")
    rows, nodes = frame.drop(columns=drivers), follower.nodes_
    if set(nodes) <= set(rows):
        rows = rows[nodes]
    if isinstance(rows.index, pd.RangeIndex) and not timed:
        rows.index += follower.n_rows_
    times = rows.index if timed and rows.index.dtype.kind in "iuf" else None
    first = follower.n_rows_
    update = follower.update(rows, times=times, exog=frame[drivers].to_numpy() if drivers else None)
    alarms = update.alarm_table.set_index("row")
    labels = as_text(pd.Series(update.rows.index.to_flat_index()))
    for k, predicted in enumerate(np.asarray(update.predicted)):
        alarm = ["", "", ""]
        if first + k in alarms.index:
            alarm = as_text(alarms.loc[first + k, ["block", "since", "series"]]).tolist()
        yield [first + k, labels[k], update.regimes[k], *alarm, *(f"{x:.10g}" for x in predicted)]


def _records(
    stream: Iterable[str], source: Source
) -> Iterator[tuple[int, list[str] | None, list[str]]]:
    """Each line's number and cells, with the first line's if those are names."""
    separator = _SEPARATORS.get(source.separator or "", source.separator)
    header, started = None, False
    for line, raw in enumerate(stream, 1):
        if not (text := raw.lstrip("\ufeff").strip("\r\n")).strip() or text.startswith("#"):
            continue
        separator = separator or next((mark for mark in "\t;,|" if mark in text), " ")
        cells = text.split() if separator == " " else next(csv.reader([text], delimiter=separator))
        cells = [cell.strip() for cell in cells]
        values = (is_number(one) or is_missing(one, source) or is_date(one) for one in cells)
        if not started and 2 * sum(values) <= len(cells):
            header = cells
        else:
            yield line, header, cells
        started = True


def _frame(
    line: int,
    header: list[str] | None,
    cells: list[str],
    source: Source,
    time: Sequence[str],
    wanted: list[str],
) -> pd.DataFrame:
    """Without a header, a line holds the series and then the drivers, after the time if any."""
    names = header or ["time", *wanted][-max(len(cells), len(wanted)) :]
    if len(cells) != len(names):
        raise ValueError(f"it has {len(cells)} cells, not {len(names)}")
    row = {name: pd.Series([cell], [line], object) for name, cell in zip(names, cells, strict=True)}
    if lacking := [name for name in time if name not in row]:
        raise ValueError(f"--time names {listed(lacking)}, which the first line does not")
    series = wanted if set(wanted) <= set(names) else [name for name in names if name not in time]
    frame = pd.DataFrame(to_numbers({name: row[name] for name in series}, source))
    frame = frame.mask(np.isin(frame, missing_codes(source)))
    if labels := list(time) or [name for name in names if name not in series][:1]:
        label = pd.Series([" ".join(row[name].iloc[0] for name in labels)], [line], object)
        dates = None if is_number(label.iloc[0]) else to_dates(labels[0], label, source)
        plain = to_numbers({"": label}, source)[""] if is_number(label.iloc[0]) else label
        frame.index = pd.Index(plain) if dates is None else dates
    return frame
