"""Real tables run from the command line as they are. Fixed settings keep the fits short."""

import numpy as np
import pandas as pd
import pytest

from eigennet._cli import main
from eigennet._files import read_table

QUICK = "--quiet --method two_step --n-components 2 --alpha 0.3 --slope-ridge inf --tol 1e-2"


@pytest.fixture
def run(data_folder, tmp_path, capsys, undrawn_report):
    """Returns the summary, the row labels and the names of the nodes that have an edge."""

    def run(name, flags):
        arguments = [str(data_folder / name), "--out", str(tmp_path), "--changepoints", "none"]
        assert main(["fit", *arguments, *QUICK.split(), *flags.split()]) == 0
        features = pd.read_csv(tmp_path / "eigenfeatures.csv")
        assert np.isfinite(features.filter(like="component")).all(axis=None)
        edges = pd.read_csv(tmp_path / "eigennetworks.csv")
        assert len(edges)
        return capsys.readouterr().out, features["time"], {*edges["source"], *edges["target"]}

    return run


@pytest.mark.parametrize(
    ("name", "drop"),
    [
        ("fred_md/levels.csv", []),
        ("stocks452/close_prices.csv.gz", []),
        ("drosophila/muscle_genes.csv", ["stage"]),
        ("senate/votes.csv", ["congress", "rollnumber"]),
        ("mood_esm/series.csv", ["day", "beep", "beep_time"]),
    ],
)
def test_the_reader_agrees_with_pandas(data_folder, name, drop):
    expected = pd.read_csv(data_folder / name, index_col=0)
    with pytest.warns(UserWarning, match="labelled by"):
        found = read_table(data_folder / name, drop=drop)
    assert list(found) == list(expected.drop(columns=drop))
    np.testing.assert_allclose(found, expected.drop(columns=drop), rtol=1e-14)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("mood_esm/series.csv", ["date", "day", "beep", "beep_time"]),
        ("fmri_pain/bold.csv", ["condition", "subject", "scan"]),
        ("senate/votes.csv", ["date", "congress", "rollnumber"]),
    ],
)
def test_columns_that_are_not_series_are_all_named(data_folder, name, columns):
    with pytest.raises(ValueError, match="not every column") as error:
        read_table(data_folder / name)
    assert str(error.value).split("'")[1::2] == columns


def test_fred_md_with_its_gaps_and_trends(run, data_folder):
    levels = pd.read_csv(data_folder / "fred_md/levels.csv", index_col=0)
    # Each series that has a gap or a negative value, and every sixth of the others.
    kept = ~(levels > 0).all() | (np.arange(118) % 6 == 0)
    flags = f"--drop {','.join(levels.columns[~kept])} --difference auto --bandwidth 3650D"
    summary, labels, _ = run("fred_md/levels.csv", flags)
    assert f"{kept.sum()} series over 777 rows" in summary
    assert "missing" in summary
    assert pd.Timestamp(labels.iloc[-1]) == pd.Timestamp("2023-09")


def test_mood_esm_uses_the_consecutive_beeps(run):
    flags = "--time date,beep_time --runs day --step beep --columns mood_relaxed:mood_strong"
    summary, labels, nodes = run("mood_esm/series.csv", f"{flags} --bandwidth 30D")
    assert "876 of the 1,476 rows" in summary
    assert pd.Timestamp(labels[0]) == pd.Timestamp("2012-08-13 08:58")
    assert all(node.startswith("mood_") for node in nodes)


def test_fmri_pain_loses_one_row_a_run(run):
    flags = "--runs condition,subject --drop scan,stimulus --bandwidth 200"
    summary, _, _ = run("fmri_pain/bold.csv", flags)
    assert "9 series" in summary
    assert f"{26 * 127:,} of the {26 * 128:,} rows" in summary


def test_drosophila_keeps_its_samples_names(run):
    summary, labels, _ = run("drosophila/genes25.csv", "--drop stage --bandwidth 15")
    assert "25 series over 67 rows" in summary
    assert labels[1] == "E01h"
