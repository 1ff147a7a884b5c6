"""Each regime's correlations less their mean, against NumPy's."""

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

from eigennet import EigenNetworks, plots

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def recording(labels, nodes=5, seed=0):
    """The first two series are tied in "task" alone."""
    x = np.random.default_rng(seed).normal(size=(len(labels), nodes))
    x[:, 1] += x[:, 0] * (labels == "task")
    return x


def fitted(x, labels, **inputs):
    return EigenNetworks(1, lags=0, n_jobs=1).fit(x, regimes=labels, **inputs)


def panels(model, **options):
    ax = plots.regime_correlations(model, **options)
    return {
        panel.get_title().split(" (")[0]: panel.images[0].get_array().filled(np.nan)
        for panel in ax.child_axes
        if panel.images
    }


LABELS = np.repeat(["rest", "task", "sleep", "task"], [90, 60, 40, 50])


def test_panels_are_correlations_less_their_mean():
    x = recording(LABELS) * [1, 10, 100, 1, 1]
    each = {name: np.corrcoef(x[name == LABELS].T) for name in ("rest", "task", "sleep")}
    mean, model = np.mean(list(each.values()), axis=0), fitted(x, LABELS)
    plain, grouped = panels(model), panels(model, groups=list("babab"))
    order = np.ix_(*[[1, 3, 0, 2, 4]] * 2)
    for name, matrix in each.items():
        assert_allclose(plain[name], matrix - mean, atol=1e-10)
        assert_allclose(grouped[name], (matrix - mean)[order], atol=1e-10)


def test_a_subjects_own_correlations_do_not_pass_for_a_regimes():
    stays = [[900, 100], [100, 900], [0, 300]]
    labels = np.concatenate([np.repeat(["rest", "task"], rows) for rows in stays])
    subjects, x = np.repeat([0, 1, 2], np.sum(stays, axis=1)), recording(labels)
    x[:, 3] += 3 * x[:, 2] * (subjects > 0)  # in those who are mostly at the task
    x = x * (1 + 4 * subjects[:, None]) + 10 * subjects[:, None]
    task = panels(fitted(x, labels, subjects=subjects))["task"]
    assert task[0, 1] == pytest.approx(0.5**0.5 / 2, abs=0.06)
    assert abs(task[2, 3]) < 0.06


def test_known_drivers_are_taken_out():
    driver = np.random.default_rng(1).normal(size=len(LABELS)) * (LABELS == "rest")
    x = recording(LABELS) + 3 * driver[:, None]
    assert panels(fitted(x, LABELS))["rest"][2, 3] > 0.4
    assert abs(panels(fitted(x, LABELS, exog=driver[:, None]))["rest"][2, 3]) < 0.2


def test_gaps_blank_only_what_was_never_measured():
    x = recording(LABELS)
    x[LABELS == "sleep", 4] = x[::7, 0] = np.nan
    shown = panels(fitted(x, LABELS))
    assert np.isnan(shown["sleep"][4]).all() and np.isfinite(shown["sleep"][:4, :4]).all()
    assert np.isfinite(shown["task"]).all() and shown["task"][0, 1] > 0.3


def test_the_legend_of_groups_is_below_the_panels_names():
    ax = plots.regime_correlations(fitted(recording(LABELS), LABELS), groups=list("babab"))
    ax.figure.canvas.draw()
    assert ax.get_legend().get_window_extent().y1 <= ax.child_axes[0].get_tightbbox().y0 + 1


def test_one_regime_is_refused_without_leaving_a_figure():
    model = EigenNetworks(1, lags=0, changepoints=None, n_regimes=1).fit(recording(LABELS[:90]))
    with pytest.raises(ValueError, match="does not visit two regimes"):
        plots.regime_correlations(model)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("nodes", [5, 32])
def test_the_report_has_them_for_a_wide_fit(nodes, tmp_path):
    fitted(recording(LABELS, nodes), LABELS).report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ('alt="Correlations by regime"' in page) == (nodes > 30)


def test_a_backbone_does_not_flatten_the_eigenfeatures_beside_it():
    labels = np.repeat(["rest", "task", "rest", "task"], 100)
    model = fitted(recording(labels), labels)
    model.features_ = np.column_stack([np.full(400, 8.0), 0.01 * (labels == "task")])
    model.shares_ = np.array([1 - 1e-6, 1e-6])
    ax = plots.features(model)
    assert ax.get_ylim()[1] < 0.02
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names[:2] == ["eigennetwork 0 (>99%): 8, not drawn", "eigennetwork 1 (<1%)"]
