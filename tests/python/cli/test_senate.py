"""On the US Senate's votes, the networks split the seats into the two parties."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import eigh

from eigennet import TimeVaryingNetwork
from eigennet._cli import main

ROWS = (175, 425)
SETTINGS = {"alpha": 0.1, "bandwidth": 35, "slope_ridge": 10}


@pytest.fixture(scope="module")
def path(data_folder):
    return data_folder / "senate" / "votes_paper_window.csv"


@pytest.fixture(scope="module")
def votes(path):
    return pd.read_csv(path, index_col="date").drop(columns=["congress", "rollnumber"])


def share_split_by_party(network, row, seats, path):
    """How far the normalised cut of the network's positive edges agrees with the parties."""
    holders = pd.read_csv(path.with_name("seats_paper_window.csv"), index_col="seat")
    sitting = holders[(holders["first_row"] <= row + 1) & (row + 1 <= holders["last_row"])]
    republican = (sitting.loc[seats, "party"] == "R").to_numpy()
    ties = np.maximum(network + network.T, 0)
    np.fill_diagonal(ties, 0)
    ties += ties.mean() / 10  # keeps a seat with few edges from being cut off alone
    bloc = eigh(ties, np.diag(ties.sum(axis=1)))[1][:, -2] > 0
    return max(np.mean(bloc == republican), np.mean(bloc != republican))


def test_the_command_lines_files_show_the_parties(path, votes, tmp_path):
    flags = "--lags 0 --time date --drop congress,rollnumber --quiet --method two_step"
    flags += " --n-components 3 --changepoints sides --gamma 0.75 --tol 1e-3"
    flags += "".join(f" --{name.replace('_', '-')} {value}" for name, value in SETTINGS.items())
    assert main(["fit", str(path), "--out", str(tmp_path), *flags.split()]) == 0
    assert (tmp_path / "report.html").stat().st_size < 10e6
    edges = pd.read_csv(tmp_path / "eigennetworks.csv")
    features = pd.read_csv(tmp_path / "eigenfeatures.csv", index_col="time")
    assert features.index.tolist() == votes.index.tolist()
    places = tuple(votes.columns.get_indexer(edges[end]) for end in ("target", "source"))
    for row in ROWS:
        network = np.zeros((100, 100))
        weights = features.filter(like="component").to_numpy()[row, edges["component"]]
        np.add.at(network, places, weights * edges["weight"].to_numpy())
        assert share_split_by_party(network, row, votes.columns, path) >= 0.95


@pytest.mark.parametrize(("latent", "tol"), [(None, 1e-3), (0.5, 1e-2)])  # loose, to be quick
def test_local_networks_show_the_parties(path, votes, latent, tol):
    rows = [*ROWS, *range(0, len(votes), 20)]
    model = TimeVaryingNetwork(
        lags=0, latent=latent, changepoints=None, tol=tol, rows=rows, **SETTINGS
    )
    assert model.fit(votes).optimality_.max() <= tol
    for place, row in enumerate(ROWS):
        network = model.networks_[place]
        if latent is not None:
            assert 0 < np.linalg.matrix_rank(model.latent_[place], tol=1e-8) < 50
            network = network + model.latent_[place]
        assert share_split_by_party(network, row, votes.columns, path) >= 0.95
