"""The regression that a series poses: responses, lagged regressors, weights and mask."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from . import _core
from ._families import columns_of, mean, variance
from ._missing import filled
from ._networks import Layout
from ._scaling import Scaling
from ._series import Series
from ._typing import Bools, Floats, Ints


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
        floor = np.where(columns_of(self.families, "poisson"), 1, 1e-4 * self.responses.var(axis=0))
        estimate = np.maximum(estimate, np.where(floor > 0, floor, 1))
        return np.where(columns_of(self.families, "binomial"), 1.0, estimate)

    def rows(self, chosen: slice | Ints) -> "Design":
        cells = None if self.cell_weights is None else self.cell_weights[chosen]
        names = ("responses", "regressors", "times", "row_weights")
        parts = {name: getattr(self, name)[chosen] for name in names}
        return replace(self, cell_weights=cells, **parts)

    def problem(self) -> Any:
        return _core.Problem(
            lags=self.layout.lags,
            responses=self.responses,
            regressors=self.regressors,
            times=self.times,
            families=[getattr(_core.Family, name) for name in self.families],
            row_weights=self.row_weights,
            cell_weights=() if self.cell_weights is None else self.cell_weights,
            mask=() if self.mask is None else self.mask,
            fit_intercept=self.intercept,
        )


def make_design(
    series: Series, scaling: Scaling, lags: int, mask: Any, intercept: bool, means: Floats
) -> Design:
    """`means` stand in for lags that a row lacks, and for a column's long gaps."""
    seen = ~np.isnan(series.values)
    values = filled(series.values, series.runs, directed=lags > 0, fallback=means)
    regressors = sources = (values - scaling.center) / scaling.spread
    known = seen.mean(axis=1)
    usable = seen.any(axis=1)
    if lags > 0:
        rows, typical = np.arange(len(seen)), (means - scaling.center) / scaling.spread
        earlier = [np.maximum(rows - lag, 0) for lag in range(1, lags + 1)]
        within = [
            (rows >= lag) & (series.runs[e] == series.runs) for lag, e in enumerate(earlier, 1)
        ]
        pairs = zip(earlier, within, strict=True)
        regressors = np.hstack([np.where(ok[:, None], sources[e], typical) for e, ok in pairs])
        usable &= within[-1]
        known = np.min([known[e] for e in earlier], axis=0)
    usable &= known > 0
    responses = (series.values - scaling.low) / scaling.span
    layout = scaling.layout(lags, np.vstack([responses, (means - scaling.low) / scaling.span]))
    return Design(
        layout=layout,
        families=scaling.families,
        responses=np.where(seen, responses, (means - scaling.low) / scaling.span),
        regressors=regressors,
        times=series.times,
        row_weights=usable.astype(np.float64),
        cell_weights=None if seen.all() else seen.astype(np.float64),
        mask=_mask(mask, layout, series.nodes),
        intercept=intercept,
    )


def _mask(mask: Any, layout: Layout, nodes: list[str]) -> Bools | None:
    if mask is None:
        return None
    n, p = layout.shape
    if isinstance(mask, pd.DataFrame) and not isinstance(mask.columns, pd.RangeIndex):
        mask = mask.rename(index=str, columns=str)
        if set(mask.index) != set(nodes) or set(mask.columns) != set(nodes):
            raise ValueError("a mask with names must have X's columns as its rows and its columns")
        mask = mask.loc[nodes, nodes]
    flags = np.asarray(mask)
    if flags.shape not in {(n, n), (n, p)}:
        shapes = f"({n}, {n})" + (f" or ({n}, {p})" if p > n else "")
        raise ValueError(
            f"mask has shape {flags.shape} but must be {shapes}, a row for each target"
        )
    if not np.isin(flags, (0, 1)).all():
        raise ValueError("mask must hold only 0 and 1, or False and True")
    if layout.lags == 0:
        for i, j in np.argwhere(flags != flags.T)[:1]:
            raise ValueError(
                f"mask must be symmetric with lags=0, but differs for {nodes[i]!r} and {nodes[j]!r}"
            )
    return np.tile(flags.astype(bool), (1, p // flags.shape[1]))
