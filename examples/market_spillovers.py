"""Volatility spillovers among four US markets, for the whole sample and over time.

    python examples/market_spillovers.py dy2012.csv --out results/markets

The series are those of Diebold and Yilmaz (2012), which the R package ConnectednessApproach has as
`dy2012`. Save them as a table with the dates in the first column.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import eigennet
from eigennet import plots


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)
    markets = eigennet.read_table(options.file)

    # Their table: one unpenalised autoregression with four lags.
    plain = {"alpha": 0, "bandwidth": np.inf, "slope_ridge": np.inf, "changepoints": None}
    static = eigennet.TimeVaryingNetwork(lags=4, tol=1e-8, **plain).fit(markets)
    print((100 * static.spillovers(0)).round(2))
    print(f"total: {static.connectedness()['total'].iloc[0]:.2%}")

    # About as many days as their rolling window of 200.
    model = eigennet.TimeVaryingNetwork(lags=4, bandwidth=60, changepoints=None).fit(markets)
    model.export(options.out)
    figure, (above, below) = pyplot.subplots(2, figsize=(9, 5.5), layout="constrained")
    plots.connectedness(model, ax=above)
    plots.connectedness(model, net=True, ax=below)
    figure.savefig(options.out / "spillovers.png", dpi=110)


if __name__ == "__main__":
    main()
