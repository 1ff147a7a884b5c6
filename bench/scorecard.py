"""The headline figures of the default fit, in a few minutes, with their noise between seeds.

Run it before and after a change to the statistics. A seed sets the simulations, the twins, the
choice of scans and `random_state`. A difference within the range between seeds is no finding.

simulations  the networks' relative error; the changepoints missed or false, for each series; and
             the share of series without a jump that get a changepoint
recordings   F1 of the breaks and the adjusted Rand index of the regimes, untold and told the stay
twins        the share of constant twins of the recordings that get any break; a changepoint; and,
             when cut at given rows, a second eigennetwork
cohorts      the adjusted Rand index with the states, of all subjects and of five scans
unseen       the errors of unseen.py, over those of a ridge regression
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import calibration
import numpy as np
import pandas as pd
import unseen
from designs import DESIGNS, SERIAL
from labelled import Recording, by_kind
from scoring import hardware, mistakes, relative_error
from sklearn.metrics import adjusted_rand_score
from threadpoolctl import threadpool_limits

from eigennet import EigenNetworks, TimeVaryingNetwork, simulate

Kinds = dict[str, list[Recording]]
Lines = Iterator[dict[str, Any]]  # a figure is the mean, over the kinds, of each kind's lines

# These leave the search as it is, and spare nearly all else.
QUICK = {"alpha": 1.0, "bandwidth": np.inf, "slope_ridge": np.inf, "n_jobs": 1}
SERIES_PER_SEED = 3
TWIN_ROWS, TWIN_SERIES = 1500, 50


def simulations(_: Kinds, seed: int) -> Lines:
    for own in range(SERIES_PER_SEED * seed, SERIES_PER_SEED * (seed + 1)):
        for make in DESIGNS.values():
            case = make(random_state=own)
            model = EigenNetworks(lags=case.lags, random_state=seed, **QUICK).fit(case.series)
            yield {
                "error": relative_error(model.networks_, case.networks),
                "mistakes": mistakes(case.changepoints, model.changepoints_),
            }
        nulls = [make(random_state=own) for make in SERIAL.values()]
        for settings in calibration.NULLS.values():
            nulls += [simulate(**settings, lags=lags, random_state=own) for lags in (0, 1)]
        for case in nulls:
            yield {"false alarms": len(calibration.search(case).changepoints_) > 0}


def _search(x: np.ndarray, lags: int, seed: int, stay: float | None = None) -> TimeVaryingNetwork:
    return TimeVaryingNetwork(lags=lags, stay=stay, rows=[0], random_state=seed, **QUICK).fit(x)


def recordings(kinds: Kinds, seed: int) -> Lines:
    for kind, some in kinds.items():
        stay = 2 ** round(np.log2(np.mean([len(one.x) / (len(one.breaks) + 1) for one in some])))
        for one in some:
            for name, given in (("", None), ("told ", stay)):
                model = _search(one.x, one.lags, seed, given)
                yield {"kind": kind, f"{name}F1": one.f1(model.breaks_)}
                if one.regimes is not None:
                    agreement = adjusted_rand_score(one.regimes, model.regimes_)
                    yield {"kind": kind, f"{name}Rand index": agreement}


def twin(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A phase-randomised surrogate: stationary, with the auto- and cross-spectra of `x`."""
    spectrum = np.fft.rfft(np.nan_to_num(x), axis=0)
    turned = spectrum * np.exp(2j * np.pi * rng.random((len(spectrum), 1)))
    return np.fft.irfft(turned, len(x), axis=0)[:TWIN_ROWS]


def twins(kinds: Kinds, seed: int) -> Lines:
    rng = np.random.default_rng(seed)
    for one in (some[0] for some in kinds.values() if some[0].x.shape[1] <= TWIN_SERIES):
        x = twin(one.x, rng)
        searched, cuts = _search(x, one.lags, seed), [len(x) * part // 4 for part in (1, 2, 3)]
        cut = EigenNetworks(lags=one.lags, changepoints=cuts, random_state=seed, **QUICK).fit(x)
        yield {
            "any break": len(searched.breaks_) > 0,
            "changepoint": len(searched.changepoints_) > 0,
            "second eigennetwork": cut.n_components_ > 1,
        }


def cohorts(kinds: Kinds, seed: int) -> Lines:
    groups = [(kind, kinds[kind]) for kind in ("fmri", "phone") if kind in kinds]
    rng = np.random.default_rng(seed)
    for _ in range(3 if "fmri" in kinds else 0):
        chosen = rng.choice(len(kinds["fmri"]), 5, replace=False)
        groups.append(("five scans", [kinds["fmri"][s] for s in chosen]))
    for name, some in groups:
        settings = {"lags": some[0].lags, "false_edge_rate": 0.03, "random_state": seed}
        model = EigenNetworks(1, **settings, **QUICK).fit([one.x for one in some])
        states = np.concatenate([np.asarray(one.regimes) for one in some])
        yield {name: adjusted_rand_score(states, model.regimes_)}


def held_out(kinds: Kinds, seed: int) -> Lines:
    for kind, some in kinds.items():
        for line in unseen.visits(some, seed):
            yield {"kind": kind, "log visits": line["eigennet"] - line["ridge"]}
        for line in unseen.rows(some, seed, forgetting=()):
            ratios = {f"log {name}": line[name] - line["ridge"] for name in ("predict", "follow")}
            yield {"kind": kind, **ratios}


PARTS: dict[str, Callable[[Kinds, int], Lines]] = {
    "simulations": simulations,
    "recordings": recordings,
    "twins": twins,
    "cohorts": cohorts,
    "unseen": held_out,
}


def figures(part: str, kinds: Kinds, seed: int) -> pd.Series:
    start = time.process_time()
    lines = pd.DataFrame({"kind": "", **line} for line in PARTS[part](kinds, seed))
    means = lines.set_index("kind").astype(float).groupby("kind").mean().mean()
    ratios = means.index.str.startswith("log ")
    means = means.mask(ratios, np.exp).rename(lambda name: name.removeprefix("log "))
    means["seconds"] = time.process_time() - start
    return means


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[100, 101])
    options, kinds = parser.parse_args(), by_kind()
    print(hardware())
    warnings.simplefilter("ignore")
    for part in options.parts:
        if not kinds and part != "simulations":
            print(f"{part} is skipped: EIGENNET_DATA names no labelled recordings")
            continue
        with threadpool_limits(1):
            table = pd.DataFrame([figures(part, kinds, seed) for seed in options.seeds])
        for name, own in table.items():
            print(f"{part:12}{name:20}{own.mean():8.3f}  ({own.min():.3f} to {own.max():.3f})")


if __name__ == "__main__":
    main()
