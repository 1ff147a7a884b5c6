"""The regression that a series poses: responses, lagged regressors, weights and mask."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _core
from ._networks import Layout
from ._scaling import Scaling
from ._series import Series
from ._typing import Bools, Floats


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
        cells = np.ones_like(self.responses) if self.cell_weights is None else self.cell_weights
        return cells * self.row_weights[:, None]

    @property
    def allowed(self) -> Bools:
        """(N, P) entries that a network may use."""
        allowed = np.ones(self.layout.shape, dtype=bool) if self.mask is None else self.mask.copy()
        if self.layout.lags == 0:
            np.fill_diagonal(allowed, False)
        return allowed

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


def make_design(series: Series, scaling: Scaling, lags: int, mask: Any, intercept: bool) -> Design:
    sources = (series.values - scaling.center) / scaling.spread
    responses = (series.values - scaling.low) / scaling.span
    usable = np.ones(len(sources), dtype=bool)
    regressors = sources
    if lags > 0:
        usable[:lags] = False
        usable[lags:] = series.runs[lags:] == series.runs[:-lags]
        regressors = np.hstack([np.roll(sources, lag, axis=0) for lag in range(1, lags + 1)])
        regressors[~usable] = 0
        if not usable.any():
            raise ValueError(
                f"runs has no stretch of more than {lags} rows, so no row has its lags"
            )
    layout = Layout(lags, scaling.target_scale, scaling.spread)
    return Design(
        layout=layout,
        families=scaling.families,
        responses=responses,
        regressors=regressors,
        times=series.times,
        row_weights=usable.astype(np.float64),
        cell_weights=None,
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
