"""Impulse responses, with one row's network held fixed."""

import numpy as np
import pandas as pd

from .._core.arguments import choice, integer
from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._input.limits import check_lines
from .._results.bands import replicates_of
from .._results.result import Result
from .._results.tables import positions_of
from .process import check_autoregression, generalized_shocks, networks_at, noise_of, responses

_WHAT = "impulse responses"


@serial_blas()
def impulse_responses(result: Result, row: int, horizon: int, shocks: str) -> Floats:
    at = positions_of(result, integer("row", row, -(2**31)))
    return _responses(result, networks_at(result, at), at, horizon, shocks)[0]


@serial_blas()
def impulse_bands(result: Result, row: int, horizon: int, shocks: str, level: float) -> Floats:
    """The lower and the upper ends. Each replicate's network meets the same shocks."""
    replicates, at = replicates_of(result), positions_of(result, integer("row", row, -(2**31)))
    entries = replicates.entries(np.arange(result.layout.size))
    drawn = (replicates.features[:, at] @ entries).reshape(-1, *result.layout.shape)
    latent = networks_at(result, at) - result.networks.flat(at).toarray().reshape(drawn.shape[1:])
    samples = _responses(result, drawn + latent, at, horizon, shocks) if len(drawn) else drawn
    return replicates.band(samples, level)


def impulse_table(result: Result, rows: Ints, horizon: int = 10) -> pd.DataFrame:
    """Of generalised shocks: a line for each row, step, target and source, with any 90% band."""
    ends = pd.MultiIndex.from_product(
        [range(horizon + 1), result.nodes, result.nodes], names=["step", "target", "source"]
    ).to_frame(index=False)
    parts, banded = [], result.bootstrap is not None and len(result.bootstrap.features) > 0
    for row in rows.tolist():
        columns = {"response": impulse_responses(result, row, horizon, "generalized").ravel()}
        if banded:
            lower, upper = impulse_bands(result, row, horizon, "generalized", 0.9)
            columns |= {"lower": lower.ravel(), "upper": upper.ravel()}
        labels = pd.DataFrame(result.row_labels(np.full(len(ends), row)))
        parts.append(labels.join(ends).assign(**columns))
    return pd.concat(parts, ignore_index=True)


def _responses(result: Result, networks: Floats, at: Ints, horizon: int, shocks: str) -> Floats:
    """(networks, horizon + 1, N, N) in the data's units."""
    check_autoregression(result, _WHAT)
    steps, units = integer("horizon", horizon, 0) + 1, result.layout.target_scale
    check_lines(steps * len(units) ** 2, "ask for a shorter horizon")
    impacts = np.diag(1 / units)
    if choice("shocks", shocks, ("generalized", "unit", "cholesky")) != "unit":
        covariance = noise_of(result, _WHAT).at(result.places[result.rows[at]])[0]
        impacts = generalized_shocks(covariance)
        if shocks == "cholesky":
            impacts = np.linalg.cholesky(covariance + 1e-12 * np.diag(covariance.diagonal()))
    return np.stack(list(responses(networks, impacts, steps)), axis=1) * units[:, None]
