"""The joint fit, against regressions written here and against the simulator's truth."""

import numpy as np
import pytest
from cases import make_problem
from reference import lagged
from scipy.optimize import linear_sum_assignment
from scipy.special import expit

from eigennet import EigenNetworks, simulate
from eigennet._core.execution import Execution
from eigennet._core.joint import JointSettings, fit_joint
from eigennet._input.series import make_series
from eigennet._prepare.design import make_design
from eigennet._prepare.scaling import Scaling

MEANS = {"gaussian": lambda theta: theta, "binomial": expit, "poisson": np.exp}
VARIANCES = {"gaussian": np.ones_like, "binomial": lambda m: m * (1 - m), "poisson": lambda m: m}
GIVEN = {"alpha": 0.05, "bandwidth": 40, "slope_ridge": np.inf, "n_jobs": 1}


def regress(family, columns, y):
    """Unpenalised maximum likelihood: the coefficients and their standard errors at unit noise."""
    coefs = np.zeros(columns.shape[1])
    for _ in range(60):
        mean = MEANS[family](columns @ coefs)
        covariance = np.linalg.pinv(columns.T * VARIANCES[family](mean) @ columns)
        step = covariance @ columns.T @ (y - mean)
        coefs += step / max(1, np.abs(columns @ step).max())
    return coefs, np.sqrt(np.diag(covariance))


def assert_refitted(x, families, lags, cuts, components, features, theta, forced=None):
    """Each node's edges are its regression on their own terms, with a level for each segment."""
    z = lagged(x, lags)
    levels = np.eye(len(cuts) + 1)[np.searchsorted(cuts, np.arange(len(x)), side="right")]
    usable = levels[lags:]
    z = z - levels @ (usable.T @ z[lags:] / usable.sum(axis=0)[:, None])
    assert np.count_nonzero(components) >= x.shape[1] // 2
    for node, family in enumerate(families):
        ranks, sources = np.nonzero(components[:, node])
        extra = [] if forced is None else [z @ forced[node].T]
        columns = np.hstack([features[:, ranks] * z[:, sources], levels, *extra])[lags:]
        coefs, errors = regress(family, columns, x[lags:, node])
        # Outside the Gaussian family a weak prior and a floor on the curvature leave a trace.
        slack = 1e-4 if family == "gaussian" else 0.1
        edges = slice(len(ranks))
        assert (
            np.abs(components[ranks, node, sources] - coefs[edges]) <= slack * errors[edges]
        ).all()
        assert np.sqrt(np.mean((theta[lags:, node] - columns @ coefs) ** 2)) < slack / 5


def core_fit(x, families, lags, start, settings, mask=None):
    series = make_series(x, None, None)
    scaling = Scaling.of(series, families, standardize=False, intercept=True)
    design = make_design(series, scaling, lags, mask, True, x.mean(axis=0))
    return fit_joint(design, start, settings, Execution(1e-10, 200, 1, 0, False))


def predictor(model, x):
    networks = np.asarray(model.networks_)
    if model.latent_ is not None:
        networks = networks + np.asarray(model.latent_) * (
            model.lags_ > 0 or 1 - np.eye(x.shape[1])
        )
    return model.intercepts_ + np.einsum("kij,kj->ki", networks, lagged(x, model.lags_))


def error(model, case):
    return np.linalg.norm(np.asarray(model.networks_) - case.networks) / np.linalg.norm(
        case.networks
    )


@pytest.mark.parametrize("extras", [False, True], ids=["plain", "mask-latent"])
@pytest.mark.parametrize("lags", [0, 1, 2])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "mixed"])
def test_edges_are_the_regression_on_their_support(family, lags, extras):
    problem = make_problem(family, lags, nodes=8, rows=4000, masked=extras, alpha=0, bandwidth=1)
    x, allowed = problem.x, problem.allowed
    start = np.column_stack([np.linspace(0, 1, len(x)), np.linspace(1, 0, len(x))])
    basis = np.ones((1, allowed.shape[1])) if extras else None
    settings = JointSettings([700], latent_basis=basis)
    fit = core_fit(x, problem.family, lags, start, settings, problem.mask)
    components = fit.networks.layout.to_dense(fit.networks.components)
    features, networks = fit.networks.features, fit.networks.layout.to_dense(fit.networks.whole())

    assert not (components * ~allowed).any()
    if lags == 0:
        np.testing.assert_array_equal(components != 0, components.swapaxes(1, 2) != 0)
    forced = basis * allowed[:, None] if extras else None
    assert_refitted(x, problem.family, lags, [700], components, features, fit.predictor, forced)
    if extras:
        networks = networks + fit.latent_loadings.T @ basis * allowed
    theta = fit.intercepts + np.einsum("kij,kj->ki", networks, lagged(x, lags))
    np.testing.assert_allclose(theta[lags:], fit.predictor[lags:], atol=1e-9)


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_regimes_are_recovered_in_the_datas_units(family, lags):
    sizes = {"n_nodes": 10, "n_rows": 1200, "n_components": 2, "n_changepoints": 2}
    case = simulate(lags=lags, family=family, **sizes)
    cuts = case.changepoints
    model = EigenNetworks(2, lags=lags, family=family, changepoints=cuts, tol=1e-8, **GIVEN)
    model.fit(case.series)
    assert error(model, case) < 0.4
    agreement = np.corrcoef(case.features.T, model.features_.T)[:2, 2:]
    assert agreement[linear_sum_assignment(-agreement)].min() > 0.95
    product = np.tensordot(model.features_, model.components_, 1)
    np.testing.assert_allclose(model.networks_, product, atol=1e-12)
    # Intercepts in the wrong units would leave a segment's residuals off centre.
    residuals = case.series - MEANS[family](predictor(model, case.series))
    for segment in np.split(residuals[lags:], cuts - lags):
        np.testing.assert_allclose(segment.mean(axis=0), 0, atol=1e-3)


def test_drifting_features_are_recovered():
    case = simulate("drift", n_nodes=15, n_rows=800, n_components=2)
    model = EigenNetworks(changepoints=None, n_jobs=1).fit(case.series)
    assert model.n_components_ == 2
    agreement = np.corrcoef(case.features.T, model.features_.T)[:2, 2:]
    assert agreement[linear_sum_assignment(-agreement)].min() > 0.97
    assert np.isfinite(model.smoothness_).all()
    assert error(model, case) < 0.3


def test_a_mask_removes_its_edges_and_no_others():
    case = simulate("constant", n_nodes=10)
    truth, mask = case.components[0] != 0, np.ones((10, 10), dtype=bool)
    mask[:5] = ~truth[:5]
    model = EigenNetworks(1, changepoints=None, mask=mask, **GIVEN).fit(case.series)
    assert not model.components_[0][~mask].any()
    assert model.components_[0][truth & mask].all()


def test_the_latent_part_takes_a_hidden_cause_out_of_the_network():
    case = simulate("constant", n_nodes=12, n_rows=1000, strength=0.7)
    hidden = np.convolve(np.random.default_rng(1).standard_normal(1009), np.full(10, 0.3), "valid")
    x, absent = case.series + hidden[:, None], case.components[0] == 0
    settings = GIVEN | {"bandwidth": np.inf, "changepoints": None}
    plain, latent = (EigenNetworks(1, latent=one, **settings).fit(x) for one in (None, 0.2))
    false = [np.count_nonzero(model.components_[0][absent]) for model in (plain, latent)]
    assert false[1] < false[0] / 2
    assert 1 <= np.linalg.matrix_rank(latent.latent_[0]) <= 3
    residuals = [(x - predictor(model, x))[1:] for model in (plain, latent)]
    np.testing.assert_allclose(residuals[1].mean(axis=0), 0, atol=0.01)
    assert residuals[1].var() < 1.02 * residuals[0].var()


@pytest.fixture(scope="module", params=[0, 1], ids=["undirected", "directed"])
def default(request):
    sizes = {"n_nodes": 10, "n_rows": 400, "n_components": 2, "n_changepoints": 1}
    case = simulate(lags=request.param, **sizes)
    model = EigenNetworks(lags=case.lags, n_jobs=1).fit(case.series)
    assert (len(model.changepoints_), model.n_components_) == (1, 2)
    return case.series, model


@pytest.mark.parametrize("change", ["scale", "shift", "order"])
def test_the_columns_units_and_order_change_nothing(default, change):
    x, model = default
    rng = np.random.default_rng(0)
    scale = rng.permutation(np.logspace(-6, 6, 10)) if change == "scale" else np.ones(10)
    shift = rng.normal(0, 1e4, 10) if change == "shift" else 0
    order = rng.permutation(10) if change == "order" else np.arange(10)
    other = EigenNetworks(lags=model.lags, n_jobs=1).fit((x * scale + shift)[:, order])
    np.testing.assert_array_equal(other.changepoints_, model.changepoints_)
    np.testing.assert_array_equal(other.changepoint_intervals_, model.changepoint_intervals_)
    back = np.argsort(order)
    components = other.components_[:, back][:, :, back] / scale[:, None] * scale
    np.testing.assert_array_equal(components != 0, model.components_ != 0)
    np.testing.assert_allclose(components, model.components_, atol=1e-3)
    np.testing.assert_allclose(other.features_, model.features_, atol=1e-3)


def test_any_thread_count_gives_the_same_bits(default):
    x, model = default
    other = EigenNetworks(lags=model.lags, n_jobs=2).fit(x)
    for name in ("components_", "features_", "intercepts_", "changepoint_evidence_", "alpha_"):
        np.testing.assert_array_equal(getattr(other, name), getattr(model, name), err_msg=name)


def test_the_false_edge_rate_is_about_the_share_of_false_edges():
    case = simulate("constant", n_nodes=40, n_rows=300, strength=0.5)
    true, found = case.components[0] != 0, []
    for rate in (0.02, 0.3):
        model = EigenNetworks(1, false_edge_rate=rate, changepoints=None, n_jobs=1)
        edges = model.fit(case.series).components_[0] != 0
        assert 1 - true[edges].mean() == pytest.approx(rate, abs=0.03 + rate / 3)
        assert model.summary().settings["false edges"] == f"about {rate:.0%}"
        found.append(edges[true].sum())
    assert found[0] < found[1]


@pytest.mark.parametrize(
    "settings", [{"false_edge_rate": 1}, {"false_edge_rate": 0.1, "method": "two_step"}]
)
def test_a_false_edge_rate_that_cannot_hold_is_refused(settings):
    with pytest.raises(ValueError, match="false_edge_rate"):
        EigenNetworks(**settings).fit(simulate(n_nodes=4).series)


@pytest.mark.filterwarnings("ignore:The level trends")
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_trend_through_long_runs_of_zeros_stays_finite(family):
    rng = np.random.default_rng(0)
    on = np.sin(np.linspace(0, 12, 80)[:, None] + rng.uniform(0, 6, 10)) > 0
    x = rng.poisson(5 * on) if family == "poisson" else on
    model = EigenNetworks(1, lags=0, family=family, changepoints=None, n_jobs=1).fit(x)
    assert model.predict(x).min() > 1e-8
    assert model.held_out_loss_["joint"] < 3 * model.held_out_loss_["static"]


def test_a_target_that_may_take_no_more_terms_is_named():
    x = np.random.default_rng(0).standard_normal((41, 30))
    x[1:, 0] = x[:-1, 1:] @ 0.6 ** np.arange(29)
    notes = EigenNetworks(1, false_edge_rate=0.03, changepoints=None, **GIVEN).fit(x).notes_
    assert any("Edges into column 'x0' may be missing" in note for note in notes)
