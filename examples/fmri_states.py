"""Task states from one continuous fMRI scan, without being told the schedule.

    python examples/fmri_states.py sbj06_ctask001_nroi0200_wl030_ws001.csv --out results/fmri

The file is in Resources/Figure01 of https://github.com/nimh-sfim/manifold_learning_fmri. It holds
157 regions of subject SBJ06 of Gonzalez-Castillo et al. (PNAS 2015), who did four tasks twice each.
Any table with a column for each region works too.
"""

import argparse
from pathlib import Path

import pandas as pd

import eigennet
from eigennet import plots


def read(file: Path) -> pd.DataFrame:
    """A row for each volume and a column for each region."""
    scan = eigennet.read_table(file)
    if str(scan.index[0]).startswith("0 days"):  # the source's times: "0 days 00:00:01.500000"
        scan.index = pd.to_timedelta(scan.index).total_seconds().rename("seconds")
    return scan


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)
    try:
        scan = read(options.file)
    except (OSError, ValueError) as error:
        parser.error(f"{error}\n\n{__doc__}")

    model = eigennet.EigenNetworks(lags=0).fit(scan)
    print(model.break_table(), model.regime_table(), model.transition_table(), sep="\n\n")
    model.export(options.out)
    plots.series(model).figure.savefig(options.out / "states.png", dpi=110)


if __name__ == "__main__":
    main()
