"""The number of eigennetworks of a fit in two steps."""

from collections.abc import Callable

from .._core._core import MOST_COMPONENTS, clearly_better
from .._core.arrays import Floats
from .._core.execution import Execution
from .holdout import Holdout, Trial

_ERRORS = 2.0  # by which a component must lower the loss; its start has seen every row


def choose_rank(
    losses: Callable[[int], Floats], most: int, execution: Execution
) -> tuple[int, dict[int, Floats]]:
    """Adds components while held-out loss clearly falls. Returns the best, and all losses."""
    tried: dict[int, Floats] = {}
    best = 1
    with execution.counter("components") as tick:
        for rank in range(1, min(most, MOST_COMPONENTS) + 1):
            tried[rank] = losses(rank)
            tick()
            if clearly_better(tried[rank], tried[best], _ERRORS):
                best = rank
            elif rank > best and (rank > best + 1 or tried[rank].sum() > tried[best].sum()):
                break
    return best, tried


def rank_trials(name: str, holdout: Holdout, tried: dict[int, Floats]) -> tuple[Trial, ...]:
    return tuple(Trial(name, n_components=r, loss=holdout.mean(one)) for r, one in tried.items())
