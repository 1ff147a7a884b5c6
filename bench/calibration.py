"""Measures the changepoint search: false alarms, power, and the coverage of its intervals.

The exit status is 1 if more than 8% of the series without a jump get a changepoint.
"""

import argparse
import sys
import warnings
from functools import partial
from itertools import count, islice, product
from typing import Any

import numpy as np
import pandas as pd
from designs import SERIAL, memory
from scipy.stats import binomtest
from scoring import NEAR, hardware, matches
from threadpoolctl import threadpool_limits

from eigennet import Simulation, TimeVaryingNetwork, simulate

LIMIT = 0.08
DIRECTIONS = {"directed": 1, "undirected": 0}
NULLS: dict[str, dict[str, Any]] = {
    "constant": {"design": "constant"},
    "drifting": {"design": "drift"},
    "heavy-tailed": {"design": "constant", "tail_df": 3},
    "volatile": {"design": "constant", "volatility": 3},
    "trending": {"design": "constant", "trend": 3},
}
JUMPS = ("regimes", "local", "brief")


def search(case: Simulation) -> TimeVaryingNetwork:
    """The screening and the search are the defaults. The local fit's settings are the cheapest."""
    model = TimeVaryingNetwork(
        lags=case.lags, alpha=0.1, bandwidth=np.inf, slope_ridge=np.inf, n_jobs=1
    )
    return model.fit(case.series)


def false_alarms(series: int, first_seed: int) -> pd.DataFrame:
    lines, seeds = {}, count(first_seed)  # no two series share their noise
    kinds = {
        f"{name}, {direction}": partial(simulate, **NULLS[name], lags=DIRECTIONS[direction])
        for name, direction in product(NULLS, DIRECTIONS)
    }
    for name, make in (kinds | SERIAL | {"rising memory": partial(memory, 0.2, 0.9)}).items():
        alarmed = [
            seed
            for seed in islice(seeds, series)
            if len(search(make(random_state=seed)).changepoints_)
        ]
        lines[name] = {"series": series, "alarms": len(alarmed), "seeds": alarmed}
    return pd.DataFrame.from_dict(lines, orient="index")


def power(series: int, first_seed: int) -> pd.DataFrame:
    lines = {}
    for design, direction in product(JUMPS, DIRECTIONS):
        planted, errors, covered, widths, extra = 0, [], [], [], 0
        for seed in range(first_seed, first_seed + series):
            case = simulate(design, lags=DIRECTIONS[direction], random_state=seed)
            model = search(case)
            # Coverage would be flattered if only the estimates that came near counted.
            pairs = matches(case.changepoints, model.changepoints_, reach=50)
            planted += len(case.changepoints)
            extra += len(model.changepoints_) - len(pairs)
            for true, place in pairs:
                low, high = model.changepoint_intervals_[place]
                errors.append(abs(model.changepoints_[place] - true))
                covered.append(low <= true <= high)
                widths.append(high - low + 1)
        lines[design, direction] = {
            "planted": planted,
            "detected": len(errors),
            f"within {NEAR}": sum(error <= NEAR for error in errors),
            "exact": errors.count(0),
            "covered": sum(covered),
            "median width": np.median(widths) if widths else np.nan,
            "extra": extra,
        }
    return pd.DataFrame.from_dict(lines, orient="index")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=20, help="of each kind and direction")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    print(hardware())
    warnings.filterwarnings("ignore", "The level trends")  # some designs are made to
    with threadpool_limits(1):
        nulls = false_alarms(options.series, options.first_seed)
        test = binomtest(int(nulls["alarms"].sum()), int(nulls["series"].sum()))
        low, high = test.proportion_ci()
        met = test.statistic <= LIMIT
        print(f"\n{nulls.to_string()}")
        print(
            f"{test.k} of {test.n} series get a changepoint: {test.statistic:.1%} (95% interval "
            f"{low:.1%} to {high:.1%}); the limit of {LIMIT:.0%} is {'met' if met else 'MISSED'}",
            flush=True,
        )
        print(f"\n{power(options.series, options.first_seed).to_string()}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
