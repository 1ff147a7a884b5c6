"""Do more neurotic people have denser networks of emotions? From a study's diaries to its result.

    python examples/diary_study.py diaries.csv people.csv --out results/diaries

Bringmann et al. (Assessment 23:425) report a correlation of 0.49 in 95 students. Their data are in
https://github.com/jmbh/EmotionTimeSeries, as Bringmann2016. Arrange them as two tables. The first
has a line for each answered prompt: `subject`, `day`, `beep`, and the emotions. The second has a
line for each person: `subject` and `neuroticism`, or the column that --trait names.
"""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib import pyplot

import eigennet

CLOCK = ["subject", "day", "beep"]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("diaries", type=Path)
    parser.add_argument("people", type=Path)
    parser.add_argument("--trait", default="neuroticism")
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)
    try:
        table = pd.read_csv(options.diaries)
        clock, emotions = table[CLOCK], table.drop(columns=CLOCK)
        trait = pd.read_csv(options.people, index_col="subject")[options.trait]
    except (OSError, ValueError, KeyError) as error:
        parser.error(f"cannot read the tables: {error}\n\n{__doc__}")

    # No lag may cross a night or a prompt that went unanswered.
    runs = (clock[["day", "beep"]].diff() != [0, 1]).any(axis=1).cumsum()
    model = eigennet.EigenNetworks().fit(emotions, subjects=clock["subject"], runs=runs)
    density = model.subject_table().set_index("subject")["density"]
    print(f"Density correlates with {trait.name} at {density.corr(trait):.2f}.")
    print(model.compare(trait).iloc[:1, :6].to_string(index=False))

    # People whose ratings vary more have their edges shrunk less, so this is worth a look.
    spread = emotions.groupby(clock["subject"]).std().mean(axis=1).rename("spread")
    print("Allowing for how much each person's ratings vary:")
    print(model.compare(trait, spread).iloc[:1, :6].to_string(index=False))
    model.export(options.out, compare=trait)

    people = pd.concat([density, trait, spread], axis=1)
    figure, panels = pyplot.subplots(1, 2, figsize=(8.2, 3.6), sharey=True, layout="constrained")
    for ax, name in zip(panels, [trait.name, "spread"], strict=True):
        ax.scatter(people[name], people["density"], s=14)
        ax.set_title(f"r = {people['density'].corr(people[name]):.2f}")
    panels[0].set(xlabel=trait.name, ylabel="density of the person's network")
    panels[1].set(xlabel="standard deviation of the person's ratings")
    figure.savefig(options.out / "density.png", dpi=110)


if __name__ == "__main__":
    main()
