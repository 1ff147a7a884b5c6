"""One person's mood diary: what predicts the next beep, and what goes together within one.

    pip install rdata
    python examples/mood_diary.py symptom_data.RData --out results/mood

The file is data/symptom_data.RData in https://github.com/cran/mgm, an R package by Jonas Haslbeck.
It holds the diary of Kossakowski, Groot, Haslbeck, Borsboom and Wichers (2017),
doi:10.5334/jopd.29. A CSV file works too, with a line for each beep: the day, the beep's number
within it, and the items, whose names start with `mood_`.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot

import eigennet
from eigennet import plots

N_MOODS = 12  # mgm's first items; the others are about symptoms, company and events


def read(file: Path, day: str = "day", beep: str = "beep") -> tuple[pd.DataFrame, pd.Series]:
    """The mood items, and the run of consecutive beeps that each row belongs to."""
    if file.suffix.lower() in (".rda", ".rdata"):
        import rdata

        study = rdata.read_rda(file, default_encoding="utf-8")["symptom_data"]
        answers = np.asarray(study["data"])[:, :N_MOODS].astype(float)
        items = pd.DataFrame(answers, columns=study["colnames"][:N_MOODS].tolist())
        clock = study["data_time"][["dayno", "beepno"]].astype(int).reset_index(drop=True)
    else:
        diary = pd.read_csv(file)
        items = diary.filter(regex="^mood_").rename(columns=lambda name: name.removeprefix("mood_"))
        clock = diary[[day, beep]]
    # No lag may cross a night or a beep that went unanswered.
    follows = (clock.diff() == [0, 1]).all(axis=1)
    return items, (~follows).cumsum()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path)
    parser.add_argument("--day", default="day", help="a CSV file's column of days")
    parser.add_argument("--beep", default="beep", help="a CSV file's column of beeps' numbers")
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)
    try:
        items, runs = read(options.file, options.day, options.beep)
    except Exception as error:  # a missing, damaged or different file, or no rdata
        parser.error(f"cannot read {options.file}: {error}\n\n{__doc__}")

    model = eigennet.EigenNetworks(false_edge_rate=0.03).fit(items, runs=runs)
    print(model.summary())
    model.export(options.out)

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(11, 5), layout="constrained")
    plots.circle(model, ax=left)
    plots.circle(model, contemporaneous=True, ax=right)
    figure.savefig(options.out / "networks.png", dpi=110)


if __name__ == "__main__":
    main()
