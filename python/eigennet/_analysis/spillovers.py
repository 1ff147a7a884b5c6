"""Diebold and Yilmaz's spillovers: generalised shares of the forecast errors' variance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._core.arguments import integer
from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._results.result import Result
from .._results.tables import positions_of
from .process import generalized_shocks, networks_at, noise_of, responses


def _shares(result: Result, positions: Ints, horizon: int) -> Iterator[Floats]:
    """In chunks of (networks, N, N). The shares do not depend on units."""
    horizon, noise = integer("horizon", horizon, 1), noise_of(result, "spillovers")
    for chunk in result.networks.chunks(len(positions)):
        some = positions[chunk]
        shocks = generalized_shocks(noise.at(result.places[result.rows[some]]))
        squares = np.zeros(shocks.shape)
        for step in responses(networks_at(result, some), shocks, horizon):
            squares += step**2
        yield squares / squares.sum(axis=2, keepdims=True)


@serial_blas()
def spillovers(result: Result, row: int, horizon: int) -> pd.DataFrame:
    (shares,) = next(_shares(result, positions_of(result, integer("row", row, -(2**31))), horizon))
    table = pd.DataFrame(shares, result.nodes, result.nodes)
    return table.rename_axis(index="target", columns="source")


@serial_blas()
def connectedness(result: Result, horizon: int, rows: Ints | None = None) -> pd.DataFrame:
    parts, positions = [], positions_of(result, rows)
    for shares in _shares(result, positions, horizon):
        between = shares * (1 - np.eye(len(result.nodes)))
        given, taken = between.sum(axis=1), between.sum(axis=2)
        parts.append(np.column_stack([taken.mean(axis=1), given, taken, given - taken]))
    names = [("total", ""), *((way, n) for way in ("to", "from", "net") for n in result.nodes)]
    table = pd.DataFrame(np.vstack(parts), result.index[result.rows[positions]])
    return table.set_axis(pd.MultiIndex.from_tuples(names), axis=1)
