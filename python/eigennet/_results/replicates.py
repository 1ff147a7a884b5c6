"""The replicates of a bootstrap, and bands from them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._core.arguments import number
from .._core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Matched replicates on the fit's scale. Degenerate ones are counted, and left out."""

    n_replicates: int
    components: sparse.csr_array  # (replicates * R, N * P)
    features: Floats  # (replicates, K, R)

    @property
    def n_degenerate(self) -> int:
        return self.n_replicates - len(self.features)

    def __repr__(self) -> str:
        return f"Bootstrap({self.n_replicates} replicates, {self.n_degenerate} degenerate)"

    def band(self, samples: Floats, level: float) -> Floats:
        """The lower and the upper end, from samples along the first axis."""
        if number("level", level, positive=True) >= 1:
            raise ValueError(f"level is {level} but must be below 1, such as 0.9")
        if not len(samples):
            raise ValueError("every bootstrap replicate was degenerate; try a lower n_components")
        # NumPy's default rule would leave only 88% between the ends of 100 replicates.
        ends = [(1 - level) / 2, (1 + level) / 2]
        return np.asarray(np.quantile(samples, ends, axis=0, method="weibull"))

    def entries(self, positions: Ints) -> Floats:
        """(replicates, R, positions)."""
        count, _, rank = self.features.shape
        return np.asarray(
            self.components[:, positions].toarray().reshape(count, rank, len(positions))
        )

    def edge_band(self, positions: Ints, rows: Ints, level: float) -> Floats:
        """(2, rows, positions)."""
        features, band = self.features[:, rows], np.empty((2, len(rows), len(positions)))
        step = max(1, 2**22 // max(features[..., 0].size, 1))
        for start in range(0, len(positions), step):
            some = slice(start, start + step)
            band[..., some] = self.band(features @ self.entries(positions[some]), level)
        return band
