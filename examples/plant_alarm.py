"""Learn a chemical plant from a run without a fault, and follow another run to its alarm.

    python examples/plant_alarm.py d00_te.dat d04_te.dat --out results/plant

The files are in https://github.com/camaramm/tennessee-eastman-profBraatz: the simulated Tennessee
Eastman plant of Downs and Vogel (1993), as run by Russell, Chiang and Braatz. A row is 3 minutes,
and each fault starts at row 160. Fault 4 is a step in the temperature of the reactor's cooling
water, whose valve is xmv10. Any two tables with the same columns work too.
"""

import argparse
from pathlib import Path

import pandas as pd

import eigennet
from eigennet import plots

NAMES = [f"xmeas{n}" for n in range(1, 42)] + [f"xmv{n}" for n in range(1, 12)]


def read(file: Path) -> pd.DataFrame:
    """Without the 19 analysers, which hold each value for several rows."""
    run = eigennet.read_table(file)
    if run.shape[1] == len(NAMES):
        run = run.set_axis(NAMES, axis=1).drop(columns=NAMES[22:41])
    return run


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("normal", type=Path)
    parser.add_argument("faulty", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args(arguments)
    try:
        normal, faulty = read(options.normal), read(options.faulty)
    except (OSError, ValueError) as error:
        parser.error(f"{error}\n\n{__doc__}")

    follower = eigennet.EigenNetworks().fit(normal).follow()
    update = follower.update(faulty[:300])  # or row by row, as they arrive
    print(update.alarm_table.to_string(index=False) if len(update.alarms) else "No alarm.")
    options.out.mkdir(parents=True, exist_ok=True)
    plots.followed(update).figure.savefig(options.out / "alarm.png", dpi=110)


if __name__ == "__main__":
    main()
