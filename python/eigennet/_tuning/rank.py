"""The number of eigennetworks."""

from collections.abc import Callable

from .._typing import Floats
from .holdout import clearly_better

MOST_COMPONENTS = 10
ERRORS = 2.0  # by which a component must lower the loss; its start has seen every row


def choose_rank(losses: Callable[[int], tuple[Floats, bool]], most: int) -> dict[int, Floats]:
    """Adds components while held-out loss clearly falls. Returns each rank's losses, best first.

    `losses` also says whether every component of that rank found edges.
    """
    tried: dict[int, Floats] = {}
    best = 1
    for rank in range(1, min(most, MOST_COMPONENTS) + 1):
        tried[rank], full = losses(rank)
        if clearly_better(tried[rank], tried[best], ERRORS):
            best = rank
        elif rank > best and (rank > best + 1 or not full or tried[rank].sum() > tried[best].sum()):
            break
    return {best: tried[best]} | tried
