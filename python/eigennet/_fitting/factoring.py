"""The two ways from a study to eigennetworks."""

from .factored import Factored
from .joint import fit_jointly
from .study import Study
from .tuning import Tuning
from .two_step import fit_in_two_steps


def factor_study(study: Study, tuning: Tuning) -> Factored:
    return (fit_jointly if study.request.method == "joint" else fit_in_two_steps)(study, tuning)
