"""The regression that a series poses: responses, lagged regressors, weights and mask."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Bools, Floats, Ints
from .families import codes, half_deviance, mean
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
    offsets: Floats | None = None  # (K, N) known terms, which no predictor includes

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

    def _shifted(self, predictor: Floats) -> Floats:
        return predictor if self.offsets is None else predictor + self.offsets

    def deviances(self, predictor: Floats) -> Floats:
        """Half of each cell's."""
        return half_deviance(self.families, self.responses, self._shifted(predictor))

    def residuals(self, predictor: Floats) -> Floats:
        return self.responses - mean(self.families, self._shifted(predictor))

    def rows(self, chosen: slice | Ints) -> "Design":
        cells = None if self.cell_weights is None else self.cell_weights[chosen]
        names = ("responses", "regressors", "times", "row_weights")
        parts = {name: getattr(self, name)[chosen] for name in names}
        offsets = None if self.offsets is None else self.offsets[chosen]
        return replace(self, cell_weights=cells, offsets=offsets, **parts)

    def problem(self) -> dict[str, Any]:
        return {
            "shape": self.layout.for_core(),
            "responses": self.responses,
            "regressors": self.regressors,
            "times": self.times,
            "families": codes(self.families),
            "row_weights": self.row_weights,
            "cell_weights": self.cell_weights,
            "mask": self.mask,
            "fit_intercept": self.intercept,
            "offsets": self.offsets,
        }
