"""One person's mood diary: what predicts the next beep, and what goes together within one.

    python examples/mood_diary.py diary.csv --out results/mood

The diary is that of Kossakowski et al. (2017), doi:10.5334/jopd.29, which the R package mgm has as
`symptom_data`. Save it as a table with a line for each beep: the day, the beep's number within it,
and the items, whose names start with `mood_`.
"""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib import pyplot

import eigennet
from eigennet import plots


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--day", default="day", help="the column of days")
    parser.add_argument("--beep", default="beep", help="the column of beeps' numbers")
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)

    diary = pd.read_csv(options.file)
    items = diary.filter(regex="^mood_").rename(columns=lambda name: name.removeprefix("mood_"))
    # No lag may cross a night or a beep that went unanswered.
    follows = (diary[options.day].diff() == 0) & (diary[options.beep].diff() == 1)
    model = eigennet.EigenNetworks(false_edge_rate=0.03).fit(items, runs=(~follows).cumsum())
    print(model.summary())
    model.export(options.out)

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(11, 5), layout="constrained")
    plots.circle(model, ax=left)
    plots.circle(model, contemporaneous=True, ax=right)
    figure.savefig(options.out / "networks.png", dpi=110)


if __name__ == "__main__":
    main()
