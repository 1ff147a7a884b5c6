"""Mei and Moura's study of fruit-fly genes, by their method and by eigennet's default.

    pip install rdata
    python examples/drosophila.py drosophila.rda --out results/drosophila

The file is data/drosophila.rda in https://github.com/cran/ARTIVA, an R package by Lebre and
Lelandais. It holds the expression of 4028 genes over the life cycle, measured by Arbeitman et al.
(2002), Science 297:2270-2275. In place of naming the file, you can put it in a folder called
`drosophila` and set EIGENNET_DATA to that folder's parent.

As in the paper, points are counted from 1, and a changepoint is the last point of a segment.
That is the same number as eigennet's first row of the next segment, counted from 0.
docs/studies.md discusses the results.
"""

import argparse
import itertools
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eigennet import EigenNetworks, TimeVaryingNetwork, plots

TWO_STEPS = {"method": "two_step", "n_components": 4}
METHODS: dict[str, dict[str, Any]] = {
    "paper": TWO_STEPS | {"changepoints": "sides", "latent": "auto"},
    "paper without latent": TWO_STEPS | {"changepoints": "sides"},
    "default": {},
    "two steps": TWO_STEPS,
}
QUICK = {"alpha": 0.1, "bandwidth": 8, "slope_ridge": np.inf, "latent": None, "n_jobs": 1}
REPORTED = (7, 39, 58)
NEAR = 2  # points

STAGES = {"E": "embryo", "L": "larva", "M": "pupa", "A": "adult"}  # by a sample's first letter
# The five genes that the paper names and 20 drawn at random, with their symbols in FlyBase.
GENES = {
    "CG15509": "kay", "CG11228": "hpo", "CG11282": "caps", "CG3992": "srp", "CG10076": "spir",
    "CG1028": "Antp", "CG11992": "Rel", "CG7364": "TM9SF4", "CG7830": "Ostgamma", "CG1044": "dos",
    "CG18608": "prod", "CG12052": "lola", "CG10146": "AttA", "CG3143": "foxo", "CG8250": "Alk",
    "CG5576": "imd", "CG7199": "Hr78", "CG3620": "norpA", "CG5429": "Atg6", "CG6673": "GstO2",
    "CG7717": "Mekk1", "CG14226": "dome", "CG9885": "dpp", "CG7895": "tin", "CG1429": "Mef2",
}  # fmt: skip


def read_artiva(file: Path) -> pd.DataFrame:
    """A row for each sample and a column for each gene. Genes called "none" are numbered."""
    import rdata

    table = rdata.read_rda(file, default_encoding="utf-8")["drosophila"].to_pandas().T
    numbers = itertools.count(1)
    table.columns = [f"none.{next(numbers)}" if gene == "none" else gene for gene in table]
    return table


def read(path: Path) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """Our 25 genes, all genes and the life stages, at the paper's 66 points."""
    if (path / "genes25.csv").exists():  # a folder of tables, already extracted
        genes, genome = (
            pd.read_csv(path / name, index_col="sample").drop(columns="stage")
            for name in ("genes25.csv", "expression.csv.gz")
        )
    else:
        genome = read_artiva(path / "drosophila.rda" if path.is_dir() else path)
        genes = genome[list(GENES)].rename(columns=GENES)
    points = pd.RangeIndex(len(genes), name="point")
    stages = pd.Series([STAGES[sample[0]] for sample in genes.index], points, name="stage")
    # Point 0 is the unfertilised egg.
    return genes.set_axis(points).iloc[1:], genome.set_axis(points).iloc[1:], stages.iloc[1:]


def findings(model: EigenNetworks, stages: pd.Series) -> dict[str, Any]:
    found: dict[str, Any] = {
        "changepoints": model.changepoints_.tolist(),
        "their intervals": model.changepoint_intervals_.tolist(),
        "level shifts": model.level_shifts_.tolist(),
        "held-out loss": {name: round(loss, 3) for name, loss in model.held_out_loss_.items()},
    }
    weights = pd.DataFrame(np.abs(model.features_), stages.index).groupby(stages, sort=False).mean()
    for r, component in enumerate(model.components_):
        ties = pd.DataFrame(np.abs(component) + np.abs(component.T), model.nodes_, model.nodes_)
        degrees = (ties > 0).sum()
        found[f"component {r}"] = (
            f"{degrees.sum() // 2} edges; hub {degrees.idxmax() if degrees.any() else None};"
            f" kay-hpo {ties.loc['kay', 'hpo'] > 0}; mean weight {weights[r].round(2).to_dict()}"
        )
    return found


def other_genes(genes: pd.DataFrame, draws: int) -> pd.DataFrame:
    """Both rules' changepoints for random sets of 25 genes, since the paper's set was random."""
    rng, lines = np.random.default_rng(0), []
    for draw in range(draws):
        some = genes.sample(25, axis=1, random_state=rng)
        for name, rule in (("paper", "sides"), ("default", "auto")):
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The level trends")  # true of every set
                model = TimeVaryingNetwork(lags=0, changepoints=rule, n_jobs=1).fit(some)
            found = model.changepoints_
            near = {f"near {p}": np.any(np.abs(found - p) <= NEAR) for p in sorted({30, *REPORTED})}
            # The share of all points that would count as found: what "near" is worth by chance.
            anywhere = np.mean([np.any(np.abs(found - p) <= NEAR) for p in range(1, len(genes))])
            counts = {"changepoints": len(found), **near, "near any one point": anywhere}
            lines.append({"method": name, "draw": draw} | counts)
    return pd.DataFrame(lines)


def draw_weights(models: dict[str, EigenNetworks], stages: pd.Series) -> Figure:
    figure = Figure(figsize=(10, 9.5), layout="constrained")
    axes = figure.subplots(len(METHODS), 2).T.flat
    for ax, (name, model) in zip(axes, models.items(), strict=True):
        plots.features(model, ax=ax).set_title(name, pad=16)
        if legend := ax.get_legend():
            legend.remove()
        edge = ax.get_xaxis_transform()
        for n, (stage, points) in enumerate(stages.groupby(stages, sort=False).groups.items()):
            ends, shade = (points[0] - 0.5, points[-1] + 0.5), "0.2" if n % 2 else "0.7"
            ax.plot(ends, (1, 1), color=shade, lw=5, transform=edge, solid_capstyle="butt")
            ax.text(np.mean(points), 1.01, stage, transform=edge, ha="center", va="bottom", size=8)
        ax.plot(np.add(REPORTED, 0.5), [0, 0, 0], "k^", transform=edge, clip_on=False)
    return figure


def draw_networks(model: EigenNetworks) -> Figure:
    count = model.n_components_
    figure = Figure(figsize=(3.2 * count, 3.6), layout="constrained")
    for r, ax in enumerate(figure.subplots(1, count, squeeze=False).flat):
        legend = plots.circle(model, component=r, ax=ax).get_legend()
        if legend and r < count - 1:
            legend.remove()
    return figure


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path, nargs="?", help="drosophila.rda, or its folder")
    parser.add_argument("--out", type=Path, required=True, help="folder for fits and figures")
    parser.add_argument("--quick", action="store_true", help="ten genes, and no tuning")
    options = parser.parse_args(arguments)
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    path = options.file or Path(os.environ.get("EIGENNET_DATA", default)) / "drosophila"
    try:
        genes, genome, stages = read(path)
    except Exception as error:  # a missing, damaged or different file, or no rdata
        parser.error(f"cannot read {path}: {error}\n\n{__doc__}")
    options.out.mkdir(parents=True, exist_ok=True)

    if options.quick:
        genes = genes.iloc[:, :10]
    # The paper gives no rule for its binary values. The median keeps both values common.
    codings = {"binarised": (genes > genes.median()).astype(int), "continuous": genes}
    print(f"The paper detects {list(REPORTED)}.")
    models, results = {}, {}
    for coding, series in codings.items():
        for method, settings in METHODS.items():
            name = f"{method}, {coding}"
            stem = options.out / f"{method} {coding}".replace(" ", "_")
            settings = settings | QUICK if options.quick else settings
            model = models[name] = EigenNetworks(lags=0, **settings).fit(series)
            model.save(stem.with_suffix(".npz"))
            if not options.quick:
                draw_networks(model).savefig(stem.with_suffix(".png"), dpi=100)
            found = results[name] = findings(model, stages)
            print(f"\n{name}", *(f"{key}: {value}" for key, value in found.items()), sep="\n  ")
    pd.DataFrame(results).to_csv(options.out / "findings.csv")
    draw_weights(models, stages).savefig(options.out / "drosophila.png", dpi=100)

    draws = other_genes(genome, 1 if options.quick else 20)
    draws.to_csv(options.out / "other_genes.csv", index=False)
    means = draws.drop(columns="draw").groupby("method").mean()
    print(f"\nMeans over random sets of genes\n{means.round(2).to_string()}")


if __name__ == "__main__":
    main()
