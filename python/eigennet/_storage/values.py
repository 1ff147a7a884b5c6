"""Values as JSON and arrays. Whatever JSON lacks is an object with a "type"."""

import datetime
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray
from scipy import sparse

from .records import build_record, record_of
from .schema import RECORDS


class Encoder:
    def __init__(self, named: Mapping[str, Any]) -> None:
        self.arrays = dict(named)
        self._keys = {id(array): key for key, array in named.items()}

    def fields(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self(value) for name, value in values.items()}

    def _typed(self, kind: str, **values: Any) -> dict[str, Any]:
        return {"type": kind} | self.fields(values)

    def __call__(self, value: Any) -> Any:
        if isinstance(value, datetime.timedelta | np.timedelta64):
            return self._typed("duration", nanoseconds=pd.Timedelta(value).value)
        if isinstance(value, np.datetime64):
            value = pd.Timestamp(value)
        if isinstance(value, np.generic):
            value = float(value) if isinstance(value, np.floating) else value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return self._typed("float", text=str(value))
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list | range | set | frozenset):
            return [self(item) for item in value]
        if isinstance(value, tuple):
            return self._typed("tuple", items=list(value))
        if isinstance(value, Mapping):
            return self._typed("dict", keys=list(value), values=list(value.values()))
        if isinstance(value, np.ndarray):
            return self._array(value)
        if sparse.issparse(value):
            parts = {name: getattr(value, name) for name in ("data", "indices", "indptr", "shape")}
            return self._typed("csr", **parts)
        if record := record_of(value):
            kind, parts = record
            return self._typed(kind, **parts)
        return self._labelled(value)

    def _array(self, array: Any) -> Any:
        if array.dtype.kind in "OT":
            return self._typed("objects", items=list(array.ravel()), shape=array.shape)
        key = self._keys.setdefault(id(array), f"array_{len(self.arrays)}")
        self.arrays[key] = array
        return self._typed("array", key=key)

    def _labelled(self, value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            columns = [pd.Index(column.array, dtype=column.dtype) for _, column in value.items()]
            return self._typed("frame", index=value.index, names=value.columns, columns=columns)
        if isinstance(value, pd.Series):
            return self._typed("series", index=value.index, values=value.to_numpy())
        if isinstance(value, pd.Index):
            return self._index(value)
        if isinstance(value, datetime.time):
            return self._typed("time", text=value.isoformat())
        if isinstance(value, datetime.date):
            kind = "timestamp" if isinstance(value, datetime.datetime) else "date"
            return self._typed(kind, text=value.isoformat())
        if isinstance(value, np.random.RandomState | np.random.Generator) or value is pd.NA:
            return None
        if type(value).__module__.startswith("polars") or isinstance(value, ExtensionArray):
            return self._array(np.asarray(value))
        return str(value)  # a label of some other kind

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
            utc = index if index.tz is None else index.tz_convert(None)
            parts = {"values": utc.to_numpy(), "zone": _zone(index), "freq": index.freqstr}
            return self._typed("datetime_index", name=index.name, **parts)
        if isinstance(index, pd.CategoricalIndex):
            parts = {key: getattr(index, key) for key in ("codes", "categories", "ordered", "name")}
            return self._typed("categorical_index", **parts)
        if isinstance(index, pd.IntervalIndex):
            parts = {key: getattr(index, key) for key in ("left", "right", "closed", "name")}
            return self._typed("interval_index", **parts)
        if isinstance(index.dtype, np.dtype):
            return self._typed("index", values=index.to_numpy(), dtype=None, name=index.name)
        # Arrow's types are left to be inferred, so that loading does not need pyarrow.
        dtype = "infer" if isinstance(index.dtype, pd.ArrowDtype) else index.dtype.name
        values = index.to_numpy(dtype=object, na_value=None)
        return self._typed("index", values=values, dtype=dtype, name=index.name)


def _zone(index: pd.DatetimeIndex) -> str | None:
    """A name that pandas reads back. A zone that has none becomes UTC, at the same instants."""
    if index.tz is None:
        return None
    # dateutil knows its zones by their files.
    names = [str(index.tz), str(getattr(index.tz, "_filename", "")).rpartition("zoneinfo/")[2]]
    if len(index) and index[0] is not pd.NaT and (offset := index[0].utcoffset()) is not None:
        names.append(str(datetime.timezone(offset)))
    for name in filter(None, names):
        with suppress(LookupError, ValueError, OSError):
            if index.tz_convert(name).tz_localize(None).equals(index.tz_localize(None)):
                return name
    return "UTC"


def decode_fields(values: Mapping[str, Any], arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _decode(value, arrays) for name, value in values.items()}


def _decode(value: Any, arrays: Mapping[str, Any]) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    parts = decode_fields(value, arrays)
    kind = parts.pop("type")
    if kind == "array":
        return arrays[parts["key"]]
    if kind in RECORDS:
        return build_record(kind, parts)
    return _BUILDERS[kind](**parts)


def _csr(data: Any, indices: Any, indptr: Any, shape: tuple[int, int]) -> sparse.csr_array:
    matrix = sparse.csr_array((data, indices, indptr), shape=shape)
    matrix.check_format(full_check=True)
    return matrix


def _datetime_index(values: Any, zone: str | None, freq: str | None, name: Any) -> pd.Index:
    index = pd.DatetimeIndex(values, name=name)
    index = index.tz_localize("UTC").tz_convert(zone) if zone else index
    with suppress(ValueError):  # a rule's name leaves out its holidays, and may then not fit
        return pd.DatetimeIndex(index, freq=freq)
    return index


def _period_index(ordinals: Any, freq: str, name: Any) -> pd.Index:
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, dtype=pd.PeriodDtype(freq)), name=name)


def _index(values: Any, dtype: str | None, name: Any) -> pd.Index:
    if dtype == "infer":
        return pd.Index(list(values), name=name, tupleize_cols=False)
    if dtype == "str" and pd.Index([""]).dtype == object:  # before pandas 3, which has that type
        dtype = None
    return pd.Index(values, dtype=dtype or values.dtype, name=name, tupleize_cols=False)


def _categorical_index(codes: Any, categories: pd.Index, ordered: bool, name: Any) -> pd.Index:
    return pd.CategoricalIndex(pd.Categorical.from_codes(codes, categories, ordered), name=name)


def _frame(index: pd.Index, names: pd.Index, columns: list[Any]) -> pd.DataFrame:
    parts = {j: pd.Series(column, dtype=column.dtype) for j, column in enumerate(columns)}
    frame = pd.DataFrame(parts, pd.RangeIndex(len(index)))
    return frame.set_axis(index).set_axis(names, axis=1)


_BUILDERS: dict[str, Any] = {
    "float": lambda text: float(text),
    "duration": lambda nanoseconds: pd.Timedelta(nanoseconds),
    "date": lambda text: datetime.date.fromisoformat(text),
    "time": lambda text: datetime.time.fromisoformat(text),
    "timestamp": lambda text: pd.Timestamp(text),
    "tuple": lambda items: tuple(items),
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "objects": lambda items, shape: np.fromiter(items, object).reshape(shape),
    "csr": _csr,
    "frame": _frame,
    "series": lambda index, values: pd.Series(values, index),
    "index": _index,
    "categorical_index": _categorical_index,
    "interval_index": pd.IntervalIndex.from_arrays,
    "multi_index": lambda levels: pd.MultiIndex.from_arrays(levels),
    "range_index": lambda range, name: pd.RangeIndex(*range, name=name),
    "period_index": _period_index,
    "datetime_index": _datetime_index,
}
