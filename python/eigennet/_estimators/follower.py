"""A fitted model that goes on with the series."""

from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np
import pandas as pd

from .._core import _core
from .._core.arrays import Floats
from .._predict.following import advance
from .._predict.update import Update
from .._prepare.stream import StreamState
from .._results.episodes import COLUMNS
from .._storage import Stored, write

_KEPT_EPISODES = 1000


class Follower:
    """Takes the rows after a fit as they arrive. `model.follow()` makes one.

    Its time and memory for a row do not grow with the rows followed. Calls from several threads
    take turns.
    """

    def __init__(self, core: "_core.Follower", stream: StreamState) -> None:
        self._core, self._stream, self._lock = core, stream, Lock()
        self._episodes: list[dict[str, Any]] = []
        self._log: list[int] | None = None  # how far `eigennet apply` has read

    def update(self, rows: Any, *, times: Any = None, runs: Any = None, exog: Any = None) -> Update:
        """Takes one row or a table of them, with the same results either way.

        `times`, `runs` and `exog` are as in `fit`, for these rows. If any row is refused, none is
        taken.
        """
        return self._update(rows, times, runs, exog, in_order=True)

    def _update(self, rows: Any, times: Any, runs: Any, exog: Any, *, in_order: bool) -> Update:
        with self._lock:
            batch, later = self._stream.read(rows, times, runs, exog, in_order=in_order)
            update = advance(self._core, self._stream, batch)
            self._stream = later
            update.record_episodes(self._episodes)
            del self._episodes[:-_KEPT_EPISODES]
            return update

    def accept(self) -> None:
        """Takes the present state as normal, as after a repair or a new set point, and ends any
        incident. The state is learnt from the incident's rows and the next ones, and until there
        are a few hundred the limits are wider."""
        with self._lock:
            self._core.accept()

    def episode_table(self) -> pd.DataFrame:
        """A line for each of the last 1,000 incidents: its first and last unusual rows, `start` and
        `end`; their times; its highest `score`; and the `series` most to blame."""
        with self._lock:
            table = pd.DataFrame(self._episodes, columns=COLUMNS)
        return table.astype({"start": np.int64, "end": np.int64, "score": np.float64})

    @property
    def nodes_(self) -> list[str]:
        return list(self._stream.nodes)

    @property
    def n_rows_(self) -> int:
        """How many have been followed."""
        return self._stream.count

    @property
    def network_(self) -> Floats:
        """(N, P) the network now: that of the likely regimes, with what has been learnt since."""
        return self._core.network().reshape(len(self._stream.nodes), -1)

    def save(self, path: str | Path) -> None:
        """Writes a file from which `eigennet.load` resumes, and so does C++'s `load_follower`
        unless there are drivers or a season. It holds the last 100 rows."""
        state = self.__getstate__()
        named = {"state": state["state_"]}
        if self._stream.preprocessor.drivers is None:
            names = "\0".join(name.replace("\0", " ") for name in self.nodes_)
            named["names"] = np.frombuffer(names.encode(errors="replace"), np.uint8)
        write(Stored("Follower", {}, state), path, named)

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {
                "state_": self._core.state(),
                "arrivals_": self._stream,
                "episodes_": [dict(one) for one in self._episodes],
                "log_": self._log,
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        core = _core.Follower(state["state_"], state.get("input_", {}))
        Follower.__init__(self, core, state["arrivals_"])
        self._episodes, self._log = state["episodes_"], state["log_"]

    def __repr__(self) -> str:
        return f"<Follower of {len(self.nodes_)} series, after {self.n_rows_} rows>"
