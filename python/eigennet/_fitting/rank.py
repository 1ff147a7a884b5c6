"""The number of eigennetworks."""

from collections.abc import Callable

from .._core.arrays import Floats
from .._core.execution import Execution
from .holdout import Holdout, Trial, clearly_better

MOST_COMPONENTS = 10
ERRORS = 2.0  # by which a component must lower the loss; its start has seen every row


def choose_rank(
    losses: Callable[[int], tuple[Floats, bool]], most: int, execution: Execution
) -> tuple[int, dict[int, Floats]]:
    """Adds components while held-out loss clearly falls. Returns the best, and all losses.

    `losses` also says whether every component of that rank found edges.
    """
    tried: dict[int, Floats] = {}
    best = 1
    with execution.counter("components") as tick:
        for rank in range(1, min(most, MOST_COMPONENTS) + 1):
            tried[rank], full = losses(rank)
            tick()
            if clearly_better(tried[rank], tried[best], ERRORS):
                best = rank
            elif rank > best and (
                rank > best + 1 or not full or tried[rank].sum() > tried[best].sum()
            ):
                break
    return best, tried


def rank_trials(name: str, holdout: Holdout, tried: dict[int, Floats]) -> tuple[Trial, ...]:
    return tuple(Trial(name, n_components=r, loss=holdout.mean(one)) for r, one in tried.items())
