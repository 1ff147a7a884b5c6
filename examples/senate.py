"""Mei and Moura's study of 500 US Senate votes, by their method and by eigennet's default.

    python examples/senate.py path/to/folder --out results/senate

Put four files from Voteview in the folder, as they are or gzipped:

    https://voteview.com/static/data/out/votes/S111_votes.csv
    https://voteview.com/static/data/out/votes/S112_votes.csv
    https://voteview.com/static/data/out/members/S111_members.csv
    https://voteview.com/static/data/out/members/S112_members.csv

They are the Senate's record, compiled by Lewis, Poole, Rosenthal, Boche, Rudkin and Sonnet in
"Voteview: Congressional Roll-Call Votes Database". In place of naming the folder, you can call it
`senate` and set EIGENNET_DATA to its parent.

Votes are counted from 1, as in the paper. docs/studies.md discusses the results.
"""

import argparse
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.linalg import eigh

from eigennet import EigenNetworks, plots

Array = NDArray[Any]

# Seven seats never abstain; "auto" would make those binomial, and the paper treats all alike.
SHARED = {"lags": 0, "family": "gaussian"}
METHODS: dict[str, dict[str, Any]] = {
    "paper": {"method": "two_step", "changepoints": "sides", "n_components": 3, "latent": "auto"},
    "default": {},
    "default, latent": {"latent": "auto"},
    "default, latent, rank 3": {"latent": "auto", "n_components": 3},
}
QUICK = {"alpha": 0.1, "bandwidth": 35, "slope_ridge": np.inf, "tol": 1e-2, "n_jobs": 1}
VOTES = (175, 425)  # the two that the paper draws
NEW_CONGRESS, REPORTED = 264, 349
SANDERS, BURRIS = "VT-1", "IL-1"
SWITCHED = ["AR-1", "IL-1", "IN-1", "ND-2", "PA-2", "WI-1"]
COLOURS = {"D": "#0072B2", "R": "#D55E00", "I": "#009E73"}

# The paper does not list its votes. These offsets to the roll calls' numbers start the 112th
# Congress where it does, so that the 500 run from 3 March 2010 to 26 January 2012.
OFFSETS = {111: -433, 112: NEW_CONGRESS - 1}
N_VOTES = 500
CASTS = {1: 1, 2: 1, 3: 1, 4: -1, 5: -1, 6: -1, 7: 0, 8: 0, 9: 0}  # yea, nay, neither
PARTIES = {100: "D", 200: "R", 328: "I"}
STATES = (  # in order of their full names
    "AL AK AZ AR CA CO CT DE FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO "
    "MT NE NV NH NJ NM NY NC ND OH OK OR PA RI SC SD TN TX UT VT VA WA WV WI WY"
)


def read_congress(folder: Path, congress: int) -> pd.DataFrame:
    """A line for each senator at each of the paper's votes in one Congress."""
    files = [folder / f"S{congress}_{kind}.csv" for kind in ("votes", "members")]
    casts, members = (
        pd.read_csv(zipped if (zipped := file.with_suffix(".csv.gz")).exists() else file)
        for file in files
    )
    casts = casts.merge(members[members["chamber"] == "Senate"], on="icpsr")  # not the President
    casts["vote"] = casts["rollnumber"].astype(int) + OFFSETS[congress]
    casts["cast"] = casts["cast_code"].map(CASTS)
    return casts[casts["vote"].between(1, N_VOTES) & casts["cast"].notna()]


def seat_holders(casts: pd.DataFrame) -> pd.DataFrame:
    """Each senator's seat, party and term. A newcomer continues the seat that fell vacant."""
    senators = casts.groupby("icpsr")
    holders = senators[["state_abbrev", "bioname"]].first()
    holders["party"] = senators["party_code"].first().map(PARTIES)
    holders["first_row"], holders["last_row"] = senators["vote"].min(), senators["vote"].max()
    seats = {}
    for state in STATES.split():
        # The paper's seats go by their first holders' surnames, but Sanders precedes Leahy.
        terms = holders[holders["state_abbrev"] == state].sort_values(
            ["first_row", "bioname"], ascending=[True, state != "VT"]
        )
        held_until = {f"{state}-1": 0, f"{state}-2": 0}
        for senator, last in terms["last_row"].items():
            seat = seats[senator] = min(held_until, key=held_until.__getitem__)
            held_until[seat] = last
    return holders.loc[list(seats)].assign(seat=list(seats.values()))


def read(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The votes by seat, and each seat's party at the two votes that the paper draws."""
    if (prepared := folder / "votes_paper_window.csv").exists():  # already arranged by seat
        votes = pd.read_csv(prepared).drop(columns=["date", "congress", "rollnumber"])
        holders = pd.read_csv(folder / "seats_paper_window.csv")
    else:
        casts = pd.concat([read_congress(folder, congress) for congress in OFFSETS])
        holders = seat_holders(casts)
        votes = casts.join(holders["seat"], "icpsr").pivot_table("cast", "vote", "seat")
        votes = votes[holders["seat"].unique()].fillna(0).astype(int).rename_axis(columns=None)
        if len(votes) != N_VOTES:
            raise ValueError(f"the files have only {len(votes)} of the {N_VOTES} votes")
    votes.index = pd.RangeIndex(1, len(votes) + 1, name="vote")
    holders = holders.set_index("seat")
    parties = {v: holders.query(f"first_row <= {v} <= last_row")["party"] for v in VOTES}
    return votes, pd.DataFrame(parties)


def lean(network: Array, party: pd.Series) -> pd.Series:
    """Each seat's place across the normalised cut of the positive edges.

    The parties only say which end to call Republican, and positive.
    """
    ties = np.maximum(network + network.T, 0)
    np.fill_diagonal(ties, 0)
    ties += ties.mean() / 10 or 1  # keeps a seat with few edges from being cut off alone
    place = pd.Series(eigh(ties, np.diag(ties.sum(axis=1)))[1][:, -2], party.index)
    return place / place.std() * np.sign(place[party == "R"].mean() - place[party != "R"].mean())


def with_party(places: pd.Series, party: pd.Series) -> int:
    """How many seats the cut puts on their party's side. Sanders counts as a Democrat."""
    return int(((places > 0) == (party == "R")).sum())


def whole(model: EigenNetworks, vote: int) -> Array:
    """The sparse network and the latent part together."""
    return model.networks_[vote - 1] + (0 if model.latent_ is None else model.latent_[vote - 1])


def ranks(values: pd.Series, seats: list[str]) -> str:
    places = values.rank(ascending=False, method="max")
    return ", ".join(f"{seat} {places[seat]:.0f}" for seat in seats)


def findings(model: EigenNetworks, parties: pd.DataFrame) -> dict[str, Any]:
    found: dict[str, Any] = {
        "changepoints": (model.changepoints_ + 1).tolist(),
        "their intervals": (model.changepoint_intervals_ + 1).tolist(),
        "eigennetworks' shares": model.shares_.round(2).tolist(),
        "held-out loss": {name: round(loss, 4) for name, loss in model.held_out_loss_.items()},
    }
    leans = {vote: lean(whole(model, vote), parties[vote]) for vote in VOTES}
    for vote, places in leans.items():
        party = parties[vote]
        found[f"seats with their party at {vote}"] = with_party(places, party)
        sparse = lean(model.networks_[vote - 1], party)
        found[f"by the sparse part alone at {vote}"] = with_party(sparse, party)
        named = [SANDERS, "AR-1", "IN-1"] if vote < NEW_CONGRESS else [SANDERS]
        caucus = places[party != "R"]
        found[f"nearest the Republicans at {vote}, of {len(caucus)}"] = ranks(caucus, named)
    crossed = (leans[VOTES[0]] < 0) & (leans[VOTES[1]] > 0)
    found["crossed to the Republicans"] = crossed.index[crossed].tolist()
    change = np.abs(whole(model, VOTES[1]) - whole(model, VOTES[0]))
    np.fill_diagonal(change, 0)
    moved = pd.Series(change.sum(axis=0) + change.sum(axis=1), parties.index)
    found["rank by change of edges"] = ranks(moved, SWITCHED)
    for r, component in enumerate(model.components_):
        sides = [with_party(lean(component, parties[v]), parties[v]) for v in VOTES]
        strength = pd.Series(np.abs(component + component.T).sum(axis=0), parties.index)
        found[f"component {r}"] = (
            f"{max(sides)} seats with their party; strongest {strength.nlargest(4).index.tolist()};"
            f" ranks {ranks(strength, [SANDERS, BURRIS])}"
        )
    return found


def correlation_table(model: EigenNetworks, parties: pd.DataFrame) -> pd.DataFrame:
    """What each eigennetwork of the correlations does within and between the parties, and when."""
    fit, lines = model.correlations_, []
    republican = (parties == "R").to_numpy()
    stays = republican[:, 0] == republican[:, 1]
    sides = {"D": stays & ~republican[:, 0], "R": stays & republican[:, 0], "new R": ~stays}
    for pattern, weights in zip(fit.components_, fit.features_.T, strict=True):
        rise = weights[NEW_CONGRESS - 1 :].mean() - weights[: NEW_CONGRESS - 1].mean()
        line = {"highest at": weights.argmax() + 1, "lowest at": weights.argmin() + 1}
        for a, b in ("D", "D"), ("R", "R"), ("D", "R"), ("new R", "D"), ("new R", "R"):
            pairs = np.outer(sides[a], sides[b]) & ~np.eye(len(stays), dtype=bool)
            line[f"{a} with {b}"] = np.ptp(weights) * pattern[pairs].mean()
        lines.append(line | {"step at the new Congress": rise / np.ptp(weights)})
    return pd.DataFrame(lines).assign(p=fit.p_values_, replication=fit.replication_)


def draw(models: dict[str, EigenNetworks], parties: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(2.9 * len(models), 5.6), layout="constrained")
    columns = figure.subplots(2, len(models), height_ratios=[2, 3]).T
    for (above, below), (name, model) in zip(columns, models.items(), strict=True):
        plots.features(model, ax=above).set_title(name)
        above.get_legend().remove()
        above.plot([NEW_CONGRESS], [0], "k^", transform=above.get_xaxis_transform(), clip_on=False)
        early, late = (lean(whole(model, vote), parties[vote]) for vote in VOTES)
        kinds = parties[VOTES[0]].where(~parties.index.isin(SWITCHED), "D to R")
        for kind, marker in (("D", "o"), ("R", "s"), ("I", "*"), ("D to R", "^")):
            seats = kinds == kind
            colour, size = COLOURS.get(kind, "black"), 90 if kind == "I" else 18
            below.scatter(early[seats], late[seats], size, colour, marker=marker, label=kind)
        below.axhline(0, color="grey", lw=0.5)
        below.axvline(0, color="grey", lw=0.5)
        below.set(xlabel=f"lean at vote {VOTES[0]}", ylabel=f"lean at vote {VOTES[1]}")
    figure.legend(
        *below.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, nargs="?", help="where Voteview's files are")
    parser.add_argument("--out", type=Path, required=True, help="folder for fits and figures")
    parser.add_argument("--quick", action="store_true", help="two untuned fits to 29 seats")
    options = parser.parse_args(arguments)
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = options.folder or Path(os.environ.get("EIGENNET_DATA", default)) / "senate"
    try:
        votes, parties = read(folder)
    except (OSError, EOFError, ValueError, KeyError) as error:
        parser.error(f"cannot read {folder}: {error}\n\n{__doc__}")
    options.out.mkdir(parents=True, exist_ok=True)

    if options.quick:
        votes = votes[votes.columns[::4].union([SANDERS, *SWITCHED])]
    parties = parties.loc[votes.columns]
    print(f"The Congress changes at vote {NEW_CONGRESS}; the paper detects {REPORTED}.")
    models, results = {}, {}
    for name, settings in list(METHODS.items())[: 2 if options.quick else None]:
        if options.quick:
            settings = settings | QUICK | {"latent": 0.5 if "latent" in settings else None}
        model = models[name] = EigenNetworks(**SHARED, **settings).fit(votes)
        model.save(options.out / f"{'_'.join(name.replace(',', '').split())}.npz")
        results[name] = findings(model, parties)
        print(f"\n{name}", *(f"{key}: {value}" for key, value in results[name].items()), sep="\n  ")
    print("\nEigennetworks of the correlations: mean changes from their lowest to their highest")
    print(correlation_table(models["default"], parties).round(3).to_string())
    groups = parties[VOTES[0]].where(~parties.index.isin(SWITCHED), "D to R")
    figure = models["default"].correlations_.plot(groups=groups)
    figure.savefig(options.out / "correlations.png", dpi=80)
    pd.DataFrame(results).to_csv(options.out / "findings.csv")
    draw(models, parties).savefig(options.out / "senate.png", dpi=100)


if __name__ == "__main__":
    main()
