"""Diebold and Yilmaz's spillovers: generalised shares of the forecast errors' variance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._core.arguments import integer, is_auto
from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._core.families import gaussian_columns
from .._predict.prediction import linear_predictor
from .._prepare.new_rows import fitted_rows
from .._results.result import Result
from .._results.segments import jumps_in
from .._results.tables import positions_of
from .local_noise import LocalNoise


def _noise(result: Result) -> LocalNoise:
    if result.lags == 0 or set(result.families) != {"gaussian"}:
        raise ValueError("spillovers need a directed fit whose columns are all Gaussian")
    if result.preprocessor.values is None:
        raise ValueError("this model does not hold its series; fit it again for spillovers")
    times, cuts = result.preprocessor.times, jumps_in(result, "contemporaneous", "noise")
    residuals = _residuals(result)
    for j in np.flatnonzero(~np.nan_to_num(residuals).any(axis=0))[:1]:
        raise ValueError(f"column {result.nodes[j]!r} has no forecast error to share out; drop it")
    if is_auto(result.arguments["bandwidth"]):
        return LocalNoise.cross_validated(residuals, times, cuts)
    return LocalNoise(residuals, times, cuts, result.bandwidth)


def _shares(result: Result, positions: Ints, horizon: int) -> Iterator[Floats]:
    """In chunks of (networks, N, N). The shares do not depend on units."""
    horizon, noise, stack = integer("horizon", horizon, 1), _noise(result), result.networks
    nodes = len(result.nodes)
    for chunk in stack.chunks(len(positions)):
        some = positions[chunk]
        networks = stack.flat(some).toarray().reshape(-1, *stack.layout.shape)
        if result.latent is not None:
            allowed = stack.layout.allowed(result.preprocessor.mask)
            networks += result.latent.flat(some).toarray().reshape(networks.shape) * allowed
        covariance = noise.at(result.places[result.rows[some]])
        # The responses to a shock of one standard deviation, at the last few steps.
        spreads = np.sqrt(np.diagonal(covariance, 0, 1, 2))
        recent = np.zeros((len(some), networks.shape[2], nodes))
        recent[:, :nodes] = covariance / spreads[:, None]
        squares = recent[:, :nodes] ** 2
        for _ in range(horizon - 1):
            recent = np.concatenate([networks @ recent, recent[:, :-nodes]], axis=1)
            squares += recent[:, :nodes] ** 2
            if not squares.max() < 1e200:
                raise ValueError(f"a network is unstable, and diverges within horizon={horizon}")
        yield squares / squares.sum(axis=2, keepdims=True)


@serial_blas()
def spillovers(result: Result, row: int, horizon: int) -> pd.DataFrame:
    (shares,) = next(_shares(result, positions_of(result, integer("row", row, -(2**31))), horizon))
    return pd.DataFrame(
        shares, pd.Index(result.nodes, name="target"), pd.Index(result.nodes, name="source")
    )


@serial_blas()
def connectedness(result: Result, horizon: int) -> pd.DataFrame:
    parts = []
    for shares in _shares(result, positions_of(result, None), horizon):
        between = shares * (1 - np.eye(len(result.nodes)))
        given, taken = between.sum(axis=1), between.sum(axis=2)
        parts.append(np.column_stack([taken.mean(axis=1), given, taken, given - taken]))
    names = [("total", ""), *((way, n) for way in ("to", "from", "net") for n in result.nodes)]
    table = pd.DataFrame(np.vstack(parts), result.index[result.rows])
    return table.set_axis(pd.MultiIndex.from_tuples(names), axis=1)


def _residuals(result: Result) -> Floats:
    """On the fit's scale and in time order; NaN where not fitted, and outside Gaussian columns."""
    new = fitted_rows(result.preprocessor, result.nodes)
    residuals = new.design.responses - linear_predictor(result, new)
    return np.where((new.design.weights > 0) & gaussian_columns(result.families), residuals, np.nan)
