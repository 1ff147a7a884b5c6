"""save and load."""

import dataclasses
import datetime
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from awkward import KINDS, STRICT, automatic, chain, changed, dated, quick
from numpy.testing import assert_array_equal
from scipy import sparse

from eigennet import EigenNetworks, PrincipalNetworks, TimeVaryingNetwork, load
from eigennet._storage import records, schema

pytestmark = STRICT
X = dated(changed(chain(), (5, 1), np.nan))


def assert_same(one, other):
    assert type(one) is type(other) or (np.isscalar(one) and np.isscalar(other))
    if isinstance(one, pd.DataFrame):
        pd.testing.assert_frame_equal(one, other, check_exact=True)
    elif isinstance(one, pd.Index):
        assert (one.dtype, one.names) == (other.dtype, other.names)
        assert one.equals(other)
    elif sparse.issparse(one):
        assert_array_equal(one.toarray(), other.toarray())
    elif dataclasses.is_dataclass(one):
        assert_same(vars(one), vars(other))
    elif isinstance(one, dict):
        assert one.keys() == other.keys()
        for key in one:
            assert_same(one[key], other[key])
    elif isinstance(one, list) and one and dataclasses.is_dataclass(one[0]):
        assert_same(dict(enumerate(one)), dict(enumerate(other)))
    else:
        assert_array_equal(one, other, strict=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.npz"


def reloaded(model, path):
    model.save(path)
    return load(path)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lags": 0, "latent": 0.2, "changepoints": "sides"},
        {"lags": 2, "bandwidth": pd.Timedelta("20D"), "mask": np.tri(3), "difference": ["a"]},
        {"family": {"a": "gaussian"}, "changepoints": (40,), "slope_ridge": np.inf},
    ],
)
def test_every_attribute_comes_back(kind, options, path):
    model = automatic(kind, **options).fit(X, runs=np.arange(80) // 50)
    back = reloaded(model, path)
    assert type(back) is type(model)
    assert_same(vars(model), vars(back))
    assert_same(model.predict(X[::2]), back.predict(X[::2]))
    assert str(model.summary()) == str(back.summary())


def test_principal_networks_come_back(path):
    model = PrincipalNetworks(2, n_jobs=1).fit(quick().fit(X).networks_)
    assert_same(vars(model), vars(reloaded(model, path)))


HOURS = pd.date_range("2024-03-29", periods=80, freq="h", name="t")
INDEXES = {
    "range": pd.RangeIndex(5, 165, 2, name=("a", 1)),
    "floats": pd.Index(np.arange(80) / 3),
    "text": pd.Index([f"é{k}" for k in range(79)] + [None]),
    "objects": pd.Index([f"r{k}" for k in range(80)], dtype=object),
    "mixed": pd.Index([1, "a", 2.5, (1, 2)] * 20),
    "nullable": pd.Index([*range(79), None], dtype="Int64"),
    "hours": HOURS,
    "NaT": HOURS.where(np.arange(80) != 3),
    "zone": HOURS.tz_localize("UTC").tz_convert("Europe/Paris"),
    "offset": HOURS.tz_localize(datetime.timezone(datetime.timedelta(hours=-5.5))),
    "holidays": pd.bdate_range("2024", periods=80, freq="C", holidays=["2024-01-10"]),
    "periods": HOURS.to_period("h"),
    "durations": HOURS - HOURS[0],
    "dates": pd.Index(HOURS.date),
    "clock times": pd.Index(HOURS.time),
    "categories": pd.CategoricalIndex(list("ba") * 40, list("bac"), ordered=True, name="c"),
    "intervals": pd.interval_range(0, 80),
    "levels": pd.MultiIndex.from_product([["p", "q"], HOURS[:40]], names=["who", "when"]),
}


@pytest.mark.parametrize("kind", INDEXES)
def test_every_kind_of_index_comes_back(kind, path):
    model = quick().fit(X.set_axis(INDEXES[kind]))
    back = reloaded(model, path)
    assert_same(back.index_, INDEXES[kind])
    assert_same(back.edge_table(), model.edge_table())
    assert_array_equal(back.forecast(2), model.forecast(2))


@pytest.mark.parametrize(
    "zone",
    [
        pytest.param(
            "dateutil/Europe/Paris",
            marks=pytest.mark.skipif(
                pd.__version__.startswith("2.1."),
                reason="pandas 2.1 itself fails on this zone's file",
            ),
        ),
        "dateutil/UTC",
        datetime.timezone(datetime.timedelta(hours=2), "home"),
    ],
)
def test_other_libraries_zones_keep_their_instants_and_clocks(zone, path):
    index = HOURS.tz_localize("UTC").tz_convert(zone)
    back = reloaded(quick().fit(X.set_axis(index)), path).index_
    assert [t.isoformat() for t in back] == [t.isoformat() for t in index]


def test_a_subclass_loads_as_its_base(path):
    class Mine(TimeVaryingNetwork):
        def __init__(self, label="mine"):
            super().__init__(n_jobs=1)
            self.label = label

    model = Mine().fit(X)
    assert_array_equal(reloaded(model, path).networks_, model.networks_)


def test_a_truncated_file_is_refused(path):
    quick().fit(X).save(path)
    whole = path.read_bytes()
    for size in [*range(0, len(whole), 997), len(whole) - 1]:
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=r"model.npz is damaged"):
            load(path)


def test_a_flipped_bit_is_refused_or_harmless(path):
    model = quick().fit(chain(900))
    model.save(path)
    whole, rng = path.read_bytes(), np.random.default_rng(0)
    shape = whole.index(b"(900, 3)") + 1  # to (800, 3), which NumPy reads without a checksum
    directory = whole.index(b"PK\x01\x02")
    places = [*rng.integers(len(whole), size=40), *rng.integers(directory, len(whole), 120)]
    for place, bit in [(shape, 0), *zip(places, rng.integers(8, size=160).tolist(), strict=True)]:
        path.write_bytes(changed(bytearray(whole), place, whole[place] ^ 1 << bit))
        try:
            back = load(path)
        except ValueError as error:
            assert "model.npz is damaged" in str(error)
        else:
            assert_same(vars(model), vars(back))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"version": 99}, "version 99.*install a newer"),
        ({"format": "other"}, "another program"),
        ({"class": "load"}, "not an eigennet model"),
        ({"attributes": {"predict": 1}}, "no fitted attribute"),
        ({"attributes": {"nodes_": []}}, "lacks .*networks_"),
        ({"parameters": {}}, "arguments differ .* alpha"),
    ],
)
def test_a_newer_or_foreign_manifest_is_refused(edit, message, path):
    quick().fit(X).save(path)
    with np.load(path, allow_pickle=False) as file:
        arrays = dict(file)
    manifest = json.dumps(json.loads(arrays["manifest"].tobytes()) | edit)
    np.savez(path, **arrays | {"manifest": np.frombuffer(manifest.encode(), np.uint8)})
    with pytest.raises(ValueError, match=message):
        load(path)


def test_other_archives_and_pickles_are_refused(path):
    for arrays in ({"x": np.ones(3)}, {"manifest": np.array([{}], dtype=object)}):
        np.savez(path, **arrays)
        with pytest.raises(ValueError, match="not an eigennet model"):
            load(path)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_a_failed_save_leaves_the_earlier_file(path, monkeypatch):
    def fill_the_disk(stream, **_):
        stream.write(b"half")
        raise OSError("no space left")

    path.write_bytes(b"earlier")
    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OSError, match="no space"):
        quick().fit(X).save(path)
    assert contents(path.parent) == {"model.npz": b"earlier"}


def test_an_export_that_fails_on_one_file_replaces_none(path, monkeypatch):
    def replace(file, target, replace=Path.replace):
        if target == path:
            raise PermissionError("it is open in another program")
        return replace(file, target)

    (path.parent / "edges.csv").write_bytes(b"earlier")
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(PermissionError):
        quick().fit(X).export(path.parent)
    assert contents(path.parent) == {"edges.csv": b"earlier"}


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX links and modes")
def test_saving_again_keeps_links_and_private_files_private(path):
    path.touch(0o600)
    link = path.with_name("latest")
    link.symlink_to(path)
    quick().fit(X).save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o600
    assert load(path).nodes_ == ["a", "b", "c"]


def test_a_bad_destination_is_named(tmp_path):
    model = quick().fit(X)
    with pytest.raises(FileNotFoundError, match="no folder"):
        model.save(tmp_path / "absent" / "model.npz")
    with pytest.raises(IsADirectoryError, match="is a folder"):
        model.save(tmp_path)


@pytest.mark.parametrize("kind", KINDS)
def test_the_schema_names_all_that_a_model_holds(kind, path):
    model = quick(kind).fit(chain())
    name = type(model).__name__
    held = {key.lstrip("_") for key in vars(model)}
    assert held == {*schema.ATTRIBUTES[name], *schema.PARAMETERS[name]}
    for record, names in schema.RECORDS.items():
        assert {records.FIELDS.get(one, one) for one in names} == {
            field.name for field in dataclasses.fields(records._CLASSES[record]) if field.compare
        }


def test_a_model_saved_without_its_series_holds_no_cell_of_them(tmp_path):
    rng = np.random.default_rng(0)
    heat, x = rng.normal(size=(220, 1)), rng.normal(size=(220, 3))
    x[1:, 1] += 0.7 * x[:-1, 0] + heat[1:, 0]
    x[50, 2] = 4321.5
    with pytest.warns(UserWarning, match="4321.5"):
        model = EigenNetworks(1, changepoints=None).fit(x[:200], exog=heat[:200])
    model.save(tmp_path / "model.npz", series=False)
    with np.load(tmp_path / "model.npz") as file:
        assert b"4321" not in file["manifest"].tobytes()
        numbers = np.concatenate([one.ravel() for one in file.values() if one.dtype.kind == "f"])
    assert not np.isin(numbers, np.c_[x, heat]).any()
    bare = load(tmp_path / "model.npz")
    for call in (
        lambda one: one.predict(x[:200], exog=heat[:200]),
        lambda one: one.predict(x[200:], exog=heat[200:])[1:],
        lambda one: one.forecast(3, x[200:210], exog=heat[200:213]),
    ):
        np.testing.assert_allclose(call(bare), call(model), atol=1e-9)
    for call in (bare.follow, lambda: bare.forecast(exog=heat[:1]), lambda: bare.spillovers(9)):
        with pytest.raises(ValueError, match="its series"):
            call()
