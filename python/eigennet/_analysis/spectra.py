"""Each regime's spectra, from its network and the covariance of its residuals.

With B(f) = I - sum_l A_l exp(-2 pi i f l), the cross-spectrum is S = inv(B) Sigma inv(B)*. The
coherence is |S_ij|^2 / (S_ii S_jj). The partial directed coherence from j to i is |B_ij| over the
norm of column j (Baccala and Sameshima, 2001), of the standardised series.
"""

from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._input.limits import check_lines
from .._input.series import stamps_of
from .._input.times import dates_of, is_in_seconds, usual_step
from .._results.result import Result
from .contrast import regime_number
from .process import networks_at, residuals_of

FREQUENCIES = np.linspace(0, 0.5, 129)  # cycles a row
_SLOWEST = 1 / 60  # Hz; slower rows are better counted


def sampling_rate(result: Result) -> float | None:
    """In Hz, if the rows' labels are seconds, or dates under a minute apart."""
    labels = result.index.get_level_values(-1)[result.preprocessor.order]
    if is_in_seconds(labels):
        return 1 / usual_step(labels.to_numpy(np.float64))
    if (dates := dates_of(labels)) is None:
        return None
    rate = 1 / (86_400 * usual_step(stamps_of(dates - dates[0])[0]))
    return rate if rate > _SLOWEST else None


@serial_blas()
def spectra(result: Result, regime: Any = None) -> pd.DataFrame:
    residuals, rate = residuals_of(result, "spectra"), sampling_rate(result)
    every = range(len(result.regime_networks))
    numbers = every if regime is None else [regime_number(result, regime)]
    check_lines(len(numbers) * len(FREQUENCIES) * len(result.nodes) ** 2, "ask for one regime")
    rows = [np.flatnonzero(result.regimes == g) for g in numbers]
    figures = np.hstack([_figures(result, own, residuals) for own in rows])
    table = pd.MultiIndex.from_product(
        [result.regime_names(numbers), FREQUENCIES * (rate or 1), result.nodes, result.nodes],
        names=["regime", "frequency", "target", "source"],
    ).to_frame(index=False)[["regime", "frequency", "source", "target"]]
    table = table.assign(power=figures[0] / (rate or 1), coherence=figures[1], pdc=figures[2])
    table.attrs = {"frequency": "Hz" if rate else "cycles a row"}
    return table


def mean_log_power(result: Result, rows: Ints, residuals: Floats) -> pd.Series:
    """Over the series, in these input rows, by cycles a row."""
    power = _figures(result, rows, residuals)[0].reshape(len(FREQUENCIES), -1)
    return pd.Series(np.log(np.maximum(power, 1e-300)).mean(axis=1), FREQUENCIES)


def _figures(result: Result, rows: Ints, residuals: Floats) -> Floats:
    """The target's one-sided power, the coherence and the partial directed coherence, flat."""
    nodes = len(result.nodes)
    # The residuals are those of the rows' own networks, so the mean of these goes with them.
    network = networks_at(result, result.nearest(rows[:: 1 + len(rows) // 50])).mean(axis=0)
    errors = residuals[result.places[rows]]
    seen, errors = np.count_nonzero(~np.isnan(errors), axis=0), np.nan_to_num(errors)
    errors /= np.sqrt(np.maximum(seen, 1))
    turns = np.exp(-2j * np.pi * np.outer(FREQUENCIES, np.arange(1, result.lags + 1)))
    filters = np.eye(nodes) - np.einsum("fl,ilj->fij", turns, network.reshape(nodes, -1, nodes))
    transfer = np.linalg.inv(filters)
    cross = transfer @ (errors.T @ errors) @ transfer.conj().transpose(0, 2, 1)
    own = np.einsum("fii->fi", cross).real
    power = np.broadcast_to(2 * (own * result.layout.target_scale**2)[:, :, None], cross.shape)
    coherence = np.abs(cross) ** 2 / np.maximum(own[:, :, None] * own[:, None], 1e-300)
    directed = np.abs(filters) / np.linalg.norm(filters, axis=1, keepdims=True)
    return np.array([power.ravel(), coherence.ravel(), directed.ravel()])
