"""Values as JSON and arrays. Whatever JSON lacks is an object with a "type"."""

import datetime
import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._networks import FactoredNetworks, Layout, LowRankNetworks, SparseNetworks
from .._origin import Origin
from .._scaling import Scaling

# These names and their classes' fields are the file format. Changing one needs a new version.
RECORDS: dict[str, Any] = {
    "layout": Layout,
    "sparse_networks": SparseNetworks,
    "factored_networks": FactoredNetworks,
    "low_rank_networks": LowRankNetworks,
    "scaling": Scaling,
    "origin": Origin,
}


class Encoder:
    def __init__(self) -> None:
        self.arrays: dict[str, Any] = {}
        self._keys: dict[int, str] = {}

    def fields(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self(value) for name, value in values.items()}

    def _typed(self, kind: str, **values: Any) -> dict[str, Any]:
        return {"type": kind} | self.fields(values)

    def __call__(self, value: Any) -> Any:
        if isinstance(value, datetime.timedelta | np.timedelta64):
            return self._typed("duration", nanoseconds=pd.Timedelta(value).value)
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return self._typed("float", text=str(value))
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list | range | set):
            return [self(item) for item in value]
        if isinstance(value, tuple):
            return self._typed("tuple", items=list(value))
        if isinstance(value, dict):
            return self._typed("dict", keys=list(value), values=list(value.values()))
        if isinstance(value, np.ndarray):
            return self._array(value)
        if sparse.issparse(value):
            parts = {name: getattr(value, name) for name in ("data", "indices", "indptr", "shape")}
            return self._typed("csr", **parts)
        for kind, record in RECORDS.items():
            if type(value) is record:
                parts = {f.name.lstrip("_"): getattr(value, f.name) for f in fields(record)}
                return self._typed(kind, **parts)
        return self._labelled(value)

    def _array(self, array: Any) -> Any:
        if array.dtype == object:
            return self._typed("objects", items=list(array.ravel()), shape=array.shape)
        key = self._keys.setdefault(id(array), f"array_{len(self.arrays)}")
        self.arrays[key] = array
        return self._typed("array", key=key)

    def _labelled(self, value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            columns = [column.to_numpy() for _, column in value.items()]
            return self._typed("frame", index=value.index, names=value.columns, columns=columns)
        if isinstance(value, pd.Series):
            return self._typed("series", index=value.index, values=value.to_numpy())
        if isinstance(value, pd.Index):
            return self._index(value)
        if isinstance(value, datetime.date) and value is not pd.NaT:
            kind = "timestamp" if isinstance(value, datetime.datetime) else "date"
            return self._typed(kind, text=value.isoformat())
        if isinstance(value, np.random.RandomState | np.random.Generator) or value is pd.NA:
            return None
        return str(value)  # a label of some other kind, such as an interval

    def _index(self, index: pd.Index) -> Any:
        if isinstance(index, pd.MultiIndex):
            levels = [index.get_level_values(level) for level in range(index.nlevels)]
            return self._typed("multi_index", levels=levels)
        if isinstance(index, pd.RangeIndex):
            ends = [index.start, index.stop, index.step]
            return self._typed("range_index", range=ends, name=index.name)
        if isinstance(index, pd.PeriodIndex):
            rule = index.freqstr
            return self._typed("period_index", ordinals=index.asi8, freq=rule, name=index.name)
        if isinstance(index, pd.DatetimeIndex):
            zone = None if index.tz is None else str(index.tz)
            parts = {"values": index.values, "zone": zone, "freq": index.freqstr}
            return self._typed("datetime_index", name=index.name, **parts)
        return self._typed("index", values=index.to_numpy(), name=index.name)


class Decoder:
    def __init__(self, arrays: Mapping[str, Any]) -> None:
        self.arrays = arrays

    def fields(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self(value) for name, value in values.items()}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self(item) for item in value]
        if not isinstance(value, dict):
            return value
        parts = self.fields(value)
        kind = parts.pop("type")
        if kind == "array":
            return self.arrays[parts["key"]]
        if kind in RECORDS:
            return RECORDS[kind](*(parts[f.name.lstrip("_")] for f in fields(RECORDS[kind])))
        return _BUILDERS[kind](**parts)


def _csr(data: Any, indices: Any, indptr: Any, shape: tuple[int, int]) -> sparse.csr_array:
    matrix = sparse.csr_array((data, indices, indptr), shape=shape)
    matrix.check_format(full_check=True)
    return matrix


def _datetime_index(values: Any, zone: str | None, freq: str | None, name: Any) -> pd.Index:
    index = pd.DatetimeIndex(values, name=name)
    return pd.DatetimeIndex(index.tz_localize("UTC").tz_convert(zone) if zone else index, freq=freq)


def _frame(index: pd.Index, names: pd.Index, columns: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(dict(enumerate(columns)), index).set_axis(names, axis=1)


_BUILDERS: dict[str, Any] = {
    "float": lambda text: float(text),
    "duration": lambda nanoseconds: pd.Timedelta(nanoseconds),
    "date": lambda text: datetime.date.fromisoformat(text),
    "timestamp": lambda text: pd.Timestamp(text),
    "tuple": lambda items: tuple(items),
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "objects": lambda items, shape: np.fromiter(items, object).reshape(shape),
    "csr": _csr,
    "frame": _frame,
    "series": lambda index, values: pd.Series(values, index),
    "index": lambda values, name: pd.Index(values, name=name, tupleize_cols=False),
    "multi_index": lambda levels: pd.MultiIndex.from_arrays(levels),
    "range_index": lambda range, name: pd.RangeIndex(*range, name=name),
    "period_index": pd.PeriodIndex.from_ordinals,
    "datetime_index": _datetime_index,
}
