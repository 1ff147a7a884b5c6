"""Draws the README's picture: python bench/picture.py docs/figures/rates.png"""

import sys

from matplotlib.figure import Figure

import eigennet
from eigennet._analysis.varying import varying_components
from eigennet._results.result import result_of
from eigennet.plots._moving import pattern, weight

# The names were given after a look at the two leading patterns.
NAMES = ("The dollar and the yen\ngo with the rest", "The franc goes\nwith the dollar")

if __name__ == "__main__":
    result = result_of(eigennet.EigenNetworks(lags=0).fit(eigennet.exchange_rates()))
    figure = Figure(figsize=(11, 5.4), layout="constrained")
    panels = figure.subplots(2, 2, width_ratios=(1, 3))
    for (left, right), one, name in zip(panels, varying_components(result, 4), NAMES, strict=False):
        pattern(result, one, ax=left).set_title(name, fontsize=11)
        replication = one.correlations.replication[one.component]
        weight(result, one, ax=right).set_title(f"Its weight (replication {replication:.2f})")
    figure.savefig(sys.argv[1], dpi=90)
