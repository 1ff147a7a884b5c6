"""The regression that a series poses: responses, lagged regressors, weights and mask."""

from dataclasses import dataclass, replace

import numpy as np

from . import _core
from .arrays import Bools, Floats, Ints
from .families import codes, mean, trait, variance
from .stacks import Layout


@dataclass(frozen=True)
class Design:
    """On the fit's scale, with one row for each row of the series, in time order."""

    layout: Layout
    families: list[str]
    responses: Floats  # (K, N)
    regressors: Floats  # (K, P)
    times: Floats
    row_weights: Floats  # 0 for a row without its lags
    cell_weights: Floats | None  # (K, N); 0 for a missing response
    mask: Bools | None  # (N, P)
    intercept: bool

    def __len__(self) -> int:
        return len(self.times)

    @property
    def spacing(self) -> float:
        """The mean time from one row to the next."""
        return float(np.ptp(self.times) / max(len(self) - 1, 1)) or 1.0

    @property
    def weights(self) -> Floats:
        """(K, N) weight of each response."""
        if self.cell_weights is None:
            return np.broadcast_to(self.row_weights[:, None], self.responses.shape)
        return self.cell_weights * self.row_weights[:, None]

    @property
    def allowed(self) -> Bools:
        """(N, P) entries that a network may use."""
        return self.layout.allowed(self.mask)

    def dispersions(self, predictor: Floats) -> Floats:
        """Each column's noise, in the units of its deviance."""
        weights = self.weights
        means = mean(self.families, predictor)
        squares = (self.responses - means) ** 2 / np.maximum(variance(self.families, means), 1e-6)
        estimate = (squares * weights).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
        least, most = (
            trait(self.families, "least_dispersion"),
            trait(self.families, "most_dispersion"),
        )
        floor = np.where(least > 0, least, 1e-4 * self.responses.var(axis=0))
        return np.asarray(np.clip(estimate, np.where(floor > 0, floor, 1), most))

    def rows(self, chosen: slice | Ints) -> "Design":
        cells = None if self.cell_weights is None else self.cell_weights[chosen]
        names = ("responses", "regressors", "times", "row_weights")
        parts = {name: getattr(self, name)[chosen] for name in names}
        return replace(self, cell_weights=cells, **parts)

    def problem(self) -> _core.Problem:
        return _core.Problem(
            lags=self.layout.lags,
            responses=self.responses,
            regressors=self.regressors,
            times=self.times,
            families=codes(self.families),
            row_weights=self.row_weights,
            cell_weights=() if self.cell_weights is None else self.cell_weights,
            mask=() if self.mask is None else self.mask,
            fit_intercept=self.intercept,
        )
