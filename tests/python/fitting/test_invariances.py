"""What must not matter to a fit: the order of the subjects, their units, and the seed."""

import numpy as np
import pandas as pd
import pytest
from cohorts import cohort, study
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score
from switching import drawn, ring

from eigennet import EigenNetworks, load, simulate
from eigennet._input import subject_files as large

pytestmark = pytest.mark.filterwarnings("ignore:How much a subject's series")

SWITCHING = study(8, rows=160)[0]
STABLE = {f"p{s}": one for s, one in enumerate(cohort([60, 90, 70, 80, 100, 50])[0])}
FITS = {
    "regimes": (SWITCHING, {}),
    "undirected": (SWITCHING, {"lags": 0}),
    "between subjects": (STABLE, {"n_components": 2}),
    "two steps": (STABLE, {"n_components": 2, "method": "two_step"}),
}


def by_name(model, values):
    return {name: np.asarray(values)[model.subjects_ == name] for name in set(model.subjects_)}


def assert_same_findings(one, other, atol):
    for name, features in by_name(one, one.features_).items():
        assert_allclose(by_name(other, other.features_)[name], features, atol=atol)
    first, second = (by_name(model, model.regimes_) for model in (one, other))
    paths = [np.concatenate([some[name] for name in first]) for some in (first, second)]
    assert adjusted_rand_score(*paths) == 1
    first, second = (model.subject_table().set_index("subject") for model in (one, other))
    assert_allclose(first["density"], second["density"][first.index], atol=atol)
    assert_allclose(one.replication_, other.replication_, atol=atol)


@pytest.mark.parametrize("kind", FITS)
def test_the_order_of_the_subjects_changes_nothing(kind):
    tables, settings = FITS[kind]
    names = np.random.default_rng(0).permutation(list(tables))
    one = EigenNetworks(n_jobs=1, **settings).fit(tables)
    other = EigenNetworks(n_jobs=1, **settings).fit({str(name): tables[name] for name in names})
    assert_same_findings(one, other, 1e-9)
    assert_allclose(one.components_, other.components_, atol=1e-9)


@pytest.mark.parametrize("kind", FITS)
def test_a_subjects_own_units_change_nothing_that_is_standardised(kind):
    (tables, settings), rng = FITS[kind], np.random.default_rng(0)
    scaled = {
        name: x * rng.lognormal(0, 3, x.shape[1]) + 100 * rng.normal(size=x.shape[1])
        for name, x in tables.items()
    }
    one, other = (EigenNetworks(n_jobs=1, **settings).fit(some) for some in (tables, scaled))
    assert_same_findings(one, other, 1e-5)
    errors = [
        (np.vstack([*some.values()]) - model.predict(some))[1:50] / next(iter(some.values())).std(0)
        for model, some in ((one, tables), (other, scaled))
    ]
    assert_allclose(*errors, atol=1e-4)


def test_neither_matters_to_a_cohort_that_is_sampled(monkeypatch):
    monkeypatch.setattr(large, "SAMPLE_CELLS", 8 * 160 * 4)
    tables = study(20, rows=160)[0]
    turned = {name: tables[name] * 2.0**s for s, name in enumerate(reversed(tables))}
    one, other = (EigenNetworks(n_jobs=1).fit(some) for some in (tables, turned))
    assert "a sample of" in one.notes_[0]
    assert_same_findings(one, other, 1e-5)


def test_a_rating_scale_is_the_same_for_everybody():
    """How much of a scale a person uses is a finding, and not a gain."""
    rng = np.random.default_rng(0)
    tables = [np.round(50 + rng.uniform(2, 9) * x) for x in STABLE.values()]
    model = EigenNetworks(n_jobs=1).fit(tables)
    spreads = np.vstack(tables).std(axis=0)
    standardised = model.subject_networks_ * spreads / spreads[:, None]
    assert_allclose(model.subject_table()["density"], np.abs(standardised).mean(axis=(1, 2)))


def test_own_units_are_saved(tmp_path):
    tables = {name: x * 10.0**s for s, (name, x) in enumerate(STABLE.items())}
    model = EigenNetworks(n_jobs=1).fit(tables)
    model.save(tmp_path / "model.npz")
    loaded = load(tmp_path / "model.npz")
    assert_array_equal(loaded.predict(tables), model.predict(tables))
    pd.testing.assert_frame_equal(loaded.subject_table(), model.subject_table())


@pytest.mark.parametrize("seed", range(3))
def test_another_seed_finds_the_same_breaks(seed):
    x = simulate(n_nodes=6, n_rows=500, tail_df=4, random_state=seed).series
    x[250:, :2] += 1.5
    one, *others = (EigenNetworks(random_state=state, n_jobs=1).fit(x) for state in range(3))
    assert len(one.breaks_) > 1
    for other in others:
        assert adjusted_rand_score(one.regimes_, other.regimes_) > 0.95


def test_a_quiet_start_hides_no_later_change():
    for seed in range(10, 13):
        x = drawn(
            lambda row: ring(8) * (0.35 if row < 1000 else -0.1),
            1400,
            seed,
            lambda row: 0.15 if row < 450 else 1,
        )
        assert np.abs(EigenNetworks(n_jobs=1).fit(x).changepoints_ - 1000).min() <= 25
