"""Stacks of networks, stored compactly on the fit's scale and read in the data's units."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ._typing import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Layout:
    """The shape of one network, and its units: entry (i, j) is worth target[i] / source[j]."""

    lags: int
    target_scale: Floats
    source_scale: Floats
    # A target's standard deviations for each unit of its linear predictor: 1 if it is Gaussian.
    # With it, log odds and log rates rank beside the Gaussian weights.
    gain: Floats

    @property
    def shape(self) -> tuple[int, int]:
        nodes = len(self.target_scale)
        return nodes, nodes * max(self.lags, 1)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def allowed(self, mask: Bools | None) -> Bools:
        """(N, P) entries that a network may use."""
        allowed = np.ones(self.shape, dtype=bool) if mask is None else mask.copy()
        if self.lags == 0:
            np.fill_diagonal(allowed, False)
        return allowed

    def standardized(self, values: Floats, positions: Ints) -> Floats:
        return values * self.gain[positions // self.shape[1]]

    def units(self, positions: Ints) -> Floats:
        """What the entries at flat positions are worth in the data's units."""
        nodes, columns = self.shape
        return self.target_scale[positions // columns] / self.source_scale[positions % nodes]

    def to_dense(self, flat: sparse.csr_array) -> Floats:
        """(count, N, P) in the data's units, from a sparse row for each network."""
        scaled = flat.copy()
        scaled.data = scaled.data * self.units(scaled.indices)
        dense: Floats = scaled.toarray().reshape(-1, *self.shape)
        return dense

    def compressed(self, arrays: tuple[Floats, Ints, Ints]) -> sparse.csr_array:
        """From the core's (values, positions, starts)."""
        values, positions, starts = arrays
        # Wide starts would make scipy widen, and so copy, the positions too.
        narrow = starts.astype(np.int32) if len(values) < 2**31 else starts
        return sparse.csr_array((values, positions, narrow), shape=(len(starts) - 1, self.size))


class Networks(ABC):
    """One network for each row, indexed like a read-only array of shape (K, N, P).

    `networks[k]` is a dense (N, P) array in the data's units, whose entry
    `[i, (lag - 1) * N + j]` is the effect of source j on target i. Only what is asked for is
    made dense; `numpy.asarray(networks)` asks for everything.
    """

    ndim = 3
    dtype = np.dtype(np.float64)
    _layout: Layout

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def _flat(self, rows: Ints) -> sparse.csr_array:
        """The networks at `rows` on the fit's scale, each flattened into a sparse row."""

    @abstractmethod
    def _take(self, rows: Ints) -> "Networks":
        """The same stack with its rows picked or reordered."""

    @abstractmethod
    def _apply(self, regressors: Floats, rows: Ints) -> Floats:
        """Network rows[k] times regressors[k], on the fit's scale."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self), *self._layout.shape

    def _chunks(self, count: int) -> Iterator[slice]:
        """Slices of `count` networks that are each small enough to make dense."""
        step = max(1, 2**21 // self._layout.size)
        return (slice(start, start + step) for start in range(0, count, step))

    def __getitem__(self, key: Any) -> Any:
        first, *rest = key if isinstance(key, tuple) else (key,)
        if first is Ellipsis or first is None:
            return np.asarray(self)[key]
        rows = np.asarray(np.arange(len(self))[first])
        if rows.ndim == 0:
            return self._layout.to_dense(self._flat(rows[None]))[(0, *rest)]
        basic = all(isinstance(part, int | np.integer | slice) for part in rest)
        if not basic or rows.ndim > 1:
            dense = self._layout.to_dense(self._flat(rows.ravel()))
            places = np.arange(rows.size).reshape(rows.shape)
            return dense[(slice(None) if isinstance(first, slice) else places, *rest)]
        out = np.empty((len(rows), *np.broadcast_to(0.0, self.shape[1:])[tuple(rest)].shape))
        for chunk in self._chunks(len(rows)):
            out[chunk] = self._layout.to_dense(self._flat(rows[chunk]))[(slice(None), *rest)]
        return out

    def __iter__(self) -> Iterator[Floats]:
        return (self[k] for k in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if copy is False:
            raise ValueError("networks are stored compactly, so an array of them is always a copy")
        return np.asarray(self[:], dtype=dtype)

    def __repr__(self) -> str:
        return f"Networks(shape={self.shape})"


@dataclass(frozen=True, eq=False, repr=False)
class SparseNetworks(Networks):
    _layout: Layout
    _matrix: sparse.csr_array  # (K, N * P)

    def __len__(self) -> int:
        return int(self._matrix.shape[0])

    def _flat(self, rows: Ints) -> sparse.csr_array:
        return self._matrix[rows]

    def _take(self, rows: Ints) -> "SparseNetworks":
        if np.array_equal(rows, np.arange(len(self))):
            return self
        return SparseNetworks(self._layout, self._matrix[rows])

    def _apply(self, regressors: Floats, rows: Ints) -> Floats:
        nodes, columns = self._layout.shape
        out = np.empty((len(rows), nodes))
        for chunk in self._chunks(len(rows)):
            flat = self._matrix[rows[chunk]].tocoo()
            terms = flat.data * regressors[chunk][flat.row, flat.col % columns]
            cells = flat.row * nodes + flat.col // columns
            out[chunk] = np.bincount(cells, terms, out[chunk].size).reshape(-1, nodes)
        return out


@dataclass(frozen=True, eq=False, repr=False)
class FactoredNetworks(Networks):
    """Weighted sums of a few fixed components."""

    _layout: Layout
    _components: sparse.csr_array  # (R, N * P)
    _features: Floats  # (K, R)

    def __len__(self) -> int:
        return len(self._features)

    def _flat(self, rows: Ints) -> sparse.csr_array:
        return (sparse.csr_array(self._features[rows]) @ self._components).sorted_indices()

    def _take(self, rows: Ints) -> "FactoredNetworks":
        return FactoredNetworks(self._layout, self._components, self._features[rows])

    def _apply(self, regressors: Floats, rows: Ints) -> Floats:
        out = np.zeros((len(rows), self._layout.shape[0]))
        for r, feature in enumerate(self._features[rows].T):
            component = self._components[[r]].reshape(self._layout.shape).tocsr()
            out += feature[:, None] * (component @ regressors.T).T
        return out


@dataclass(frozen=True, eq=False, repr=False)
class LowRankNetworks(Networks):
    """Network k is left[s].T @ right[s], for s = slice(*spans[k])."""

    _layout: Layout
    _left: Floats
    _right: Floats
    _spans: Ints  # (K, 2)

    def __len__(self) -> int:
        return len(self._spans)

    def _flat(self, rows: Ints) -> sparse.csr_array:
        dense = [self._left[a:b].T @ self._right[a:b] for a, b in self._spans[rows]]
        return sparse.csr_array(np.reshape(dense, (len(rows), self._layout.size)))

    def _take(self, rows: Ints) -> "LowRankNetworks":
        return LowRankNetworks(self._layout, self._left, self._right, self._spans[rows])

    def _apply(self, regressors: Floats, rows: Ints, allowed: Bools | bool = True) -> Floats:
        out = np.empty((len(rows), self._layout.shape[0]))
        spans, which = np.unique(self._spans[rows], axis=0, return_inverse=True)
        for place, (a, b) in enumerate(spans):
            here = which.ravel() == place
            out[here] = regressors[here] @ (self._left[a:b].T @ self._right[a:b] * allowed).T
        return out
