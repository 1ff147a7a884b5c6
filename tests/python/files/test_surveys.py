"""Dates in Stata and SPSS files, and the arguments that every format must use or refuse."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from scipy.io import savemat

from eigennet import read_table
from eigennet._cli.reading import read_input
from eigennet._files.source import Source

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 2)), columns=["NAME", "b"])


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize("unit", ["tw", "tm", "tq", "th", "ty"])
def test_stata_periods_are_dates(unit, version, tmp_path):
    dates = pd.date_range("1957-01-01", periods=12, freq="187D" if unit != "ty" else "400D")
    path = tmp_path / "a.dta"
    X.assign(at=dates).to_stata(
        path, convert_dates={"at": unit}, write_index=False, version=version
    )
    assert list(read_table(path).index) == list(pd.read_stata(path)["at"])


@pytest.mark.parametrize(
    ("form", "first", "date"),
    [
        ("%tmMon_CCYY", 361, "1990-02-01"),
        ("%-tq", -1, "1959-10-01"),
        ("%tdnn/dd/YY", 31, "1960-02-01"),
        ("%tcCCYY", 1000, "1960-01-01 00:00:01"),
        ("QYR8", 11_903_760_000, "1960-01-01"),
    ],
)
def test_formats_of_dates(form, first, date, tmp_path):
    write = pyreadstat.write_dta if "%" in form else pyreadstat.write_sav
    write(X.assign(at=first + np.arange(12.0)), str(tmp_path / "a"), variable_format={"at": form})
    assert read_table(tmp_path / "a").index[0] == pd.Timestamp(date)


def test_months_still_count_steps(tmp_path):
    table = X.assign(at=np.r_[360.0:366, 367:373])
    pyreadstat.write_dta(table, str(tmp_path / "a.dta"), variable_format={"at": "%tm"})
    runs = read_input(Source(tmp_path / "a.dta"), spaced=False, step="at").runs
    assert list(runs) == [1] * 6 + [2] * 6


@pytest.mark.parametrize("name", ["a.dta.gz", "a.gz", "a"])
def test_old_stata_files(name, tmp_path):
    X.to_stata(tmp_path / name, write_index=False, version=114)
    np.testing.assert_array_equal(read_table(tmp_path / name), X)


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "пуск"), ("latin_1", "größ"), ("euc_jp", "気温")]
)
@pytest.mark.parametrize("kind", ["dta", "sav"])
def test_an_encoding_is_used(kind, encoding, name, tmp_path):
    path = tmp_path / "a"
    getattr(pyreadstat, f"write_{kind}")(X, str(path))
    path.write_bytes(path.read_bytes().replace(b"NAME", name.encode(encoding)))
    assert read_table(path, encoding=encoding).columns[0] == name
    with pytest.raises(ValueError, match="`encoding`"):
        read_table(path, encoding="ascii")


def test_an_encoding_is_refused_where_it_has_no_use(tmp_path):
    X.to_excel(tmp_path / "a.xlsx")
    X.to_parquet(tmp_path / "a.parquet")
    np.save(tmp_path / "a.npy", X)
    savemat(tmp_path / "a.mat", {"X": X.to_numpy()})
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="takes no `encoding`; leave it out"):
            read_table(path, encoding="cp1251")


def test_a_number_names_a_sheet_or_a_column(tmp_path):
    X.assign(**{"7": 1}).to_excel(tmp_path / "a.xlsx", sheet_name="2020", index=False)
    assert list(read_table(tmp_path / "a.xlsx", sheet=2020, drop=7, header=np.int64(1))) == list(X)
