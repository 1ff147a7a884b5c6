"""Task states from one continuous fMRI scan, without being told the schedule.

    python examples/fmri_states.py sbj06_ctask001_nroi0200_wl030_ws001.csv --out results/fmri

The file is subject SBJ06 of Gonzalez-Castillo et al. (PNAS 2015). It is in Resources/Figure01 of
https://github.com/nimh-sfim/manifold_learning_fmri. Any table with a column for each region works.
"""

import argparse
from pathlib import Path

import eigennet
from eigennet import plots


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)

    model = eigennet.EigenNetworks(lags=0).fit(eigennet.read_table(options.file))
    print(model.break_table(), model.regime_table(), model.transition_table(), sep="\n\n")
    model.export(options.out)
    plots.series(model).figure.savefig(options.out / "states.png", dpi=110)


if __name__ == "__main__":
    main()
