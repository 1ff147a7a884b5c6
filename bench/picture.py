"""Draws the README's picture: the default fit of a labelled recording, under its labels."""

import argparse
import warnings
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from labelled import by_kind
from sklearn.metrics import adjusted_rand_score

from eigennet import EigenNetworks, plots


def main() -> None:
    recordings = {one.name: one for some in by_kind().values() for one in some}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", choices=recordings)
    parser.add_argument("file", type=Path)
    options = parser.parse_args()
    one = recordings[options.recording]
    warnings.simplefilter("ignore")
    model = EigenNetworks(lags=one.lags).fit(pd.DataFrame(one.x, columns=one.columns))
    print(f"{model.n_components_} eigennetworks; F1 {one.f1(model.breaks_):.2f}")
    if one.regimes is not None:
        print(f"adjusted Rand index {adjusted_rand_score(one.regimes, model.regimes_):.2f}")

    shown = list(range(min(model.n_components_, 4)))
    grid = [[name] * len(shown) for name in ("labels", "series", "features")] + [shown]
    figure, axes = plt.subplot_mosaic(
        grid, figsize=(13, 8), height_ratios=(0.3, 2.6, 1.8, 2.2), layout="constrained"
    )
    plots.series(model, one.columns[:: 1 + len(one.columns) // 9], ax=axes["series"])
    plots.features(model, ax=axes["features"])
    for component in shown:
        plots.heatmap(model, component=component, ax=axes[component])
    labels, ends = axes["labels"], [0, *one.breaks, len(one.x)]
    labels.set(xlim=axes["series"].get_xlim(), xticks=[], yticks=[])
    labels.set_title("The publisher's labels, which the fit did not see", fontsize=10)
    labels.vlines(one.breaks, 0, 1, "black", linewidth=0.8)
    labels.set_ylim(0, 1)
    for state, span in zip(one.truth.get("states") or [], pairwise(ends), strict=False):
        if (span[1] - span[0]) / len(one.x) > len(state) / 150:  # else the name has no room
            labels.text(sum(span) / 2, 0.5, state, ha="center", va="center", fontsize=8)
    figure.savefig(options.file, dpi=100)


if __name__ == "__main__":
    main()
