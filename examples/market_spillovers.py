"""Volatility spillovers among four US markets, for the whole sample and over time.

    pip install rdata
    python examples/market_spillovers.py dy2012.rda --out results/markets

The file is data/dy2012.rda in https://github.com/cran/ConnectednessApproach, an R package by David
Gabauer. It holds the daily log volatilities of Diebold and Yilmaz (2012), International Journal of
Forecasting 28:57-66. Any table with a column for each market works too.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot

import eigennet
from eigennet import plots


def read(file: Path) -> pd.DataFrame:
    """A row for each day and a column for each market."""
    if file.suffix.lower() not in (".rda", ".rdata"):
        return eigennet.read_table(file)
    import rdata

    # R's zoo is a matrix with its times in an attribute, as days or seconds since 1970.
    classes = {
        "Date": lambda days, _: pd.to_datetime(days, unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(seconds, unit="s").round("D"),
        "zoo": lambda matrix, attributes: matrix.to_pandas().set_axis(attributes["index"]),
    }
    markets = rdata.read_rda(file, constructor_dict=classes, default_encoding="utf-8")["dy2012"]
    return markets.set_axis(pd.to_datetime(markets.index)).rename_axis(index="date", columns=None)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)
    try:
        markets = read(options.file)
    except Exception as error:  # a missing, damaged or different file, or no rdata
        parser.error(f"cannot read {options.file}: {error}\n\n{__doc__}")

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
