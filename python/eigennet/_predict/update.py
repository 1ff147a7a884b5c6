"""What a follower gives for some rows. Tables are slow, so they are built when first read."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._breaks.search import block_name, mover_names
from .._core import _core
from .._core.arrays import Bools, Floats, Ints
from .._prepare.stream import Batch, StreamState
from .._results.episodes import blamed_names


class Update:
    """What `Follower.update` gives for its rows.

    Attributes
    ----------
    predicted : ndarray or DataFrame (rows, N)
        Each row from earlier rows alone.
    regimes : ndarray (rows,)
        The likeliest as known at each row, numbered as in `regimes_`.
    probabilities : ndarray (rows, regimes)
    scores : ndarray (rows,)
        How unusual the series is at each row. 1 is the limit.
    contributions : ndarray or DataFrame (rows, N)
        Each series' part in the score. A line adds up to it.
    abnormal : ndarray (rows,)
        Whether an incident is going on.
    alarms : ndarray
        The rows of this call at which an incident, or a second fault within one, was noticed.
    alarm_table : DataFrame
        For each: its `row` and the row `since` which it is so, both counted from the first that was
        followed; their `time` and `since_time`; the `block` that changed, or else "frozen",
        "missing" or "range"; the `series` most to blame, in that order; the `edge` that broke, if
        one did; and the `score`.
    rows : DataFrame (rows, N)
        As they were read.
    """

    def __init__(
        self,
        before: StreamState,
        batch: Batch,
        lines: Floats,
        alarms: list["_core.Alarm"],
        episodes: list["_core.Episode"],
    ) -> None:
        count, self._width = batch.values.shape
        self._before, self._batch, self._alarms, self._episodes = before, batch, alarms, episodes
        self._lines = lines.reshape(count, -1) if count else np.zeros((0, 2 * self._width + 3))

    @cached_property
    def predicted(self) -> Any:
        return self._like_rows(self._lines[:, : self._width])

    @cached_property
    def contributions(self) -> Any:
        return self._like_rows(self._lines[:, self._width : 2 * self._width])

    @property
    def scores(self) -> Floats:
        return self._lines[:, 2 * self._width]

    @property
    def abnormal(self) -> Bools:
        return self._lines[:, 2 * self._width + 1] > 0

    @property
    def probabilities(self) -> Floats:
        return self._lines[:, 2 * self._width + 2 :]

    @property
    def regimes(self) -> Ints:
        return np.asarray(self.probabilities.argmax(axis=1))

    @property
    def alarms(self) -> Ints:
        return np.array([one["row"] - self._before.count for one in self._alarms], np.int64)

    @cached_property
    def rows(self) -> pd.DataFrame:
        return pd.DataFrame(self._batch.values, self._index(), self._before.nodes)

    @cached_property
    def alarm_table(self) -> pd.DataFrame:
        nodes, alarms = self._before.nodes, self._alarms
        rows, since = self.alarms + self._before.count, [one["since"] for one in alarms]
        return pd.DataFrame(
            {
                "row": rows,
                "time": self._times(rows),
                "since": np.array(since, np.int64),
                "block": [self._block(one) for one in alarms],
                "series": [mover_names(one["movers"], nodes) for one in alarms],
                "edge": [self._edge(one) for one in alarms],
                "since_time": self._times(since),
                "score": self.scores[self.alarms],
            }
        )

    def __repr__(self) -> str:
        return f"<Update of {len(self._lines)} rows, with {len(self._alarms)} alarm(s)>"

    def record_episodes(self, episodes: list[dict[str, Any]]) -> None:
        """Adds these rows' episodes to the lines of `episode_table`."""

        def ending(row: int) -> dict[str, Any]:
            return {"end": row, "end_time": self._times([row]).tolist()[0]}

        for one in self._episodes:
            if not episodes or episodes[-1]["start"] != one["start"]:
                if episodes and episodes[-1]["end"] >= one["start"]:  # a second fault takes over
                    episodes[-1] |= ending(one["start"] - 1)
                first = self._times([one["start"]]).tolist()[0]
                episodes.append({"start": one["start"], "end": None, "start_time": first})
            if episodes[-1]["end"] != one["end"]:
                episodes[-1] |= ending(one["end"])
            series = blamed_names(one["blame"], self._before.nodes)
            episodes[-1] |= {"score": one["score"], "series": series}

    def _like_rows(self, values: Floats) -> Any:
        if self._batch.labelled:
            return pd.DataFrame(values, self._index(), self._before.nodes)
        return np.ascontiguousarray(values)

    def _index(self) -> pd.Index:
        first, index = self._before.count, self._batch.index
        return pd.RangeIndex(first, first + len(self._lines)) if index is None else index

    def _times(self, rows: Any) -> pd.Index:
        """The labels of followed rows; missing where one is no longer known."""
        if self._batch.index is None:
            return pd.Index(rows, np.int64)
        labels = self._before.labels_with(self._batch.index)
        end = self._before.count + len(self._lines)
        places = np.asarray(rows, np.int64) - (end - len(labels))
        found = labels[np.maximum(places, 0)]
        return found.where(places >= 0) if (places < 0).any() else found

    def _block(self, alarm: "_core.Alarm") -> str:
        fault, lags = alarm["fault"].name, self._before.preprocessor.lags
        return block_name(alarm["block"], lags) if fault == "none" else fault

    def _edge(self, alarm: "_core.Alarm") -> str:
        if (edge := alarm["edge"]) is None:
            return ""
        arrow = " -> " if alarm["block"].name == "lagged" else " -- "
        return arrow.join(self._before.nodes[edge[end]] for end in ("source", "target"))
