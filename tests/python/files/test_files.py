"""Every way of saving a table gives the clean table, or one message that names the cause."""

import gzip
import io
import warnings
from datetime import date
from decimal import Decimal

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from eigennet._files import read_table

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAN = np.nan
CLEAN = pd.DataFrame(
    {"größe": [0.5, -1.25, NAN, 4.0], "b": [1234.5, 20.0, -3000.0, 7.75]},
    index=pd.DatetimeIndex(["2024-01-11", "2024-01-12", "2024-01-13", "2024-02-01"], name="date"),
)
TEXT = CLEAN.to_csv(lineterminator="\n")
BARE = CLEAN.reset_index(drop=True).set_axis(["x0", "x1"], axis=1)


def assert_same(found, expected):
    assert list(found.columns) == list(expected.columns)
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_array_equal(found.to_numpy(), expected.to_numpy())


@pytest.fixture
def read(tmp_path):
    def read(content, name="in.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / name, **options)

    return read


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def matlab_hdf5(file):
    with h5py.File(file, "w", userblock_size=512) as store:
        store["X"] = BARE.to_numpy().T
        store["X"].attrs["MATLAB_class"] = np.bytes_("double")
    file.seek(0)
    file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


BINARY = {
    "in.csv.gz": gzip.compress(TEXT.encode()),
    "in.xlsx": saved(CLEAN.to_excel),
    "in.parquet": saved(CLEAN.to_parquet),
    "in.npy": saved(lambda file: np.save(file, BARE.to_numpy())),
    "in.mat": saved(lambda file: savemat(file, {"X": BARE.to_numpy(), "rate": 2.0})),
    "new.mat": saved(matlab_hdf5),
}


@pytest.mark.parametrize("name", BINARY)
def test_each_format_is_known_by_its_content(read, name):
    expected = BARE if name.endswith(("npy", "mat")) else CLEAN
    assert_same(read(BINARY[name], name), expected)
    assert_same(read(BINARY[name], "misnamed.txt"), expected)


@pytest.mark.parametrize("name", BINARY)
@pytest.mark.parametrize("share", [0.1, 0.5, 0.95])
def test_a_file_cut_short_is_refused_by_name(read, name, share):
    with pytest.raises(ValueError, match=f"{name} is damaged"):
        read(BINARY[name][: int(share * len(BINARY[name]))], name)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", " , "),
        TEXT.replace("\n", ",\n") + ",,,\n\n",
        TEXT.replace("\n", "\n \n,,\n"),
        TEXT.replace("-1.25", "\u22121.25").replace("-3000.0", '"($3,000.00)"'),
        TEXT.replace("0.5", "50%").replace("-1.25", "1.25-").replace("20.0", "\uff12\uff10"),
        "sep=;\n" + TEXT.replace(",", ";").replace("1234.5", "1'234.5"),
        TEXT.replace(",", ";").replace(".", ",").replace("-3000,0", "-3.000"),
        TEXT.replace(",,", ",NA,").replace(",", "   "),
        "```csv\n" + TEXT + "```\n",
        "# " + TEXT,
        "Report, spring 2024\nRate,250\nExported,2024-03-01\n\n" + TEXT,
        "Report,,\n,Group,Group\n" + TEXT.replace("b\n", "b\n,(cm),(kg)\n"),
        TEXT.replace("b\n", "b\n,-,-\n"),
        TEXT.replace("b\n", "b\nTransform:,5,2\n"),
        TEXT.replace("2024-01-13", "# the sensor failed\n2024-01-13"),
        TEXT + "Total,3.25,-1737.75\n\nRows:,4\nSource: the lab,,\n",
    ],
)
def test_untidy_text_gives_the_clean_table(read, content):
    assert_same(read(content), CLEAN)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (TEXT, "labelled by 'date'"),
        ("Report\n" + TEXT + "Total,1,2\n", r"line 1 \('Report'\), line 7 \('Total'\)"),
        (TEXT.replace("\n2024-01-13", "\n,,\n2024-01-13"), "empty line.*line 4"),
        (TEXT.encode("cp1252"), "Windows-1252.*größe.*`encoding`"),
        (TEXT.replace("4.0", "-999"), "'größe' holds -999.*`missing`"),
        ("0.5,1.5\n2.5,3.5\n", "no header"),
        ("d,a\n1/31/59,0.5\n2/28/59,1\n", "'1/31/59' was read as 1959-01-31"),
    ],
)
def test_what_is_assumed_or_skipped_is_said(read, content, note):
    with pytest.warns(UserWarning, match=note):
        read(content)


def test_a_clean_file_gets_no_warning(read):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_same(read(TEXT, time="date"), CLEAN)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        ("a;b\n7;2\n1.234;5\n", "'1.234' at line 3.*`decimal`", {"decimal": ","}, [7, 1234]),
        ('a,b\n7,2\n"1,234",5\n', "'1,234' at line 3.*`decimal`", {"decimal": ","}, [7, 1.234]),
        (
            "a,b\n7,2\nlost,5\n8,1\n",
            "'lost' at line 3.*`missing`",
            {"missing": "lost"},
            [7, NAN, 8],
        ),
        ("a,b\nkg,m\n7,2\n1,5\n", "line 1.*line 2.*`header`", {"header": 1}, [7, 1]),
        ("0,1,2\n7,2,3\n1,5,1\n", "line 1.*`header`", {"header": None}, [0, 7, 1]),
        ("101,205\n0.7,2.1\n0.1,5.5\n", "line 1.*`header`", {"header": 1}, [0.7, 0.1]),
        ("рост,b\n7,2\n1,5\n".encode("cp1251"), "line 1.*`encod", {"encoding": "cp1251"}, [7, 1]),
    ],
)
def test_a_doubt_names_the_setting_that_settles_it(read, content, message, options, expected):
    with pytest.raises(ValueError, match=message):
        read(content)
    np.testing.assert_array_equal(read(content, **options).iloc[:, 0], expected)


@pytest.mark.parametrize("clock", ["", " 01:30:05 PM"])
def test_the_formats_offered_for_doubtful_dates_work(read, clock):
    content = f"when,a\n01/01/2024{clock},0.5\n01/02/2024{clock},2\n"
    with pytest.raises(ValueError, match=r"'01/02/2024.* at line 3.*`date_format`") as error:
        read(content)
    offered = str(error.value).split("'")[-4::2]
    days = [read(content, date_format=form).index[1].date() for form in offered]
    assert days == [date(2024, 2, 1), date(2024, 1, 2)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1959-01 1959-02", "1959-01-01 1959-02-01"),
        ("1959M11 1959M12", "1959-11-01 1959-12-01"),
        ("2020Q4 2021-Q1", "2020-10-01 2021-01-01"),
        ("Dec-2020 Jan-2021", "2020-12-01 2021-01-01"),
        ("01.02.2024 01.03.2024", "2024-02-01 2024-03-01"),
        ("20240131 20240201", "2024-01-31 2024-02-01"),
        ("45292 45293.5", "2024-01-01 2024-01-02T12:00"),
        ("2024-03-30T12:00+01:00 2024-03-31T12:00+02:00", "2024-03-30T11:00Z 2024-03-31T10:00Z"),
    ],
)
def test_spellings_of_dates(read, cells, expected):
    found = read("date,a\n" + "".join(f"{cell},0.5\n" for cell in cells.split()))
    assert found.index.tolist() == [pd.Timestamp(stamp) for stamp in expected.split()]


def test_a_date_and_a_time_of_day_make_one_stamp(read):
    content = "d,clock,a\n2024-01-31,8:58,0.5\n2024-01-31,1:05 pm,2\n"
    expected = [pd.Timestamp("2024-01-31 08:58"), pd.Timestamp("2024-01-31 13:05")]
    assert read(content).index.tolist() == expected
    assert read(content, time=["d", "clock"]).index.tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("2024-01-12", "2024-02-30"), "'2024-02-30' at line 3"),
        (TEXT.replace("2024-01-12", ""), "'date'.* line 3"),
        ("d,a\n13/01/2024,1\n14/01/2024,1\n01/15/2024,1\n", "'01/15/2024' at line 4"),
        ("d,a\n2024-01-01T00:00Z,1\n2024-01-02T00:00,1\n", "line 3.*time zone"),
        ("a;b\n0,5;1\n0.5;2\n", "'0.5' at line 3"),
        (TEXT.replace("20.0", "2_0"), "'2_0' at line 3"),
        (TEXT.replace("20.0", "10²"), "'10²' at line 3"),
        (TEXT.replace("20.0", "yes"), "'yes' at line 3"),
        (TEXT.replace("0.5", "<0.5"), "'<0.5' at line 2"),
        (TEXT.replace("7.75", "oops"), "'oops' at line 5"),
        (TEXT[:-8], "line 5.*2 cells"),
        (TEXT.replace("20.0", '"20.0'), "line 3.*quote"),
        (TEXT + TEXT, "line 6"),
        (TEXT + "\0" * 9, "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as plain xlsx"),
        (saved(lambda file: np.save(file, np.zeros((2, 3, 4)))), r"\(2, 3, 4\)"),
        (saved(lambda file: np.save(file, np.array([[{}]]))), "Object arrays"),
        (workbook(data=[["a", "b"], [1, 2], [3, "=A3*2"], [5, 6]]), "B3.*formula"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_faults_are_located(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "names", "labels", "first"),
    [
        ("0,1\n0.5,1.5\n2.5,3.5\n", ["0", "1"], [0, 1], [0.5, 2.5]),
        ("t,y,n\n1,0.5,1\n2,2.5,3\n", ["y", "n"], [1, 2], [0.5, 2.5]),
        (",0,1\n0,5,1\n1,2,3\n", ["0", "1"], [0, 1], [5, 2]),
        ("date,7,3\n2024-01-31,5,1\n", ["7", "3"], [pd.Timestamp("2024-01-31")], [5]),
        ('"a" "b"\n"1" 0.5 1\n"2" 2.5 3\n', ["a", "b"], [1, 2], [0.5, 2.5]),
        ("name,a,b\np,0.5,1\nq,2.5,3\nr,,\n", ["a", "b"], ["p", "q", "r"], [0.5, 2.5, NAN]),
        ("Title\nNA,1\n0.5,1\n2.5,3\n", ["x0", "x1"], [0, 1, 2], [NAN, 0.5, 2.5]),
        ("a,b,c\n1,,\nNA,NA,NA\n3,2,1\n", ["a", "b", "c"], [0, 1, 2], [1, NAN, 3]),
        ("a,b\nYes,TRUE\nno,false\n,1\n", ["a", "b"], [0, 1, 2], [1, 0, NAN]),
    ],
)
def test_headers_and_row_names(read, content, names, labels, first):
    found = read(content)
    assert (list(found.columns), found.index.tolist()) == (names, labels)
    np.testing.assert_array_equal(found.iloc[:, 0], first)


NOISE = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)), columns=["a", "b", "c"])
ROWS = np.arange(60)


def test_a_row_of_totals_is_known_without_a_label(read):
    assert_same(read(pd.concat([NOISE, NOISE.sum().to_frame().T]).to_csv(index=False)), NOISE)


@pytest.mark.parametrize(
    ("name", "values"), [("k", ROWS + 1), ("k", ROWS / 4), ("Time (s)", ROWS**2), ("", ROWS)]
)
def test_a_lone_index_labels_the_rows(read, name, values):
    expected = NOISE.set_axis(pd.Index(values, name=name))
    assert_same(read(expected.to_csv()), expected)


@pytest.mark.parametrize(
    ("name", "values"),
    [("k", ROWS % 10), ("k", ROWS // 10), ("subject", ROWS // 30 * 7), ("time", ROWS % 20 / 2)],
)
def test_a_counter_is_fitted_only_if_named(read, name, values):
    table = NOISE.assign(**{name: values})
    with pytest.raises(ValueError, match=rf"'{name}' \(a counter\)"):
        read(table.to_csv(index=False))
    with pytest.raises(ValueError, match="a counter"):
        read(table.to_csv(index=False), columns="a:")
    assert_same(read(table.to_csv(index=False), columns=["a:", name]), table)


def test_series_that_resemble_counters_stay(read):
    random = np.random.default_rng(1)
    table = NOISE.assign(
        price=np.cumsum(random.random(60)),
        cases=np.cumsum(random.poisson(5, 60)),
        stimulus=ROWS // 16 % 2,
        rating=random.integers(1, 4, 60),
        time=random.random(60),
    )
    assert_same(read(table.to_csv(index=False)), table)


def test_choosing_columns(read):
    table = NOISE.assign(**{"a:c": 0.5, "who": "me", "k": ROWS})
    content = table.to_csv(index=False)
    with pytest.raises(ValueError, match=r"'who' \(text\), 'k' \(an index\).*`time`.*`keep`"):
        read(content)
    assert list(read(content, columns=["c", "a:b"])) == ["c", "a", "b"]
    assert list(read(content, columns="a:c")) == ["a:c"]
    assert list(read(content, drop=[":b", "a:c:k"])) == ["c"]
    assert read(content, time="k", keep="who")["who"].tolist() == ["me"] * 60
    assert_same(read(TEXT, columns="b"), CLEAN[["b"]])
    with pytest.raises(ValueError, match="other order"):
        read(content, columns="c:a")


def test_series_across_the_rows(read):
    across = CLEAN.T.rename_axis("series")
    assert_same(read("A title\n" + across.to_csv() + "Source: us\n", transpose=True), CLEAN)
    assert_same(read(saved(across.to_excel), transpose=True), CLEAN)
    assert_same(read(saved(across.to_parquet), transpose=True), CLEAN)
    assert_same(read(BARE.T.to_csv(header=False, index=False), transpose=True), BARE)
    assert_same(read(saved(lambda file: np.save(file, BARE.T)), transpose=True), BARE)


def test_choosing_a_sheet(read):
    one, two = [["a", "b"], [1.234, 2], [3, True]], [["c", "d"], [5, 6], [7, 9]]
    assert read(workbook(notes=[["Read me"]], two=two))["c"].tolist() == [5, 7]
    with pytest.raises(ValueError, match=r"'one', 'two'.*`sheet`"):
        read(workbook(one=one, two=two))
    assert read(workbook(one=one, two=two), sheet="one", columns="a")["a"].tolist() == [1.234, 3]


def test_choosing_a_matlab_variable(read):
    names = np.array(["p", "q"], dtype=object)
    variables = {"s": {"X": BARE.to_numpy()}, "Y": sparse.csc_array(np.eye(3)), "names": names}
    content = saved(lambda file: savemat(file, variables))
    with pytest.raises(ValueError, match=r"'s.X', 'Y'.*`sheet`"):
        read(content)
    assert_same(read(content, sheet="s.X"), BARE.set_axis(names, axis=1))
    np.testing.assert_array_equal(read(content, sheet="Y"), np.eye(3))


def test_parquet_types(read):
    table = pd.DataFrame(
        {
            "day": [date(2024, 1, 2), date(2024, 1, 3)],
            "flag": pd.array([True, None]),
            "count": pd.array([None, 3]),
            "price": [Decimal("1.234"), Decimal("2")],
            "answer": pd.Categorical(["yes", "no"]),
        }
    )
    found = read(saved(table.to_parquet))
    assert found.index.tolist() == list(pd.to_datetime(table["day"]))
    np.testing.assert_array_equal(found, [[1, NAN, 1.234, 1], [NAN, 3, 2, 0]])


def test_codes_for_missing_values(read):
    assert_same(read(TEXT.replace(",,", ",-999.0,"), missing=-999), CLEAN)
