"""What a reader of the results should know."""

from .._core._core import MOST_COMPONENTS, clearly_better
from .._input.checks import listed
from .factored import Factored
from .pipeline import Outcome

WORSE_THAN_LOCAL = (
    "A few eigennetworks describe these data worse than a separate network for each row does. "
    "Read them as a summary, and use TimeVaryingNetwork for the networks themselves."
)


def notes_on(outcome: Outcome) -> list[str]:
    fit, request, notes = outcome.fit, outcome.data.request, [*outcome.breaks.notes]
    if isinstance(fit, Factored):
        if fit.losses is not None and clearly_better(outcome.tuning.losses["local"], fit.losses, 2):
            notes.append(WORSE_THAN_LOCAL)
        if any(trial.n_components == MOST_COMPONENTS for trial in fit.trials):
            notes.append(f"No more than {MOST_COMPONENTS} eigennetworks were tried.")
        if len(fit.capped):
            notes.append(
                f"Edges into {listed(outcome.data.series.nodes[i] for i in fit.capped)} may be "
                "missing: a target takes at most 100 terms, or a quarter of its rows."
            )
    if request.needs_tuning and outcome.tuning.holdout is None:
        notes.append("There are too few rows to hold any out, so rules of thumb were used.")
    return notes + list(dict.fromkeys(request.execution.warned))
