"""A directed fit as a vector autoregression at each row: its networks, and its noise."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._core.arguments import is_auto
from .._core.arrays import Floats, Ints
from .._fit.correlations import correlations
from .._predict.prediction import linear_predictor
from .._prepare.new_rows import fitted_rows
from .._results.result import Result
from .._results.segments import jumps_in
from .local_noise import LocalNoise

_MOST_SHOWN, _MOST_ROWS = 30, 50_000


def is_autoregression(result: Result) -> bool:
    return result.lags > 0 and set(result.families) == {"gaussian"}


def has_dynamics(result: Result) -> bool:
    """Whether the report and the exports show them: for one recording of a few series that vary."""
    values = result.preprocessor.values
    if values is None or result.subjects is not None or not is_autoregression(result):
        return False
    few = 1 < len(result.nodes) <= _MOST_SHOWN and len(values) <= _MOST_ROWS
    return few and bool(np.nan_to_num(residuals_of(result, "")).any(axis=0).all())


def check_autoregression(result: Result, what: str) -> None:
    if not is_autoregression(result):
        raise ValueError(f"{what} need a directed fit whose columns are all Gaussian")


def residuals_of(result: Result, what: str) -> Floats:
    """On the fit's scale and in time order; NaN where not fitted."""
    check_autoregression(result, what)
    if result.preprocessor.values is None:
        raise ValueError(f"this model does not hold its series; fit it again for {what}")
    new = fitted_rows(result.preprocessor, result.nodes)
    residuals = new.design.responses - linear_predictor(result, new)
    return np.where(new.design.weights > 0, residuals, np.nan)


def noise_of(result: Result, what: str) -> LocalNoise:
    residuals = residuals_of(result, what)
    times, cuts = result.preprocessor.times, jumps_in(result, "contemporaneous", "noise")
    for j in np.flatnonzero(~np.nan_to_num(residuals).any(axis=0))[:1]:
        raise ValueError(f"column {result.nodes[j]!r} has no forecast error to share out; drop it")
    if not is_auto(result.arguments["bandwidth"]):  # the user's own window, as in a rolling fit
        return LocalNoise(residuals, times, cuts, result.bandwidth)
    noise, fit = LocalNoise.cross_validated(residuals, times, cuts), correlations(result)
    if fit is None or not len(fit.components):
        return noise
    return replace(noise, moving=(fit.features[result.preprocessor.order], fit.components))


def networks_at(result: Result, positions: Ints) -> Floats:
    """(positions, N, P) on the fit's scale, with any latent part."""
    layout = result.layout
    networks = result.networks.flat(positions).toarray().reshape(-1, *layout.shape)
    if result.latent is not None:
        latent = result.latent.flat(positions).toarray().reshape(networks.shape)
        networks += latent * layout.allowed(result.preprocessor.mask)
    return np.asarray(networks)


def generalized_shocks(covariance: Floats) -> Floats:
    """A column for each series: the errors' expected values when its own is one standard deviation
    (Pesaran and Shin, 1998)."""
    return np.asarray(covariance / np.sqrt(np.diagonal(covariance, 0, -2, -1))[..., None, :])


def responses(networks: Floats, shocks: Floats, steps: int) -> Iterator[Floats]:
    """(networks, N, N) at steps 0 to `steps` - 1, with a column for each shock."""
    count, nodes, size = networks.shape
    recent = np.zeros((count, size, nodes))
    recent[:, :nodes] = shocks
    for step in range(steps):
        if step:
            recent = np.concatenate([networks @ recent, recent[:, :-nodes]], axis=1)
        if not np.abs(recent).max() < 1e100:
            raise ValueError(
                f"a network is unstable, and diverges within {step} steps of the horizon"
            )
        yield recent[:, :nodes]
