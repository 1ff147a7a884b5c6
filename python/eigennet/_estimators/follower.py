"""A fitted model that goes on with the series."""

from pathlib import Path
from typing import Any

from .._core import _core
from .._core.arrays import Floats
from .._predict.following import Update, advance
from .._prepare.stream import StreamState
from .._storage import Stored, write


class Follower:
    """Takes the rows after a fit as they arrive. `model.follow()` makes one.

    Its time and memory for a row do not grow with the rows followed.
    """

    def __init__(self, core: "_core.Follower", stream: StreamState) -> None:
        self._core, self._stream = core, stream

    def update(self, rows: Any, *, times: Any = None, runs: Any = None, exog: Any = None) -> Update:
        """Takes one row or a table of them, with the same results either way.

        `times`, `runs` and `exog` are as in `fit`, for these rows. If any row is refused, none is
        taken.
        """
        batch, later = self._stream.read(rows, times, runs, exog)
        update = advance(self._core, self._stream, batch)
        self._stream = later
        return update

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
        """Writes a file from which `eigennet.load` resumes. It holds the last 100 rows."""
        write(Stored("Follower", {}, self.__getstate__()), path)

    def __getstate__(self) -> dict[str, Any]:
        return {"state_": self._core.state(), "arrivals_": self._stream}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._core, self._stream = _core.Follower(state["state_"]), state["arrivals_"]

    def __repr__(self) -> str:
        return f"<Follower of {len(self.nodes_)} series, after {self.n_rows_} rows>"
