"""Tables of every kind give the same numbers, or an error that names the cell."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from awkward import KINDS, STRICT, assert_same_networks, chain, changed, dated, quick
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_array_equal
from scipy import sparse

from eigennet._input.columns import read_columns
from eigennet._input.series import make_series

pytestmark = STRICT
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)
SHAPES = arrays.array_shapes(min_dims=2, max_dims=2, max_side=5)
DTYPES = st.one_of(
    arrays.boolean_dtypes(),
    arrays.integer_dtypes(),
    arrays.unsigned_integer_dtypes(),
    arrays.floating_dtypes(),
)
WHOLE = np.round(4 * chain())


@seeded
@given(arrays.arrays(DTYPES, SHAPES, elements={"allow_infinity": False}), st.booleans())
def test_any_dtype_byte_order_and_stride_is_read_exactly(array, turned):
    array = array.T[::-1] if turned else array
    array.flags.writeable = False
    with np.errstate(invalid="ignore"):  # signalling NaNs
        assert_array_equal(read_columns(array).values, array.astype(float))


@seeded
@given(arrays.arrays(float, SHAPES, elements={"allow_infinity": False}), st.data())
def test_numbers_survive_any_spelling(array, data):
    spelling = st.sampled_from([float, repr, Decimal, lambda x: f" {x!r} ".encode()])
    gap = st.sampled_from([None, np.nan, pd.NA, "", " ", "NaN"])
    cells = [
        [data.draw(gap) if np.isnan(x) else data.draw(spelling)(x) for x in row]
        for row in array.tolist()
    ]
    assert_array_equal(read_columns(cells).values, array)


@seeded
@given(
    SHAPES, st.sampled_from([np.inf, -np.inf, "inf", "soon", "1,5", 10**400, b"\xff"]), st.data()
)
def test_a_bad_cell_is_named(shape, bad, data):
    row, column = (data.draw(st.integers(0, size - 1)) for size in shape)
    with pytest.raises(ValueError, match=rf"column 'x{column}' .* at row {row}\b"):
        read_columns(changed(np.ones(shape, dtype=object), (row, column), bad))


@seeded
@given(st.lists(st.integers(3, 6), min_size=1, max_size=4), st.booleans(), st.data())
def test_shuffled_rows_are_put_back_in_their_runs(lengths, own_clocks, data):
    runs = np.repeat(np.arange(len(lengths)), lengths)
    times = np.concatenate([np.arange(n) for n in lengths]) if own_clocks else np.arange(len(runs))
    order = np.array(data.draw(st.permutations(range(len(runs)))))
    series = make_series(np.column_stack([runs, times])[order], times[order], runs[order])
    assert series.runs[-1] + 1 == len(lengths)
    within = np.diff(series.runs) == 0
    assert (np.diff(series.values, axis=0)[within] == [0, 1]).all()
    assert (np.diff(series.times) == 1).all()


CONTAINERS = {
    "list": lambda X: X.tolist(),
    "int8": lambda X: X.astype(np.int8),
    "longdouble": lambda X: X.astype(np.longdouble),
    "fortran": np.asfortranarray,
    "text": lambda X: X.astype(str),
    "nullable": lambda X: dated(X).astype("Int64"),
    "categorical": lambda X: dated(X).astype("category"),
    "sparse columns": lambda X: dated(X).astype("Sparse[float]"),
    "dict": lambda X: dict(zip("abc", X.T, strict=True)),
    "big-endian records": lambda X: np.rec.fromarrays(X.T.astype(">f8"), names="a,b,c"),
}


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_fit(container):
    assert_same_networks(quick().fit(CONTAINERS[container](WHOLE)), quick().fit(WHOLE), atol=0)


def test_masked_cells_are_missing():
    masked = np.ma.array(WHOLE, mask=WHOLE == 1)
    records = np.ma.array([(1.0, 2), (3.0, 4)], "f8,i8", mask=[(0, 1), (0, 0)])
    for table in (masked, list(masked)):
        assert_array_equal(read_columns(table).values, masked.filled(np.nan))
    assert_array_equal(read_columns(records).values, [[1, np.nan], [3, 4]])


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
@pytest.mark.parametrize("kind", KINDS)
def test_names_and_dates_reach_every_result(library, kind):
    frame = dated(changed(chain(), (5, 1), np.nan))
    cells = {"day": list(frame.index.date)} | frame.astype(object).where(
        frame.notna(), None
    ).to_dict("list")
    module = pytest.importorskip(library)
    table = module.table(cells) if library == "pyarrow" else module.DataFrame(cells)
    model = quick(kind).fit(table)
    assert_same_networks(model, quick(kind).fit(frame))
    for result in (model.predict(table), model.node_strength()):
        assert list(result.columns) == ["a", "b", "c"]
        assert list(result.index) == list(frame.index)
    assert set(model.edge_table(7)["time"]) == {frame.index[7]}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["F", "N", "F"], "'N' at row 1"),
        (["yes", "no", "maybe"], "'maybe' at row 2, not yes or no"),
        (["north", "south", "east"], "'north' at row 0"),
        ([1j, 2j, 3j], "Complex"),
        ([1.0, np.complex128(2j), "3"], "at row 1"),
        ([1.0, np.timedelta64(3, "ns"), "3"], "at row 1"),
        (pd.date_range("2020", periods=3), "dates"),
    ],
)
def test_what_is_not_a_series_is_refused(cells, message):
    with pytest.raises(ValueError, match=message) as caught:
        read_columns(dated(chain(3)).assign(odd=cells))
    assert "column 'odd'" in str(caught.value)


def test_a_date_column_in_several_zones_becomes_the_index():
    days = [datetime.datetime.fromisoformat(f"2024-01-01T12:00+0{h}:00") for h in (2, 1)]
    index = read_columns(pd.DataFrame({"when": days, "a": [1, 2]})).index
    assert list(index.hour) == [10, 11]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[1, 2], [3]], "rows of different lengths"),
        ({"a": [1, 2], "b": [1]}, "columns of different lengths"),
        (np.zeros(9), "1 dimensions"),
        (np.zeros((0, 2)), "0 sample"),
        (pd.DataFrame([[1, 2]], columns=[1, "1"]), "more than one column named '1'"),
        (sparse.csr_array(np.eye(9)), "sparse"),
        ("table.csv", "path"),
    ],
)
def test_what_is_not_a_table_is_refused(table, message):
    with pytest.raises((ValueError, TypeError), match=message):
        quick().fit(table)


def test_the_table_is_left_as_it_was():
    X = changed(chain(), (4, 1), np.nan)
    before = X.copy()
    quick("joint", difference=True).fit(X).predict(X)
    assert_array_equal(X, before)
