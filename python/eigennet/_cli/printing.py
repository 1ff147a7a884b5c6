"""A line of CSV or of JSON for each followed row."""

import csv
import json
import sys
from typing import Any

import numpy as np
import pandas as pd

from .._estimators.export import as_text
from .._predict.update import Update

_FIRST = ("row", "time", "regime", "alarm", "since", "series")
_LAST = ("score", "abnormal", "edge", "since_time")


class Printer:
    def __init__(self, nodes: list[str], *, as_json: bool) -> None:
        self._nodes, self._as_json = nodes, as_json
        # The writer quotes a carriage return only if its own lines end in one.
        ending = "\r\n" if any("\r" in name for name in nodes) else "\n"
        self._writer = csv.writer(sys.stdout, lineterminator=ending)
        if not as_json:
            self._writer.writerow([*_FIRST, *(f"predicted_{name}" for name in nodes), *_LAST])
            sys.stdout.flush()

    def print(self, update: Update, first: int, *, clocked: bool) -> None:
        """`first` is the number of its first row. Dates that are `clocked` have a time of day."""
        times = _plain(update.rows.index, clocked)
        alarms: dict[int, dict[str, Any]] = {}
        if len(update.alarms):
            table = update.alarm_table
            table = table.assign(
                since_time=pd.Series(_plain(pd.Index(table["since_time"]), clocked), dtype=object)
            )
            fields = ["block", "since", "series", "edge", "since_time"]
            alarms = dict(
                zip(update.alarms.tolist(), table[fields].to_dict("records"), strict=True)
            )
        (self._print_json if self._as_json else self._print_csv)(update, first, times, alarms)
        sys.stdout.flush()

    def _print_csv(
        self, update: Update, first: int, times: list[Any], alarms: dict[int, Any]
    ) -> None:
        if update.rows.index.dtype.kind not in "iufM":
            times = as_text(pd.Series(times)).tolist()
        words = {
            k: as_text(pd.Series(one, dtype=object).fillna("")).tolist()
            for k, one in alarms.items()
        }
        scores, abnormal = update.scores.tolist(), update.abnormal.tolist()
        regimes, none = update.regimes.tolist(), [""] * 5
        for k, predicted in enumerate(np.asarray(update.predicted).tolist()):
            alarm, numbers = words.get(k, none), [f"{x:.10g}" for x in predicted]
            judged = f"{scores[k]:.6g}", int(abnormal[k])
            self._writer.writerow(
                [first + k, times[k], regimes[k], *alarm[:3], *numbers, *judged, *alarm[3:]]
            )

    def _print_json(
        self, update: Update, first: int, times: list[Any], alarms: dict[int, Any]
    ) -> None:
        predicted, parts = (
            np.asarray(one).tolist() for one in (update.predicted, update.contributions)
        )
        scores, abnormal, regimes = (
            one.tolist() for one in (update.scores, update.abnormal, update.regimes)
        )
        for k, time in enumerate(times):
            line = {
                "row": first + k,
                "time": time,
                "regime": regimes[k],
                "score": scores[k],
                "abnormal": abnormal[k],
                "alarm": alarms.get(k),
                "predicted": dict(zip(self._nodes, predicted[k], strict=True)),
                "contributions": dict(zip(self._nodes, parts[k], strict=True)),
            }
            sys.stdout.write(json.dumps(line) + "\n")


def _plain(labels: pd.Index, clocked: bool) -> list[Any]:
    """Each on its own, since pandas' spelling of one depends on the others."""

    def plain(label: Any) -> Any:
        if isinstance(label, pd.Timestamp):
            return label.isoformat(" ") if clocked else label.date().isoformat()
        if isinstance(label, float) and label.is_integer():
            return int(label)
        return label if isinstance(label, int | float) else str(label)

    return [None if lost else plain(one) for one, lost in zip(labels, labels.isna(), strict=True)]
