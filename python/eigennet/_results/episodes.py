"""What the episodes of a fit and of a follower share."""

from typing import Any

import numpy as np

from .._core.arguments import number
from .._core.arrays import Floats
from .result import Result

COLUMNS = ["start", "end", "start_time", "end_time", "score", "series"]
_MOST_NAMED = 3


def blamed_names(blame: Floats, nodes: list[str]) -> str:
    """The most to blame first, and none with under a sixth of its share."""
    order = np.argsort(-blame, kind="stable")[:_MOST_NAMED]
    return ", ".join(nodes[j] for j in order if blame[j] > blame.max() / (2 * _MOST_NAMED))


def false_alarm_of(result: Result, given: Any) -> float:
    chance = result.settings["false_alarm"] if given is None else given
    return number("false_alarm", chance, positive=True)
