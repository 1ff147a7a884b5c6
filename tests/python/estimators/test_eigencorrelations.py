"""The eigennetworks of the correlations, against planted ones."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.base import clone

from eigennet import EigenCorrelations, EigenNetworks, load

NODES = 6
PATTERN = np.zeros((NODES, NODES))
PATTERN[[0, 1, 2, 3], [1, 0, 3, 2]] = [1, 1, -1, -1]
STEPS = np.tile(np.repeat([0.4, -0.4], 200), 3)
CUTS = list(range(200, 1200, 200))


def drawn(weights, seed=0):
    """Independent rows whose correlations are the identity plus each weight times the pattern."""
    roots = np.linalg.cholesky(np.eye(NODES) + np.multiply.outer(weights, PATTERN))
    noise = np.random.default_rng(seed).normal(size=(len(weights), NODES))
    return np.einsum("kij,kj->ki", roots, noise)


def correlations(model):
    return model.inverse_transform(model.features_)


def cosine(first, second):
    return abs(np.vdot(first, second)) / np.linalg.norm(first) / np.linalg.norm(second)


@pytest.fixture(scope="module")
def fitted():
    return EigenCorrelations(changepoints=CUTS).fit(drawn(STEPS))


def test_a_planted_pattern_is_found_at_its_true_size(fitted):
    assert fitted.n_components_ == 1 and cosine(fitted.components_[0], PATTERN) > 0.95
    assert fitted.p_values_[0] < 0.01 and fitted.replication_[0] > 0.8
    assert_allclose(fitted.components_[0], fitted.components_[0].T)
    assert np.linalg.norm(fitted.components_[0]) == pytest.approx(1)
    assert_allclose(correlations(fitted)[:, range(NODES), range(NODES)], 1)
    assert np.polyfit(STEPS, correlations(fitted)[:, 0, 1], 1)[0] == pytest.approx(1, abs=0.2)


def test_weights_jump_at_the_changepoints_and_nowhere_else(fitted):
    steps = np.abs(np.diff(correlations(fitted)[:, 0, 1]))
    assert (np.flatnonzero(steps > 0.05) + 1).tolist() == CUTS
    smooth = EigenCorrelations().fit(drawn(STEPS))
    assert np.abs(np.diff(correlations(smooth)[:, 0, 1])).max() < 0.05
    assert_array_equal(smooth.p_values_, fitted.p_values_)


def test_new_rows_get_their_weights(fitted):
    wave = 0.5 * np.sin(np.arange(900) / 70)
    found = fitted.inverse_transform(fitted.transform(drawn(wave, 1)))[:, 0, 1]
    assert np.corrcoef(found, wave)[0, 1] > 0.8
    assert_array_equal(fitted.transform(drawn(STEPS)), fitted.features_)


CONSTANT = {
    "white": lambda x: x,
    "persistent": lambda x: lfilter([1], [1, -0.9], x, axis=0),
    "heavy tails": lambda x: x / np.sqrt(np.random.default_rng(0).chisquare(4, (len(x), 1))),
    "one series louder": lambda x: x * np.where(np.c_[STEPS > 0] & (np.arange(NODES) == 0), 3, 1),
    "a shift in level": lambda x: x + 4 * (np.arange(len(x)) > 500)[:, None],
}


@pytest.mark.filterwarnings("ignore:The level trends")
@pytest.mark.parametrize("kind", CONSTANT)
def test_constant_correlations_get_no_component(kind):
    series = (CONSTANT[kind](drawn(np.full(1200, 0.5), seed)) for seed in range(12))
    assert sum(EigenCorrelations().fit(x).n_components_ for x in series) <= 1


def test_without_a_component_every_shape_holds():
    x = drawn(np.full(600, 0.5))
    model = EigenCorrelations().fit(x)
    assert model.components_.shape == (0, NODES, NODES) and model.features_.shape == (600, 0)
    assert model.transform(x[:50]).shape == (50, 0) and model.p_values_.size == 0
    assert_allclose(model.mean_, np.corrcoef(x.T), atol=0.06)
    assert len(model.plot().axes) == 1
    pyplot.close("all")


def test_components_that_were_only_asked_for_do_not_replicate():
    fits = [EigenCorrelations(2).fit(drawn(np.zeros(800), seed)) for seed in range(8)]
    assert abs(np.mean([model.replication_ for model in fits])) < 0.2
    assert np.median([model.p_values_ for model in fits]) > 0.1


def test_subjects_order_units_and_own_correlations_do_not_matter():
    tables = [drawn(own + STEPS[:600] / 2, seed) for seed, own in enumerate([-0.5, 0, 0.5, 0.2])]
    model = EigenCorrelations().fit(tables)
    assert cosine(model.components_[0], PATTERN) > 0.9
    assert np.abs(model.features_.reshape(4, 600, -1).mean(axis=1)).max() < 0.05
    other = EigenCorrelations().fit([10.0**s * x + s for s, x in enumerate(tables[::-1])])
    assert_allclose(other.components_, model.components_, atol=1e-6)
    assert_allclose(other.features_[:600], model.features_[-600:], atol=1e-6)
    apart = [drawn(np.full(600, own), seed) for seed, own in enumerate([-0.5, 0, 0.5, 0.2])]
    assert EigenCorrelations().fit(apart).n_components_ == 0


def test_missing_cells_and_runs_leave_the_size():
    x = drawn(STEPS)
    x[np.random.default_rng(1).random(x.shape) < 0.15] = np.nan
    model = EigenCorrelations(changepoints=CUTS).fit(x, runs=np.arange(1200) // 30)
    assert np.polyfit(STEPS, correlations(model)[:, 0, 1], 1)[0] == pytest.approx(1, abs=0.25)


def test_a_series_has_no_part_in_a_change_that_it_did_not_see():
    x = drawn(np.repeat([0.6, -0.6], 600))
    x[:, 4] += x[:, 0]
    x[:620, 4] = np.nan
    model = EigenCorrelations(1, changepoints=[600]).fit(x)
    assert not model.components_[0, 4].any() and cosine(model.components_[0], PATTERN) > 0.9


def test_a_known_driver_is_taken_out():
    driver = np.random.default_rng(5).normal(size=1200) * (STEPS > 0)
    x = drawn(np.zeros(1200)) + 2 * driver[:, None]
    assert EigenCorrelations().fit(x).n_components_ > 0
    assert EigenCorrelations().fit(x, exog=driver[:, None]).n_components_ == 0


def test_threads_change_nothing(fitted):
    assert_array_equal(
        clone(fitted).set_params(n_jobs=1).fit(drawn(STEPS)).features_, fitted.features_
    )


@pytest.mark.parametrize("series", [True, False])
def test_it_comes_back_from_a_file(fitted, series, tmp_path):
    fitted.save(tmp_path / "model.npz", series=series)
    back, new = load(tmp_path / "model.npz"), drawn(STEPS[:500], 3)
    assert_array_equal(back.components_, fitted.components_)
    assert_array_equal(back.transform(new), fitted.transform(new))


def test_a_default_fit_has_them_saves_them_and_exports_them(tmp_path):
    table = pd.DataFrame(drawn(STEPS), columns=list("abcdef"))
    model = EigenNetworks(n_jobs=1).fit(table)
    alone = EigenCorrelations(changepoints=model.changepoints_).fit(table)
    assert len(model.changepoints_) == 5
    assert_allclose(model.correlations_.features_, alone.features_)
    assert model.summary().findings[1].startswith(("The correlations change", "Both the corr"))
    model.export(tmp_path, data=False)
    back = load(tmp_path / "model.npz").correlations_
    assert_array_equal(back.features_, model.correlations_.features_)
    pairs = pd.read_csv(tmp_path / "correlation_eigennetworks.csv", index_col=[0, 1])
    assert pairs.iloc[:, -1]["a", "b"] == pytest.approx(alone.components_[0, 0, 1])
    weights = pd.read_csv(tmp_path / "correlation_eigenfeatures.csv")
    assert_allclose(weights.iloc[:, -1], alone.features_[:, 0])
    assert 'alt="Correlation eigennetwork 0: its weight"' in (tmp_path / "report.html").read_text(
        "utf-8"
    )


def test_the_picture_gives_the_correlations_back(fitted):
    weight = fitted.plot().axes[1]
    (line,) = (one for one in weight.lines if one.get_gid() == "weight")
    change = np.abs(correlations(fitted) - fitted.mean_).max(axis=(1, 2))
    assert_allclose(np.abs(line.get_ydata()), change)
    assert "x0 and x1" in weight.get_title() and "x2 and x3" in weight.get_title()
    pyplot.close("all")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_components": 16}, "at most 15"),
        ({"n_components": -1}, "n_components"),
        ({"changepoints": "auto"}, "a list of rows"),
        ({"changepoints": [5000]}, "5000"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        EigenCorrelations(**settings).fit(drawn(STEPS))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("rows", [5, 12, 60])
def test_short_flat_and_duplicate_series_give_finite_results(rows):
    x = drawn(np.zeros(rows))
    x[:, 1], x[:, 2] = 7, x[:, 0]
    model = EigenCorrelations(1).fit(x)
    for name in "mean_", "components_", "features_", "p_values_", "replication_":
        assert np.isfinite(getattr(model, name)).all()
