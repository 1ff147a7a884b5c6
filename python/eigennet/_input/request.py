"""An estimator's arguments, checked before any work is done. None stands for "auto"."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.arguments import (
    choice,
    flag,
    integer,
    integer_or_auto,
    is_auto,
    number,
    number_or_auto,
)
from .._core.execution import Execution
from .._core.local import KERNELS, SOLVERS
from .series import DAY

_METHODS = ("joint", "two_step")


def _rows(rows: Any) -> list[int] | None:
    if rows is not None and (np.ndim(rows) != 1 or not len(rows)):
        raise ValueError(f"rows is {rows!r} but must be None or a list of row numbers")
    return None if rows is None else [integer("a row of rows", row, -(2**31)) for row in rows]


def _share(name: str, value: Any) -> float:
    share = number(name, value, positive=True)
    if share >= 1:
        raise ValueError(f"{name} is {share:g} but must be below 1")
    return share


def _days(name: str, value: Any) -> float | None:
    """None unless the value is a duration, such as "30D" or a timedelta."""
    if not isinstance(value, str | datetime.timedelta | np.timedelta64) or is_auto(value):
        return None
    try:
        if isinstance(value, str) and not value[-1:].isalpha():
            raise ValueError("no unit")
        return float(pd.Timedelta(value) / DAY)
    except ValueError:
        raise ValueError(
            f"{name} is {value!r} but must be a number, 'auto' or a duration such as '30D'"
        ) from None


def _length(name: str, value: Any) -> tuple[float, bool]:
    """In rows or in days, and whether it is in days."""
    days = _days(name, value)
    return number(name, value if days is None else days, positive=True), days is not None


def read_stay(stay: Any) -> tuple[float, bool] | None:
    return None if stay is None or is_auto(stay) else _length("stay", stay)


def _seasons(season: Any) -> list[tuple[float, bool]] | None:
    if is_auto(season):
        return None
    periods = [] if season is None else season if np.ndim(season) == 1 else [season]
    return [_length("season", one) for one in periods]


@dataclass(frozen=True)
class Request:
    method: str  # "joint", "two_step", "local" or "correlations"
    rank: int | None
    replicates: int
    lags: int | None
    family: Any
    mask: Any
    difference: Any
    seasons: list[tuple[float, bool]] | None  # periods, and whether each is in days
    set_aside: bool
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
    n_breaks: int | None
    n_regimes: int | None
    stay: tuple[float, bool] | None  # and whether it is in days
    false_edge_rate: float | None
    gamma: float
    rows: list[int] | None  # at which local networks are wanted; None is all
    execution: Execution

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Request":
        """Those of `EigenNetworks` have a `method`; those of `TimeVaryingNetwork` have none."""
        method, rule, given = "local", "known", arguments["changepoints"]
        if "method" in arguments:
            method = choice("method", arguments["method"], _METHODS)
        if isinstance(given, str):
            rule = choice("changepoints", given, ("auto", "sides"))
        rows = given if rule == "known" and given is not None else []
        if np.ndim(rows) != 1:
            raise TypeError(f"changepoints is {given!r} but must be a rule, None or a list of rows")
        if rule != "auto" and not is_auto(arguments["n_breaks"]):
            raise ValueError("n_breaks is a count for the search, and needs changepoints='auto'")
        edge_rate = arguments.get("false_edge_rate", "auto")
        if not is_auto(edge_rate) and method != "joint":
            raise ValueError(
                "false_edge_rate needs method='joint'; in two steps, alpha sets the edges"
            )
        has_latent = arguments["latent"] is not None
        days = _days("bandwidth", arguments["bandwidth"])
        bandwidth = arguments["bandwidth"] if days is None else days
        return cls(
            method=method,
            rank=integer_or_auto("n_components", arguments.get("n_components", "auto"), 1),
            replicates=integer("n_bootstrap", arguments.get("n_bootstrap", 0), 0),
            lags=integer_or_auto("lags", arguments["lags"], 0),
            family=arguments["family"],
            mask=arguments["mask"],
            difference=arguments["difference"],
            seasons=_seasons(arguments["season"]),
            set_aside=flag("set_aside", arguments["set_aside"]),
            standardize=flag("standardize", arguments["standardize"]),
            intercept=flag("fit_intercept", arguments["fit_intercept"]),
            alpha=number_or_auto("alpha", arguments["alpha"]),
            bandwidth=number_or_auto("bandwidth", bandwidth, positive=True, infinite=True),
            timed=days is not None,
            rows=_rows(arguments.get("rows")),
            slope_ridge=number_or_auto("slope_ridge", arguments["slope_ridge"], infinite=True),
            has_latent=has_latent,
            latent=number_or_auto("latent", arguments["latent"]) if has_latent else None,
            kernel=choice("kernel", arguments["kernel"], KERNELS),
            solver=choice("solver", arguments.get("solver", "auto"), SOLVERS),
            rule=rule,
            known=[integer("a row of changepoints", row, 1) for row in rows],
            false_alarm=_share("false_alarm", arguments["false_alarm"]),
            n_breaks=integer_or_auto("n_breaks", arguments["n_breaks"], 0),
            n_regimes=integer_or_auto("n_regimes", arguments["n_regimes"], 1),
            stay=read_stay(arguments["stay"]),
            false_edge_rate=None if is_auto(edge_rate) else _share("false_edge_rate", edge_rate),
            gamma=number("gamma", arguments["gamma"]),
            execution=Execution.of(arguments),
        )

    @property
    def needs_tuning(self) -> bool:
        automatic_latent = self.has_latent and self.latent is None
        return automatic_latent or None in (self.alpha, self.bandwidth, self.slope_ridge)

    @property
    def screens(self) -> bool:
        """A local fit with nothing left to choose minimises a stated loss on the table as it is."""
        exact = self.method == "local" and self.rule != "auto" and not self.needs_tuning
        return self.set_aside and not exact
