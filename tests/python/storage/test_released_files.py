"""Files that a release wrote must open, whole, in every later one. They are never written again."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import third_format
from released_readings import reading

import eigennet

FIXTURES = Path(__file__).parents[1] / "fixtures"
EXPECTED = json.loads((FIXTURES / "v1-expected.json").read_text(encoding="utf-8"))
MORE = json.loads((FIXTURES / "v1-more-expected.json").read_text(encoding="utf-8"))
EXPECTED |= MORE


def within(values, limit):
    """Numbers match to `limit`, and words exactly."""
    return [
        one if isinstance(one, str) else pytest.approx(one, abs=limit, nan_ok=True)
        for one in values
    ]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_version_1_file_gives_the_values_it_was_saved_with(name):
    model, expected = eigennet.load(FIXTURES / name), EXPECTED[name]
    assert type(model).__name__ == expected["class"]
    assert set(expected["attributes"]) <= set(vars(model))
    np.testing.assert_allclose(model.networks_[-1], expected["last_network"], atol=1e-12)
    for attribute, value in expected["arrays"].items():
        np.testing.assert_allclose(
            np.ravel(getattr(model, attribute)), np.array(value, float).ravel(), atol=1e-12
        )
    if "prediction" in expected:
        predicted = model.predict(np.array(expected["new_rows"]))
        np.testing.assert_allclose(predicted, expected["prediction"], atol=1e-10)
        assert len(model.summary().findings) > 1


def test_a_version_1_file_keeps_labels_and_bands():
    model = eigennet.load(FIXTURES / "v1-eigennetworks.npz")
    assert model.nodes_ == ["a", "größe", "=c", "d", "e", "f"]
    assert list(model.index_) == list(pd.date_range("2020-01-01", periods=120, tz="Europe/Paris"))
    assert str(model.index_.tz) == "Europe/Paris"
    lower, _ = model.feature_bands()
    np.testing.assert_allclose(lower[0], EXPECTED["v1-eigennetworks.npz"]["lower"], atol=1e-12)


@pytest.mark.parametrize("name", MORE)
def test_a_version_1_file_does_all_that_it_did(name, tmp_path):
    eigennet.load(FIXTURES / name).save(tmp_path / "again.npz")
    model, expected = eigennet.load(tmp_path / "again.npz"), MORE[name]
    series = np.array(expected["series"], float)
    assert model.score(series) == pytest.approx(expected["score"], abs=1e-10)
    assert model.score(series.astype(np.float32)) == pytest.approx(expected["score"], abs=1e-5)
    assert (model.held_out_loss_, model.notes_) == (expected["held_out"], expected["notes"])
    readers = {
        "forecast": lambda: model.forecast(2),
        "last_latent": lambda: model.latent_[-1],
        "lower": lambda: model.feature_bands()[0][0],
    }
    for key in readers.keys() & expected.keys():
        np.testing.assert_allclose(readers[key](), expected[key], atol=1e-10)
    assert tmp_path / "report.html" in model.export(tmp_path)


SECOND = json.loads((FIXTURES / "v2-expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SECOND)
def test_a_version_2_file_gives_the_values_it_was_saved_with(name, tmp_path):
    eigennet.load(FIXTURES / name).save(tmp_path / "again.npz")
    model, expected = eigennet.load(tmp_path / "again.npz"), SECOND[name]
    assert set(expected["attributes"]) <= set(vars(model))
    np.testing.assert_allclose(model.networks_[-1], expected["last_network"], atol=1e-12)
    np.testing.assert_array_equal(model.regime_networks_, expected["regime_networks"])
    assert model.regimes_.tolist() == expected["regimes"]
    table = model.break_table(minor=True)
    for column, values in expected["breaks"].items():
        assert table[column].tolist() == pytest.approx(list(values.values()))
    assert not table[["gradual", "minor"]].any(axis=None)
    assert model.stay is None and model.regime_probabilities_ is None
    assert tmp_path / "report.html" in model.export(tmp_path)
    with pytest.raises(ValueError, match="fit it again"):
        model.predict_regimes(np.random.default_rng(0).normal(size=(50, 5)))


FURTHER = json.loads((FIXTURES / "v2-more-expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", FURTHER)
def test_a_version_2_file_tells_all_that_it_told(name, tmp_path):
    eigennet.load(FIXTURES / name).save(tmp_path / "again.npz")
    model, expected = eigennet.load(tmp_path / "again.npz"), FURTHER[name]
    for key, values in expected["readings"].items():
        close = within(values, 1e-7)
        assert reading(model, key, expected["new"], expected["exog"]) == close, key


THIRD = json.loads((FIXTURES / "v3-expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", THIRD)
def test_a_version_3_file_tells_all_that_it_told(name, tmp_path):
    eigennet.load(FIXTURES / f"{name}.npz").save(tmp_path / "again.npz")
    with np.load(FIXTURES / "v3-new-rows.npz") as rows:
        new = rows[name]
    for key, values in THIRD[name].items():
        # These are fitted to the new rows, and stop at a tolerance.
        fitted = key == "transform" or (name == "v3-subjects" and key in ("predict", "score"))
        # Beside a missing cell, 0.2.0 started its followers from a slightly wrong level.
        limit = 5e-3 if key == "follow" else 1e-3 if fitted else 1e-6
        if key == "p_values":  # its test assumed that the groups have equal variances
            limit = 0.06
        close = within(values, limit)
        assert third_format.reading(eigennet.load(tmp_path / "again.npz"), key, new) == close, key


FOURTH = json.loads((FIXTURES / "v4-expected.json").read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FOURTH)
def test_a_version_4_file_tells_all_that_it_told(name, tmp_path):
    eigennet.load(FIXTURES / f"{name}.npz").save(tmp_path / "again.npz")
    with np.load(FIXTURES / "v4-new-rows.npz") as rows:
        new = rows[name]
    for key, values in FOURTH[name].items():
        # These are fitted when asked for, and stop at a tolerance.
        fitted = key == "transform" or (name == "v4-subjects" and key in ("predict", "score"))
        limit = 1e-3 if fitted or key == "population_table" else 1e-6
        close = within(values, limit)
        assert third_format.reading(eigennet.load(tmp_path / "again.npz"), key, new) == close, key
