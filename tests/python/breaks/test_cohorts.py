"""Regimes that subjects share, each about its own baseline; and regimes that are known."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score
from switching import drawn, searched

import eigennet
from eigennet import EigenNetworks
from eigennet._cli import main

pytestmark = pytest.mark.usefixtures("undrawn_report")

NETWORKS = np.array([0.3 * np.eye(6)] * 2)
NETWORKS[0, [1, 3, 5], [0, 2, 4]] = 0.5
NETWORKS[1, [0, 2, 4], [3, 5, 1]] = -0.5
SHARES = [0.2, 0.8, 0.3, 0.7, 0.5, 0.0, 1.0]


def states_of(share):
    return np.repeat(
        [0, 1, 0, 1], np.round(np.tile([200 - 200 * share, 200 * share], 2)).astype(int)
    )


def subject(states, seed, *, alike=False):
    """With a network, gains and levels of its own."""
    rng = np.random.default_rng(1000 + seed)
    own = 0.07 * rng.normal(size=(6, 6)) * (not alike)
    x = drawn(lambda row: NETWORKS[states[row]] + own, len(states), seed)
    return x if alike else x * np.exp(rng.normal(size=6)) + 5 * rng.normal(size=6)


def fit(X, given=None, **settings):
    cheap = {"n_components": 2, "false_edge_rate": 0.03, "n_jobs": 1}
    return EigenNetworks(**cheap | settings).fit(X, **given or {})


@pytest.fixture(scope="module")
def cohort():
    return fit({f"s{s}": subject(states_of(share), s) for s, share in enumerate(SHARES)})


def test_the_regimes_are_the_states_and_each_share_survives(cohort):
    assert adjusted_rand_score(np.concatenate([*map(states_of, SHARES)]), cohort.regimes_) > 0.85
    table = cohort.regime_table()
    np.testing.assert_allclose(table[table["regime"] == 1]["share"], SHARES, atol=0.06)


def test_a_forced_break_does_not_borrow_another_subjects_p_value():
    changing, constant = np.repeat([0, 1], 200), np.zeros(400, int)
    model = fit({"a": subject(changing, 0), "b": subject(constant, 1)}, n_breaks=1)
    p_values = model.break_table().set_index("subject")["p_value"]
    assert p_values["a"] == 0.001 and p_values["b"] > 0.01


def test_subjects_that_only_differ_make_no_regimes():
    model = fit([subject(np.zeros(200, int), s) for s in range(8)])
    assert not model.regimes_.any() and not len(model.breaks_)
    assert (model.regime_probabilities_ == 1).all()


@pytest.mark.parametrize("share", [0, 0.15, 0.5, 1])
def test_a_new_subject_is_labelled(cohort, share):
    states = states_of(share)
    assert (cohort.predict_regimes(subject(states, 50)) == states).mean() > 0.93


def test_labelling_takes_several_subjects_and_survives_saving(cohort, tmp_path):
    tables = [subject(states_of(0.4), 60), subject(states_of(0.7), 61)[:5]]
    cohort.save(tmp_path / "model.npz")
    loaded = eigennet.load(tmp_path / "model.npz")
    apart = np.concatenate([cohort.predict_regimes(table) for table in tables])
    np.testing.assert_array_equal(loaded.predict_regimes(tables), apart)
    np.testing.assert_array_equal(loaded.regime_probabilities_, cohort.regime_probabilities_)
    loaded._regime_facts.model["moments"] = np.zeros(3)
    with pytest.raises(ValueError, match="moments"):
        loaded.predict_regimes(tables)


def test_one_recording_labels_its_next_rows_even_in_one_regime():
    states = states_of(0.5)
    x = subject(states, 0, alike=True) + 4 * states[:, None]
    model = searched(x)
    np.testing.assert_array_equal(model.predict_regimes(x), model.regimes_)
    for state in (0, 1):
        later = subject(np.full(60, state), 9, alike=True) + 4 * state
        assert (model.predict_regimes(later) == state).all()
    other = 7 * (subject(states, 5, alike=True) + 4 * states[:, None]) - 100
    assert (model.predict_regimes(other) == states).mean() > 0.97


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize("rows", [np.ones((1, 6)), np.full((40, 6), np.nan), np.eye(6)[:3]])
def test_a_subject_with_too_few_rows_is_noted_and_stops_no_other(place, rows):
    states = states_of(0.5)
    items = [(f"s{s}", subject(states, s)) for s in range(4)]
    items.insert(place, ("dropout", rows))
    model = fit(dict(items))
    others = model.subjects_ != "dropout"
    assert adjusted_rand_score(np.tile(states, 4), model.regimes_[others]) > 0.85
    assert any("'dropout'" in note for note in model.notes_)
    assert np.isfinite(model.features_).all() and np.isfinite(model.regime_probabilities_).all()


def test_known_conditions_get_their_networks_and_unknown_rows_the_likeliest():
    states = np.repeat([1, 0, 1, 0, 1, 0], 150)
    labels = np.array(["rest", "task"], object)[states]
    given = np.where(np.arange(900) < 600, labels, None)
    model = fit(subject(states, 3, alike=True), {"regimes": given})
    table = model.regime_table()
    assert list(table["regime"]) == ["task", "rest"]
    named = table["regime"].to_numpy()[model.regimes_]
    assert (named[:600] == labels[:600]).all() and (named == labels).mean() > 0.98
    np.testing.assert_allclose(model.regime_networks_, NETWORKS[::-1], atol=0.17)
    assert model.changepoints_[:3].tolist() == [150, 300, 450]
    assert model.transition_table()[["from", "to"]].to_numpy().tolist() == [
        ["task", "rest"],
        ["rest", "task"],
    ]
    assert "significant at" not in str(model.summary())
    assert (model.predict_regimes(subject(states, 4)) == 1 - states).mean() > 0.95


def test_conditions_may_change_at_any_row_and_come_by_subject():
    states = [np.random.default_rng(s).integers(2, size=120) for s in range(2)]
    tables = {s: subject(one, s, alike=True) for s, one in enumerate(states)}
    model = fit(tables, {"regimes": dict(enumerate(states))})
    named = model.regime_table()["regime"].to_numpy()[model.regimes_]
    np.testing.assert_array_equal(named, np.concatenate(states))


def test_the_end_of_a_run_is_no_transition():
    states = np.repeat([0, 1, 0, 1], 100)
    given = {"regimes": states, "runs": np.arange(400) // 200}
    moves = searched(subject(states, 0), given).transition_table()
    assert moves.to_numpy().tolist() == [[0, 1, 2, 1]]


@pytest.mark.parametrize(
    ("regimes", "settings", "message"),
    [
        ("task", {}, "X.pop"),
        ([0, 1], {}, "X has 100 rows"),
        ([None] * 100, {}, "no label at all"),
        (np.linspace(0, 1, 100), {}, "exog"),
        ([0] * 100, {"n_regimes": 2}, "leave out"),
    ],
)
def test_bad_conditions_are_refused(regimes, settings, message):
    with pytest.raises(ValueError, match=message):
        searched(subject(np.zeros(100, int), 0), {"regimes": regimes}, **settings)


def test_the_flags(tmp_path):
    states = np.repeat([0, 1, 0], 100)
    table = pd.DataFrame(subject(states, 0)).add_prefix("x")
    table["task"] = np.where(np.arange(300) < 250, np.array(["none", "=go"])[states], "")
    table.to_csv(tmp_path / "in.csv", index=False)
    flags = "--regimes task --stay 100 --n-components 2 --n-jobs 1 --quiet"
    assert main(["fit", str(tmp_path / "in.csv"), "--out", str(tmp_path), *flags.split()]) == 0
    written = pd.read_csv(tmp_path / "regimes.csv")
    assert written[["regime", "rows"]].to_numpy().tolist() == [["none", 200], ["'=go", 100]]
    assert eigennet.load(tmp_path / "model.npz").stay == 100
