"""What a fit leaves unexplained, and the network within a row that it shows."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arrays import Floats, Ints
from .._core.families import gaussian_columns
from .._core.stacks import PartialCorrelations
from .._data.new_rows import fitted_rows
from .edges import edge_rows, one_per_pair
from .prediction import linear_predictor
from .result import KINDS, Result


def residuals(result: Result) -> Floats:
    """On the fit's scale and in time order; NaN where not fitted, and outside Gaussian columns."""
    new = fitted_rows(result.origin, result.nodes)
    left = new.design.responses - linear_predictor(result, new)
    return np.where((new.design.weights > 0) & gaussian_columns(result.families), left, np.nan)


def jumps_in(result: Result, *kinds: str) -> list[int]:
    """The places in time at which any of these may have changed, or a subject starts."""
    flags = result.break_facts.kinds[:, [KINDS.index(kind) for kind in kinds]]
    places: Ints = result.places[
        result.breaks[(flags != 0).any(axis=1) & ~result.break_facts.gradual]
    ]
    if result.subjects is not None:
        codes = result.subjects[result.origin.order].factorize()[0]
        places = np.r_[places, np.flatnonzero(np.diff(codes)) + 1]
    return sorted(set(places.tolist()))


def contemporaneous(result: Result) -> PartialCorrelations | None:
    return result.contemporaneous.get()


def chosen(result: Result, within_row: bool) -> Result:
    """The result itself, or its contemporaneous network as if that were an undirected fit."""
    if not within_row:
        return result
    if (stack := contemporaneous(result)) is None:
        raise ValueError(
            "only a directed fit with Gaussian columns, that holds its series, has a "
            "contemporaneous network"
        )
    every = np.arange(len(stack))
    return replace(result, networks=stack, lags=0, factors=None, latent=None, rows=every)


def contemporaneous_table(result: Result) -> pd.DataFrame:
    """A line for each pair in each regime, with its mean partial correlation there."""
    stack = chosen(result, True).networks
    means = [
        stack.take(np.flatnonzero(result.regimes == regime)).mean()
        for regime in np.unique(result.regimes)
    ]
    flat = one_per_pair(sparse.csr_array(sparse.vstack(means)), stack.layout)
    table = edge_rows(flat, stack.layout, result.nodes).rename_axis("regime").reset_index()
    return table[["regime", "source", "target"]].assign(
        regime=result.regime_names(table["regime"]), partial_correlation=table["weight"]
    )
