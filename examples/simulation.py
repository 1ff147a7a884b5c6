"""Mei and Moura's simulation, by their method and by eigennet's default.

    python examples/simulation.py --out results/simulation

It makes its own series and needs no files. docs/studies.md discusses the results.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from eigennet import EigenNetworks, Simulation, TimeVaryingNetwork, simulate

Array = NDArray[Any]
Records = Iterator[dict[str, Any]]

PAPER = {"method": "two_step", "changepoints": "sides", "n_components": 2, "bandwidth": 10}
METHODS: dict[str, dict[str, Any]] = {
    # The paper averages its loss over the 25 nodes, so its penalty of 0.1 is our 2.5.
    "paper, as printed": PAPER | {"alpha": 2.5, "slope_ridge": 0, "standardize": False},
    "paper": PAPER,
    "paper, tuned width": PAPER | {"bandwidth": "auto"},
    "default": {},
    "default, rank 2": {"n_components": 2},
    # At the paper's rates, about 35 absent entries are reported beside 41 true ones.
    "default, paper's share of false edges": {"false_edge_rate": 0.45},
}
REPORTED = {0.029: 0.73, 0.036: 0.72}  # each eigennetwork's false-alarm rate and detection
RATES = np.linspace(0, 0.1, 51)
GAMMAS = np.linspace(0.3, 1.2, 19).round(2)
NEAR = 5  # an estimate this close to a changepoint has found it
OFFSETS = np.arange(-40, 40)
COLOURS = ["#D55E00", "#E69F00", "#0072B2", "#009E73", "#56B4E9", "black"]


def detection(weights: Array, true: Array, rate: float) -> float:
    """The share of true edges kept by the lowest threshold that admits `rate` of the absent."""
    absent = np.sort(np.abs(weights[~true]))[::-1]
    return float(np.mean(np.abs(weights[true]) > absent[int(rate * len(absent))]))


def matched(estimates: Array, truth: Array) -> Array:
    """An estimate for each true eigennetwork, by cosine. A lone estimate stands for them all."""
    lengths = np.linalg.norm(estimates, axis=(1, 2), keepdims=True)
    units = estimates / np.where(lengths > 0, lengths, 1)
    if len(units) == 1:
        return np.repeat(units, len(truth), axis=0)
    cosines = np.einsum("rij,sij->rs", truth, units) / np.linalg.norm(truth, axis=(1, 2))[:, None]
    return units[linear_sum_assignment(np.abs(cosines), maximize=True)[1]]


def oracle(truth: Simulation) -> Array:
    """Each entry's z-score, for a fit that is told the true weights' sum and every other edge."""
    x, lags = truth.series, truth.lags
    past = np.hstack([x[lags - lag : -lag] for lag in range(1, lags + 1)])
    past *= truth.features[lags:].sum(axis=1, keepdims=True)
    true = truth.components.any(axis=0)
    scores = np.empty(true.shape)
    for i, j in np.ndindex(true.shape):
        others = past[:, true[i] & (np.arange(past.shape[1]) != j)]
        own = past[:, j] - others @ np.linalg.lstsq(others, past[:, j], rcond=None)[0]
        scores[i, j] = own @ x[lags:, i] / np.linalg.norm(own)
    return scores[None]


def edge_scores(components: Array, truth: Simulation) -> dict[str, float]:
    estimates, true = matched(components, truth.components), truth.components != 0
    others = ~np.tile(np.eye(true.shape[1], dtype=bool), truth.lags)
    scores = {}
    for r, rate in enumerate(REPORTED):
        scores[f"detection {r + 1}"] = detection(estimates[r], true[r], rate)
        scores[f"between nodes {r + 1}"] = detection(estimates[r][others], true[r][others], rate)
    # Of the found edges that only one eigennetwork has: is the right estimate the stronger?
    own = (true[0] != true[1]) & estimates.any(axis=0)
    lead = np.sign(np.abs(estimates[0]) - np.abs(estimates[1])) * np.where(true[0], 1, -1)
    scores["told apart"] = (1 + lead[own].mean()) / 2 if own.any() else np.nan
    return scores | {"false edges": np.mean(estimates[~true] != 0)}


def fit_scores(model: EigenNetworks, truth: Simulation) -> dict[str, float]:
    error = np.linalg.norm(model.networks_[:] - truth.networks) / np.linalg.norm(truth.networks)
    return {"error": error, "rank": model.n_components_} | hits(model.changepoints_, truth)


def edge_curve(components: Array, truth: Simulation) -> Records:
    pairs = list(zip(matched(components, truth.components), truth.components, strict=True))
    for rate in RATES:
        yield {"rate": rate, "detection": np.mean([detection(e, t != 0, rate) for e, t in pairs])}


def hits(found: Array, truth: Simulation) -> dict[str, float]:
    hit = float(np.any(np.abs(found - truth.changepoints[0]) <= NEAR))
    return {"found": hit, "false": len(found) - hit}


def crossings(losses: pd.DataFrame, gamma: float) -> Array:
    """The paper's changepoints at any gamma, from the three losses of a single fit."""
    left, center, right = (losses[side].to_numpy() for side in ("left", "center", "right"))
    left_wins, right_wins = (
        one < np.minimum(other, gamma * center) for one, other in ((left, right), (right, left))
    )
    return np.flatnonzero(left_wins[:-1] & right_wins[1:]) + 1


def errors_near(default: EigenNetworks, truth: Simulation) -> Records:
    """The local fits share one penalty, chosen on held-out rows for the centre kernel."""
    shared = {"lags": truth.lags, "bandwidth": 10, "n_jobs": 1}
    pilot = TimeVaryingNetwork(changepoints=None, **shared).fit(truth.series)
    shared |= {"alpha": pilot.alpha_, "slope_ridge": pilot.slope_ridge_}
    cuts = {"centre kernel": None, "paper's rule": "sides", "true cut": truth.changepoints}
    fits = {
        name: TimeVaryingNetwork(changepoints=cut, **shared).fit(truth.series)
        for name, cut in cuts.items()
    }
    rows = truth.changepoints[0] + OFFSETS
    true = truth.networks[rows]
    for name, fit in (fits | {"default": default}).items():
        errors = np.linalg.norm(fit.networks_[rows] - true, axis=(1, 2))
        for offset, error in zip(OFFSETS, errors / np.linalg.norm(true, axis=(1, 2)), strict=True):
            yield {"method": name, "offset": offset, "error": error}


def study(seed: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """The lines that one seed adds to each table."""
    # The paper's jump only rescales two networks that stay on. In "switch" one replaces the other.
    sizes = {"n_nodes": 25, "n_rows": 250, "lags": 2, "n_changepoints": 1, "random_state": seed}
    for design, truth in (("paper", simulate("paper", **sizes)), ("switch", simulate(**sizes))):
        names = list(METHODS) if design == "paper" else ["paper", "default"]
        fits = {n: EigenNetworks(lags=2, n_jobs=1, **METHODS[n]).fit(truth.series) for n in names}
        key = {"design": design, "seed": seed}
        before, after = truth.networks[truth.changepoints[0] + np.array([-1, 0])]
        size = np.linalg.norm(after - before) / np.linalg.norm(before)
        first, second = (truth.features / np.linalg.norm(truth.features, axis=0)).T
        yield "jumps", key | {"size": size, "cosine of the weights": first @ second}
        estimates = {name: fit.components_ for name, fit in fits.items()}
        if design == "paper":
            estimates["oracle"] = oracle(truth)
        for name, components in estimates.items():
            rest = fit_scores(fits[name], truth) if name in fits else {}
            yield "scores", key | {"method": name} | edge_scores(components, truth) | rest
            for point in edge_curve(components, truth):
                yield "edge_roc", key | {"method": name} | point
        for gamma in GAMMAS:
            found = crossings(fits["paper"].side_losses_, gamma)
            yield "gamma_roc", key | {"gamma": gamma} | hits(found, truth)
        for point in errors_near(fits["default"], truth):
            yield "errors", key | point


def draw_rocs(tables: dict[str, pd.DataFrame]) -> Figure:
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    edges, jumps = figure.subplots(1, 2)
    curves = tables["edge_roc"].query("design == 'paper'")
    curves = curves.pivot_table("detection", "rate", "method")
    for name, colour in zip([*list(METHODS)[1:], "oracle"], COLOURS, strict=True):
        edges.plot(curves[name], color=colour, label=name, ls="--" if "," in name else "-")
    edges.plot(list(REPORTED), list(REPORTED.values()), "k*", ms=10, label="reported in the paper")
    edges.set(title="Edges of the eigennetworks", xlabel="false-alarm rate", ylabel="detection")

    for design, colour in (("paper", "#CC79A7"), ("switch", "black")):
        curve = tables["gamma_roc"].query(f"design == '{design}'")
        curve = curve.groupby("gamma")[["false", "found"]].mean()
        jumps.plot(*curve.to_numpy().T, ".-", color=colour, label=f"paper's rule, {design} design")
        for gamma in (0.65, 0.7, 0.75):
            place = tuple(curve.loc[gamma])
            jumps.annotate(
                f"{gamma:g}", place, (3, -11), textcoords="offset points", color=colour, size=8
            )
        ours = tables["scores"].query(f"design == '{design}' and method == 'default'")
        place = tuple(ours[["false", "found"]].mean())
        jumps.plot(*place, "D", color=colour, label=f"default, {design} design")
    count = np.linspace(0, jumps.get_xlim()[1])
    chance = 1 - (1 - (2 * NEAR + 1) / 250) ** count
    jumps.plot(count - chance, chance, ":", color="grey", label="rows drawn at random")
    jumps.set(title=r"The changepoint, as $\gamma$ grows", xlabel="false changepoints a series")
    jumps.set_ylabel(f"found within {NEAR} rows")
    for ax in (edges, jumps):
        ax.set_ylim(-0.03, 1.03)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False)
    return figure


def draw_errors(errors: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for ax, (design, part) in zip(axes, errors.groupby("design"), strict=True):
        curves = part.pivot_table("error", "offset", "method")
        names = ["paper's rule", "centre kernel", "default", "true cut"]
        for name, colour, style in zip(names, COLOURS[:4], ["-", "--", "-", "-."], strict=True):
            ax.plot(curves[name], style, color=colour, label=name)
        ax.set(title=f"The {design} design", xlabel="rows from the changepoint")
    axes[0].set(ylabel="relative error of the network", ylim=(0, None))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True, help="folder for tables and figures")
    parser.add_argument("--quick", action="store_true", help="one seed in place of 50")
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)

    lines: dict[str, list[dict[str, Any]]] = {}
    for seed in range(1 if options.quick else 50):
        for name, line in study(seed):
            lines.setdefault(name, []).append(line)
    tables = {name: pd.DataFrame(rows) for name, rows in lines.items()}
    for name, table in tables.items():
        table.to_csv(options.out / f"{name}.csv", index=False)
    draw_rocs(tables).savefig(options.out / "simulation_roc.png", dpi=110)
    draw_errors(tables["errors"]).savefig(options.out / "simulation_error.png", dpi=110)

    scores = tables["scores"].drop(columns="seed").groupby(["design", "method"], sort=False)
    near = tables["errors"].query(f"-{NEAR} <= offset < {NEAR}")
    for title, table in {
        "Means over the seeds": scores.mean(),
        "Their standard errors": scores.sem(),
        "Error beside the changepoint": near.pivot_table("error", "design", "method"),
        "Medians of the truth": tables["jumps"].drop(columns="seed").groupby("design").median(),
    }.items():
        print(f"{title}\n{table.round(3).to_string()}\n")


if __name__ == "__main__":
    main()
