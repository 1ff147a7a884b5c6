"""The paper's three studies run, and measure what they say they do."""

import runpy
from ast import literal_eval
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from sklearn.metrics import roc_curve

from eigennet import TimeVaryingNetwork, load, simulate


def example(name):
    path = Path(__file__).resolve().parents[3] / "examples" / f"{name}.py"
    return SimpleNamespace(**runpy.run_path(str(path)))


def run(name, out, figure):
    example(name).main(["--out", str(out), "--quick"])
    assert imread(out / figure)[..., :3].std() > 0.05


def test_detection_agrees_with_scikit_learns_roc():
    rng = np.random.default_rng(0)
    true = rng.random(500) < 0.2
    weights = rng.normal(size=500) * (1 + 2 * true) * (rng.random(500) < 0.6)
    false_rates, true_rates, _ = roc_curve(true, np.abs(weights), drop_intermediate=False)
    for rate in (0, 0.029, 0.3, 0.9):
        expected = true_rates[false_rates <= rate].max()
        assert example("simulation").detection(weights, true, rate) == pytest.approx(expected)


def test_eigennetworks_are_matched_whatever_their_order_sign_and_scale():
    truth = simulate("paper").components
    found = example("simulation").matched(-3 * truth[::-1], truth)
    np.testing.assert_allclose(found, -truth / np.linalg.norm(truth, axis=(1, 2), keepdims=True))


def test_the_oracle_gives_the_z_scores_of_least_squares():
    truth = simulate("paper", n_nodes=6)
    x, true = truth.series, truth.components.any(axis=0)[0]
    past = (np.hstack([x[1:-1], x[:-2]]) * truth.features[2:].sum(axis=1)[:, None])[:, true]
    inverse = np.linalg.inv(past.T @ past)
    expected = inverse @ past.T @ x[2:, 0] / np.sqrt(np.diag(inverse))
    np.testing.assert_allclose(example("simulation").oracle(truth)[0, 0, true], expected)


def test_one_fits_losses_give_the_changepoints_at_another_gamma():
    series = simulate(n_nodes=8, n_rows=200).series
    settings = {"alpha": 0.2, "bandwidth": 10, "slope_ridge": np.inf, "n_jobs": 1}
    strict, loose = (
        TimeVaryingNetwork(changepoints="sides", gamma=gamma, **settings).fit(series)
        for gamma in (0.7, 1)
    )
    assert len(loose.changepoints_) > len(strict.changepoints_)
    found = example("simulation").crossings(strict.side_losses_, 1)
    assert found.tolist() == loose.changepoints_.tolist()


def test_simulation(tmp_path):
    run("simulation", tmp_path, "simulation_roc.png")
    scores = pd.read_csv(tmp_path / "scores.csv", index_col=["design", "method"])
    assert scores.loc[("paper", "paper, as printed"), "error"] == 1
    assert scores.loc[("paper", "default"), "error"] < 0.5
    assert scores.loc[("switch", "default"), "found"] == 1
    assert scores.loc[("switch", "default"), "told apart"] > 0.9


def test_senate(data_folder, tmp_path):
    run("senate", tmp_path, "senate.png")
    found = pd.read_csv(tmp_path / "findings.csv", index_col=0)["paper"]
    model = load(tmp_path / "paper.npz")
    assert model.n_components_ == 3
    assert model.latent_[174].any()
    for vote in (175, 425):
        assert int(found[f"seats with their party at {vote}"]) >= len(model.nodes_) - 1
    crossed = literal_eval(found["crossed to the Republicans"])
    assert crossed == ["AR-1", "IL-1", "IN-1", "ND-2", "PA-2", "WI-1"]


def test_voteviews_files_give_the_prepared_votes(data_folder):
    read = example("senate").read
    votes, parties = read(data_folder / "senate/voteview")
    prepared_votes, prepared_parties = read(data_folder / "senate")
    pd.testing.assert_frame_equal(votes, prepared_votes)
    pd.testing.assert_frame_equal(parties, prepared_parties, check_like=True)


def test_the_listed_genes_are_the_prepared_ones(data_folder):
    study = example("drosophila")
    genes, genome, _ = study.read(data_folder / "drosophila")
    pd.testing.assert_frame_equal(genome[list(study.GENES)].rename(columns=study.GENES), genes)


def test_drosophila(data_folder, tmp_path):
    run("drosophila", tmp_path, "drosophila.png")
    for coding, family in (("binarised", "binomial"), ("continuous", "gaussian")):
        model = load(tmp_path / f"paper_{coding}.npz")
        assert set(model.families_) == {family}
        assert model.features_.shape == (66, 4)
        assert model.index_[[0, -1]].tolist() == [1, 66]


@pytest.mark.parametrize("name", ["senate", "drosophila"])
def test_missing_data_names_the_variable(name, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("EIGENNET_DATA", str(tmp_path))
    with pytest.raises(SystemExit):
        example(name).main(["--out", str(tmp_path)])
    assert "set EIGENNET_DATA" in capsys.readouterr().err


def test_market_spillovers(data_folder, tmp_path, capsys, undrawn_report):
    file = data_folder / "diebold_yilmaz/2/series.csv.gz"
    example("market_spillovers").main([str(file), "--out", str(tmp_path)])
    assert "total: 12.59%" in capsys.readouterr().out
    assert imread(tmp_path / "spillovers.png")[..., :3].std() > 0.05


def test_mood_diary(data_folder, tmp_path, undrawn_report):
    example("mood_diary").main([str(data_folder / "mood_esm/series.csv"), "--out", str(tmp_path)])
    assert load(tmp_path / "model.npz").n_used_ == 876
    assert len(pd.read_csv(tmp_path / "contemporaneous.csv")) > 10


def test_fmri_states(data_folder, tmp_path, undrawn_report):
    scan = pd.read_csv(data_folder / "fmri_multitask/series.csv.gz").iloc[:384, ::4]
    scan.to_csv(tmp_path / "scan.csv", index=False)
    example("fmri_states").main([str(tmp_path / "scan.csv"), "--out", str(tmp_path)])
    assert np.abs(load(tmp_path / "model.npz").breaks_ - 256).min() <= 15


def test_the_diary_study_finds_a_planted_link(tmp_path, capsys, undrawn_report):
    rng, trait, people = np.random.default_rng(0), np.linspace(0, 1, 30), []
    for subject, level in enumerate(trait):
        x = rng.normal(size=(80, 3))
        for k in range(1, 80):
            x[k] += 0.6 * level * x[k - 1]
        day, beep = np.divmod(np.arange(80), 10)
        people.append(
            pd.DataFrame(x, columns=list("abc")).assign(subject=subject, day=day, beep=beep)
        )
    pd.concat(people).to_csv(tmp_path / "diaries.csv", index=False)
    pd.Series(trait, name="neuroticism").to_csv(tmp_path / "people.csv", index_label="subject")
    files = [str(tmp_path / name) for name in ("diaries.csv", "people.csv")]
    example("diary_study").main([*files, "--out", str(tmp_path / "out")])
    assert float(capsys.readouterr().out.split(" at ")[1][:4]) > 0.6
    assert pd.read_csv(tmp_path / "out/comparison.csv")["p_adjusted"][0] < 0.01


def test_the_therapy_trial_finds_a_planted_change(tmp_path, capsys, undrawn_report):
    subject, period, day, beep = np.indices((24, 2, 4, 10)).reshape(4, -1)
    design = {"subject": subject, "day": day + 100 * period, "beep": beep, "group": subject % 2}
    items = np.random.default_rng(0).integers(1, 6, (len(subject), 3))
    items[:, 1] += period * design["group"]
    table = pd.DataFrame(items, columns=["sad", "calm", "tired"]).assign(period=period, **design)
    table.to_csv(tmp_path / "diaries.csv", index=False)
    example("therapy_trial").main([str(tmp_path / "diaries.csv"), "--out", str(tmp_path / "out")])
    assert "mean_calm" in capsys.readouterr().out and (tmp_path / "out/networks.png").exists()


def test_the_task_cohort_finds_planted_states(tmp_path, capsys, undrawn_report):
    rng, files = np.random.default_rng(0), [tmp_path / f"{s}.npy" for s in range(2)]
    for file in files:
        x = rng.normal(size=(512, 5))
        for task in range(4):
            x[128 * task : 128 * (task + 1), task + 1] += 1.5 * x[128 * task : 128 * (task + 1), 0]
        np.save(file, x.T)
    example("task_cohort").main([*map(str, files), "--out", str(tmp_path / "out")])
    ours, windows = (float(part[:4]) for part in capsys.readouterr().out.split("index ")[1:3])
    assert ours > 0.8 and windows > 0.5


def test_the_plant_is_followed_to_its_alarm(tmp_path, capsys):
    runs = np.random.default_rng(0).normal(size=(2, 400, 52))
    runs[1, 160:, 50] += 8
    files = [tmp_path / name for name in ("d00_te.dat", "d04_te.dat")]
    for file, run in zip(files, runs, strict=True):
        np.savetxt(file, run, "%15.7e")
    example("plant_alarm").main([*map(str, files), "--out", str(tmp_path)])
    assert "level xmv10 up" in capsys.readouterr().out and (tmp_path / "alarm.png").exists()
