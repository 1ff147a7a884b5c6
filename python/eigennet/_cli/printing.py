"""A line of CSV or of JSON for each followed row."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd

from .._estimators.export import as_text
from .._predict.update import Update
from .output import send

_FIRST = ("row", "time", "regime", "alarm", "since", "series")
_LAST = ("score", "abnormal", "edge", "since_time")


class Printer:
    def __init__(self, nodes: list[str], *, as_json: bool) -> None:
        self._nodes, self._as_json = nodes, as_json
        if not as_json:
            names = [*_FIRST, *(f"predicted_{name}" for name in nodes), *_LAST]
            send(",".join(_cells(names)) + "\n")

    def print(self, update: Update, first: int, *, clocked: bool) -> None:
        """`first` is the number of its first row. Dates that are `clocked` have a time of day."""
        times = _plain(update.rows.index, clocked)
        alarms: dict[int, dict[str, Any]] = {}
        if len(update.alarms):
            table = update.alarm_table
            since = _plain(pd.Index(table["since_time"]), clocked)
            records = table[["block", "since", "series", "edge"]].to_dict("records")
            for row, record, time in zip(update.alarms.tolist(), records, since, strict=True):
                alarms[row] = record | {"since_time": time}
        (self._print_json if self._as_json else self._print_csv)(update, first, times, alarms)

    def _print_csv(
        self, update: Update, first: int, times: list[Any], alarms: dict[int, Any]
    ) -> None:
        if update.rows.index.dtype.kind not in "iufM":
            times = _cells(times)
        words = {k: _cells(list(one.values())) for k, one in alarms.items()}
        scores, abnormal = update.scores.tolist(), update.abnormal.tolist()
        regimes, none = update.regimes.tolist(), [""] * 5
        # One format for the whole line takes a third of the time of csv's writer.
        form = "%s," * 6 + "%.10g," * len(self._nodes) + "%.6g,%d,%s,%s\n"
        lines = []
        for k, predicted in enumerate(np.asarray(update.predicted).tolist()):
            alarm = words.get(k, none)
            before = first + k, times[k], regimes[k], *alarm[:3]
            lines.append(form % (*before, *predicted, scores[k], abnormal[k], *alarm[3:]))
        send("".join(lines))

    def _print_json(
        self, update: Update, first: int, times: list[Any], alarms: dict[int, Any]
    ) -> None:
        predicted = np.asarray(update.predicted).tolist()
        parts = np.asarray(update.contributions).tolist()
        scores, abnormal = update.scores.tolist(), update.abnormal.tolist()
        regimes = update.regimes.tolist()
        # The numbers go through one format, since json's own spelling of them is slow.
        keys = [json.dumps(name).replace("%", "%%") for name in self._nodes]
        by_name = "{" + ", ".join(f"{key}: %.10g" for key in keys) + "}"
        form = f'%s, "predicted": {by_name}, "contributions": {by_name}}}\n'
        lines = []
        for k, time in enumerate(times):
            head = {"row": first + k, "time": time, "regime": regimes[k], "score": scores[k]}
            text = json.dumps(head | {"abnormal": abnormal[k], "alarm": alarms.get(k)})
            lines.append(form % (text.removesuffix("}"), *predicted[k], *parts[k]))
        send("".join(lines))


def _cells(values: list[Any]) -> list[str]:
    """Quoted where CSV needs it, and never a spreadsheet's formula."""
    texts = as_text(pd.Series(["" if one is None else str(one) for one in values], dtype=object))
    return [
        '"' + one.replace('"', '""') + '"' if re.search('[",\r\n]', one) else one for one in texts
    ]


def _plain(labels: pd.Index, clocked: bool) -> list[Any]:
    """Each on its own, since pandas' spelling of one depends on the others."""

    def plain(label: Any) -> Any:
        if isinstance(label, pd.Timestamp):
            return label.isoformat(" ") if clocked else label.date().isoformat()
        if isinstance(label, float) and label.is_integer():
            return int(label)
        return label if isinstance(label, int | float) else str(label)

    return [None if lost else plain(one) for one, lost in zip(labels, labels.isna(), strict=True)]
