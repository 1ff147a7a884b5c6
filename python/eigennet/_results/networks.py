"""A stack of networks as users index it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.stacks import Stack


@dataclass(frozen=True, eq=False, repr=False)
class Networks:
    """One network for each row, indexed like a read-only array of shape (K, N, P).

    `networks[k]` is a dense (N, P) array in the data's units, whose entry
    `[i, (lag - 1) * N + j]` is the effect of source j on target i. Only what is asked for is
    made dense; `numpy.asarray(networks)` asks for everything.
    """

    _stack: Stack
    ndim: ClassVar[int] = 3
    dtype: ClassVar[np.dtype[np.float64]] = np.dtype(np.float64)

    def __len__(self) -> int:
        return len(self._stack)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self), *self._stack.layout.shape

    def _dense(self, rows: Ints) -> Floats:
        return self._stack.layout.to_dense(self._stack.flat(rows))

    def __getitem__(self, key: Any) -> Any:
        first, *rest = key if isinstance(key, tuple) else (key,)
        if first is Ellipsis or first is None:
            return np.asarray(self)[key]
        rows = np.asarray(np.arange(len(self))[first])
        if rows.ndim == 0:
            return self._dense(rows[None])[(0, *rest)]
        basic = all(isinstance(part, int | np.integer | slice) for part in rest)
        if not basic or rows.ndim > 1:
            dense = self._dense(rows.ravel())
            places = np.arange(rows.size).reshape(rows.shape)
            return dense[(slice(None) if isinstance(first, slice) else places, *rest)]
        out = np.empty((len(rows), *np.broadcast_to(0.0, self.shape[1:])[tuple(rest)].shape))
        for chunk in self._stack.chunks(len(rows)):
            out[chunk] = self._dense(rows[chunk])[(slice(None), *rest)]
        return out

    def __iter__(self) -> Iterator[Floats]:
        return (self[k] for k in range(len(self)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if copy is False:
            raise ValueError("networks are stored compactly, so an array of them is always a copy")
        return np.asarray(self[:], dtype=dtype)

    def __repr__(self) -> str:
        return f"Networks(shape={self.shape})"


def stack_of(networks: Networks) -> Stack:
    return networks._stack


def varies(stack: Stack) -> bool:
    """Whether any of 200 evenly spaced networks differs from the one before it."""
    some = stack.flat(np.unique(np.linspace(0, len(stack) - 1, 200).astype(np.int64)))
    return bool(len(stack) > 1 and abs(some[1:] - some[:-1]).max() > 1e-6 * abs(some).max())
