"""An estimator's arguments, checked before any work is done. None stands for "auto"."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._arguments import choice, flag, integer, integer_or_auto, is_auto, number, number_or_auto
from ._execution import Execution
from ._local import KERNELS, SOLVERS
from ._series import DAY


def _is_joint(estimator: Any) -> bool:
    """A joint fit stores no local networks."""
    return str(getattr(estimator, "method", "")) == "joint"


def _share(name: str, value: Any) -> float:
    share = number(name, value, positive=True)
    if share >= 1:
        raise ValueError(f"{name} is {share:g} but must be below 1")
    return share


def _days(bandwidth: Any) -> float | None:
    """None unless the bandwidth is a duration, such as "30D" or a timedelta."""
    if not isinstance(bandwidth, str | datetime.timedelta | np.timedelta64) or is_auto(bandwidth):
        return None
    try:
        if isinstance(bandwidth, str) and not bandwidth[-1:].isalpha():
            raise ValueError("no unit")
        return float(pd.Timedelta(bandwidth) / DAY)
    except ValueError:
        raise ValueError(
            f"bandwidth is {bandwidth!r} but must be a number, 'auto' or a duration such as '30D'"
        ) from None


@dataclass(frozen=True)
class Request:
    lags: int | None
    family: Any
    mask: Any
    difference: Any
    standardize: bool
    intercept: bool
    alpha: float | None
    bandwidth: float | None
    slope_ridge: float | None
    timed: bool  # whether the bandwidth was given as a duration; it is then in days
    has_latent: bool
    latent: float | None
    kernel: str
    solver: str
    rule: str  # for changepoints: "auto", "sides" or "known"
    known: list[int]
    false_alarm: float
    false_edge_rate: float | None
    gamma: float
    kept: int | None  # how many local networks are stored; None is one for each row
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
        edge_rate = getattr(estimator, "false_edge_rate", "auto")
        if not is_auto(edge_rate) and not _is_joint(estimator):
            raise ValueError(
                "false_edge_rate needs method='joint'; in two steps, alpha sets the edges"
            )
        has_latent = estimator.latent is not None
        days = _days(estimator.bandwidth)
        rows_wanted = getattr(estimator, "rows", range(0) if _is_joint(estimator) else None)
        return cls(
            lags=integer_or_auto("lags", estimator.lags, 0),
            family=estimator.family,
            mask=estimator.mask,
            difference=estimator.difference,
            standardize=flag("standardize", estimator.standardize),
            intercept=flag("fit_intercept", estimator.fit_intercept),
            alpha=number_or_auto("alpha", estimator.alpha),
            bandwidth=number_or_auto(
                "bandwidth",
                estimator.bandwidth if days is None else days,
                positive=True,
                infinite=True,
            ),
            timed=days is not None,
            kept=None if rows_wanted is None else np.size(rows_wanted),
            slope_ridge=number_or_auto("slope_ridge", estimator.slope_ridge, infinite=True),
            has_latent=has_latent,
            latent=number_or_auto("latent", estimator.latent) if has_latent else None,
            kernel=choice("kernel", estimator.kernel, KERNELS),
            solver=choice("solver", getattr(estimator, "solver", "auto"), SOLVERS),
            rule=rule,
            known=[integer("a row of changepoints", row, 1) for row in rows],
            false_alarm=_share("false_alarm", estimator.false_alarm),
            false_edge_rate=None if is_auto(edge_rate) else _share("false_edge_rate", edge_rate),
            gamma=number("gamma", estimator.gamma),
            execution=Execution.of(estimator),
        )

    @property
    def needs_tuning(self) -> bool:
        automatic_latent = self.has_latent and self.latent is None
        return automatic_latent or None in (self.alpha, self.bandwidth, self.slope_ridge)
