"""An estimator's arguments, checked before any work is done. None stands for "auto"."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arguments import choice, flag, integer, integer_or_auto, number, number_or_auto
from ._execution import Execution
from ._local import KERNELS, SOLVERS


@dataclass(frozen=True)
class Request:
    lags: int | None
    family: Any
    mask: Any
    standardize: bool
    intercept: bool
    alpha: float | None
    bandwidth: float | None
    slope_ridge: float | None
    has_latent: bool
    latent: float | None
    kernel: str
    solver: str
    rule: str  # for changepoints: "auto", "sides" or "known"
    known: list[int]
    false_alarm: float
    gamma: float
    execution: Execution

    @classmethod
    def of(cls, estimator: Any) -> "Request":
        given = estimator.changepoints
        rule = (
            choice("changepoints", given, ("auto", "sides")) if isinstance(given, str) else "known"
        )
        rows = given if rule == "known" and given is not None else []
        if np.ndim(rows) != 1:
            raise TypeError(f"changepoints is {given!r} but must be a rule, None or a list of rows")
        false_alarm = number("false_alarm", estimator.false_alarm, positive=True)
        if false_alarm >= 1:
            raise ValueError(f"false_alarm is {false_alarm:g} but must be below 1")
        has_latent = estimator.latent is not None
        return cls(
            lags=integer_or_auto("lags", estimator.lags, 0),
            family=estimator.family,
            mask=estimator.mask,
            standardize=flag("standardize", estimator.standardize),
            intercept=flag("fit_intercept", estimator.fit_intercept),
            alpha=number_or_auto("alpha", estimator.alpha),
            bandwidth=number_or_auto(
                "bandwidth", estimator.bandwidth, positive=True, infinite=True
            ),
            slope_ridge=number_or_auto("slope_ridge", estimator.slope_ridge, infinite=True),
            has_latent=has_latent,
            latent=number_or_auto("latent", estimator.latent) if has_latent else None,
            kernel=choice("kernel", estimator.kernel, KERNELS),
            solver=choice("solver", getattr(estimator, "solver", "auto"), SOLVERS),
            rule=rule,
            known=[integer("a row of changepoints", row, 1) for row in rows],
            false_alarm=false_alarm,
            gamma=number("gamma", estimator.gamma),
            execution=Execution.of(estimator),
        )

    @property
    def needs_tuning(self) -> bool:
        automatic_latent = self.has_latent and self.latent is None
        return automatic_latent or None in (self.alpha, self.bandwidth, self.slope_ridge)
