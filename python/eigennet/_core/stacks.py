"""Stacks of networks, stored compactly on the fit's scale."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints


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

    def for_core(self) -> dict[str, int]:
        return {"nodes": self.shape[0], "lags": self.lags}

    def to_core(self, flat: sparse.csr_array) -> dict[str, Any]:
        """The core's `Networks`, from a sparse row for each."""
        arrays = {"values": flat.data, "positions": flat.indices, "starts": flat.indptr}
        return {"shape": self.for_core(), **arrays}

    def from_core(self, networks: dict[str, Any]) -> sparse.csr_array:
        values, positions, starts = networks["values"], networks["positions"], networks["starts"]
        # Wide starts would make scipy widen, and so copy, the positions too.
        narrow = starts.astype(np.int32) if len(values) < 2**31 else starts
        return sparse.csr_array((values, positions, narrow), shape=(len(starts) - 1, self.size))


class Stack(ABC):
    """Networks of one layout, on the fit's scale."""

    layout: Layout

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def flat(self, rows: Ints) -> sparse.csr_array:
        """The networks at `rows` on the fit's scale, each flattened into a sparse row."""

    @abstractmethod
    def take(self, rows: Ints) -> "Stack":
        """The same stack with its rows picked or reordered."""

    @abstractmethod
    def apply(self, regressors: Floats, rows: Ints) -> Floats:
        """Network rows[k] times regressors[k], on the fit's scale."""

    def whole(self) -> sparse.csr_array:
        return self.flat(np.arange(len(self)))

    def mean(self) -> sparse.csr_array:
        """Over the networks, as one sparse row."""
        whole = self.whole()
        return sparse.csr_array(np.ones((1, len(self))) @ whole / len(self))

    def chunks(self, count: int) -> Iterator[slice]:
        """Slices of `count` networks that are each small enough to make dense."""
        step = max(1, 2**21 // self.layout.size)
        return (slice(start, start + step) for start in range(0, count, step))


@dataclass(frozen=True, eq=False, repr=False)
class SparseStack(Stack):
    layout: Layout
    matrix: sparse.csr_array  # (K, N * P)

    def __len__(self) -> int:
        return int(self.matrix.shape[0])

    def flat(self, rows: Ints) -> sparse.csr_array:
        return self.matrix[rows]

    def whole(self) -> sparse.csr_array:
        return self.matrix

    def take(self, rows: Ints) -> "SparseStack":
        if np.array_equal(rows, np.arange(len(self))):
            return self
        return SparseStack(self.layout, self.matrix[rows])

    def apply(self, regressors: Floats, rows: Ints) -> Floats:
        nodes, columns = self.layout.shape
        out = np.empty((len(rows), nodes))
        if len(distinct := np.unique(rows)) * 20 < len(rows):  # each serves many rows
            for chunk in self.chunks(len(distinct)):
                dense = self.matrix[distinct[chunk]].toarray().reshape(-1, nodes, columns)
                for row, network in zip(distinct[chunk], dense, strict=True):
                    out[rows == row] = regressors[rows == row] @ network.T
            return out
        for chunk in self.chunks(len(rows)):
            flat = self.matrix[rows[chunk]].tocoo()
            terms = flat.data * regressors[chunk][flat.row, flat.col % columns]
            cells = flat.row * nodes + flat.col // columns
            out[chunk] = np.bincount(cells, terms, out[chunk].size).reshape(-1, nodes)
        return out


@dataclass(frozen=True, eq=False, repr=False)
class FactoredStack(Stack):
    """Weighted sums of a few fixed components."""

    layout: Layout
    components: sparse.csr_array  # (R, N * P)
    features: Floats  # (K, R)

    def __len__(self) -> int:
        return len(self.features)

    def flat(self, rows: Ints) -> sparse.csr_array:
        return (sparse.csr_array(self.features[rows]) @ self.components).sorted_indices()

    def mean(self) -> sparse.csr_array:
        return (
            sparse.csr_array(self.features.mean(axis=0)[None]) @ self.components
        ).sorted_indices()

    def take(self, rows: Ints) -> "FactoredStack":
        return FactoredStack(self.layout, self.components, self.features[rows])

    def apply(self, regressors: Floats, rows: Ints) -> Floats:
        out = np.zeros((len(rows), self.layout.shape[0]))
        for r, feature in enumerate(self.features[rows].T):
            component = self.components[[r]].reshape(self.layout.shape).tocsr()
            if 10 * component.nnz > self.layout.size:  # then BLAS is quicker
                component = component.toarray()
            out += feature[:, None] * (component @ regressors.T).T
        return out


@dataclass(frozen=True, eq=False, repr=False)
class LowRankStack(Stack):
    """Network k is left[s].T @ right[s], for s = slice(*spans[k])."""

    layout: Layout
    left: Floats
    right: Floats
    spans: Ints  # (K, 2)

    def __len__(self) -> int:
        return len(self.spans)

    def flat(self, rows: Ints) -> sparse.csr_array:
        dense = [self.left[a:b].T @ self.right[a:b] for a, b in self.spans[rows]]
        return sparse.csr_array(np.reshape(dense, (len(rows), self.layout.size)))

    def take(self, rows: Ints) -> "LowRankStack":
        return LowRankStack(self.layout, self.left, self.right, self.spans[rows])

    def apply(self, regressors: Floats, rows: Ints, allowed: Bools | bool = True) -> Floats:
        out = np.empty((len(rows), self.layout.shape[0]))
        spans, which = np.unique(self.spans[rows], axis=0, return_inverse=True)
        for place, (a, b) in enumerate(spans):
            here = which.ravel() == place
            out[here] = regressors[here] @ (self.left[a:b].T @ self.right[a:b] * allowed).T
        return out


@dataclass(frozen=True, eq=False, repr=False)
class PartialCorrelations(Stack):
    """Of factored regressions of each node on the others: each pair's signed geometric mean."""

    layout: Layout
    components: sparse.csr_array
    features: Floats

    def __len__(self) -> int:
        return len(self.features)

    def flat(self, rows: Ints) -> sparse.csr_array:
        nodes, weights = self.layout.shape[0], sparse.csr_array(self.features[rows])
        mirrored = self.components.copy()
        mirrored.indices = mirrored.indices % nodes * nodes + mirrored.indices // nodes
        mirrored.has_sorted_indices = False
        forward = weights @ self.components
        sizes = sparse.csr_array(forward.multiply(weights @ mirrored))
        sizes.data = np.sqrt(sizes.data.clip(0, 1))
        return sparse.csr_array(sizes.multiply(forward.sign())).sorted_indices()

    def mean(self) -> sparse.csr_array:
        """Over at most 200 evenly spaced networks."""
        rows = np.arange(0, len(self), 1 + len(self) // 200)
        return SparseStack(self.layout, self.flat(rows)).mean()

    def take(self, rows: Ints) -> "PartialCorrelations":
        return PartialCorrelations(self.layout, self.components, self.features[rows])

    def apply(self, regressors: Floats, rows: Ints) -> Floats:
        return SparseStack(self.layout, self.flat(rows)).apply(regressors, np.arange(len(rows)))
