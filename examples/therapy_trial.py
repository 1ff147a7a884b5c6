"""Did a therapy change people's moods, or how their moods drive one another? From a trial's diaries
to its tests and its figure.

    python examples/therapy_trial.py diaries.csv --out results/trial

Bringmann et al. (PLoS ONE 8:e60188) analysed Geschwind and Wichers' trial of mindfulness therapy,
and found no lagged edge that it changed. The data are in https://github.com/jmbh/EmotionTimeSeries,
as Bringmann2013. Arrange them with a line for each answered prompt: `subject`, `day`, `beep`,
`group` (1 for therapy), `period` (0 before and 1 after), and the items.
"""

import argparse
from pathlib import Path

import pandas as pd

import eigennet
from eigennet import plots

DESIGN = ["subject", "day", "beep", "group", "period"]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("diaries", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)
    try:
        table = pd.read_csv(options.diaries)
        design, items = table[DESIGN], table.drop(columns=DESIGN)
    except (OSError, ValueError, KeyError) as error:
        parser.error(f"cannot read the table: {error}\n\n{__doc__}")

    # No lag may cross a night or a prompt that went unanswered.
    runs = (design[["day", "beep"]].diff() != [0, 1]).any(axis=1).cumsum()
    periods = design["period"].map({0: "before", 1: "after"})
    model = eigennet.EigenNetworks().fit(
        items, subjects=design["subject"], runs=runs, regimes=periods
    )
    groups = design.groupby("subject")["group"].first().map({0: "control", 1: "therapy"})

    tests = model.compare(groups, contrast=("before", "after"))
    print("How much more the therapy group changed, where the false discovery rate is below 5%:")
    columns = ["measure", "effect", "low", "high", "p_adjusted", "p_fdr"]
    print(tests.query("p_fdr < 0.05")[columns].round(4).to_string(index=False))
    model.export(options.out, compare=groups, contrast=("before", "after"))
    plots.population(model).savefig(options.out / "networks.png", dpi=110)


if __name__ == "__main__":
    main()
