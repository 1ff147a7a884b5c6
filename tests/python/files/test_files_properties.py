"""Random tables, saved in random styles, come back exactly; random damage is never a crash."""

import csv
import gzip
import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eigennet._files import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=120)
pick = st.sampled_from

NAMES = ["größe", "a b", "x;y", "p, q", 'say "hi"', "=1+1", "CO2 (ppm)", "NA", "101", "Y", "r|s"]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y%m%d"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("files") / "table"


@st.composite
def tables(draw):
    names = ["first", *draw(st.lists(pick(NAMES), min_size=1, max_size=5, unique=True))]
    random = np.random.default_rng(draw(st.integers(0, 2**16)))
    shape = draw(st.integers(15, 30)), len(names)
    values = (random.normal(size=shape) * 10.0 ** random.integers(0, 7, len(names))).round(2)
    values[:, 1:][random.random(shape)[:, 1:] < draw(pick([0, 0.1, 0.5]))] = np.nan
    start = pd.Timestamp(draw(st.integers(1950, 2023)), draw(st.integers(1, 12)), 1)
    return pd.DataFrame(values, pd.date_range(start, periods=shape[0], name="date"), names)


@st.composite
def saved(draw):
    """A table, a file that holds it, and the settings that the file calls for."""
    table = draw(tables())
    decimal, thousands = draw(pick([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")]))
    missing = draw(pick(["", "NA", "NaN", "n/a", "null", "#N/A", "."]))
    marks = str.maketrans({".": decimal, ",": thousands})
    rows = [
        [missing if np.isnan(value) else f"{value:,.2f}".translate(marks) for value in row]
        for row in table.to_numpy()
    ]
    names = list(table.columns)
    if form := draw(pick([None, *DATES])):
        names = ["date", *names]
        rows = [[day, *row] for day, row in zip(table.index.strftime(form), rows, strict=True)]
    else:
        table = table.reset_index(drop=True)
    if draw(st.booleans()):
        rows.insert(0, names)
    else:
        table.columns = [f"x{k + bool(form)}" for k in range(table.shape[1])]
    if transpose := draw(pick([False, False, True])):
        rows = [list(row) for row in zip(*rows, strict=True)]
    pad = [""] * (len(rows[0]) - 1) * draw(st.booleans())
    if draw(st.booleans()):
        rows.insert(draw(st.integers(1, len(rows))), ["", *pad])
    above = draw(pick([[], ["Survey of 2024"], ["# exported", "# by the lab", ""]]))
    below = draw(pick([[], ["", "Source: the lab"]]))
    writer = csv.writer(
        text := io.StringIO(),
        delimiter=draw(pick(",;\t|")),
        quoting=draw(pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(pick(["\n", "\r\n", "\r"])),
    )
    writer.writerows([[line, *pad] for line in above] + rows + [[line, *pad] for line in below])
    content = text.getvalue().encode(draw(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return table, gzip.compress(content) if draw(st.booleans()) else content, transpose


@seeded
@given(saved())
def test_any_style_gives_the_table(path, case):
    table, content, transpose = case
    path.write_bytes(content)
    found = read_table(path, transpose=transpose)
    assert list(found.columns) == list(table.columns)
    assert found.index.tolist() == table.index.tolist()
    np.testing.assert_array_equal(found, table)


@seeded
@given(st.lists(st.floats(), min_size=2, max_size=8), pick(["{!r}", "{:.17e}"]), pick(".,"))
def test_every_float_comes_back_to_the_last_bit(path, values, form, decimal):
    text = "".join(f"{form.format(value)};0.5\n" for value in values)
    path.write_text("a;b\n" + text.replace(".", decimal))
    np.testing.assert_array_equal(read_table(path, columns=["a", "b"])["a"], values)


@seeded
@given(tables(), st.data())
def test_a_bad_cell_is_named_wherever_it_is(path, table, data):
    row = data.draw(st.integers(0, len(table) - 1))
    column = data.draw(st.integers(0, table.shape[1] - 1))
    cell = data.draw(pick(["oops", "<0.5", "1.2.3", "12 kg", "1e", "--3"]))
    table = table.fillna(0.5).astype(object)
    table.iloc[row, column] = cell
    table.to_csv(path, index=data.draw(st.booleans()))
    message = re.escape(f"{cell!r} at line {row + 2},")
    # Beside a name that is a number, a word in the first row could be a name too.
    if row == 0 and any(str(name).isdecimal() for name in table.columns):
        message += r"|line 1 .* or line 2 .* may name the series"
    with pytest.raises(ValueError, match=message):
        read_table(path)


@seeded
@given(saved(), st.integers(0, 2000), st.integers(0, 2000), st.binary(max_size=4))
def test_damage_gives_a_table_or_one_line(path, case, start, lost, junk):
    _, content, transpose = case
    start %= len(content)
    path.write_bytes(content[:start] + junk + content[start + lost :])
    try:
        found = read_table(path, transpose=transpose)
    except ValueError as error:
        assert re.fullmatch(r".*(table|column|line).*", str(error))
    else:
        assert found.size
        assert set(found.dtypes) == {np.dtype(float)}
