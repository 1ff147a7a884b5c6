"""Scores breaks and regimes on labelled real recordings, beside peers that get the same help.

Every method runs untold, and told its kind's mean stay in a state, to a power of two. Each peer
gets its one best setting for all the recordings.
`published` scores the benchmarks that have figures in print, by their own measures.
"""

import argparse
import logging
import time
import warnings
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from labelled import Recording, parse
from scoring import hardware, matches, require
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from state_peers import PEERS, Answers
from threadpoolctl import threadpool_limits
from workloads import UnavailableError

from eigennet import EigenNetworks, TimeVaryingNetwork

Kinds = dict[str, list[Recording]]


def ours(one: Recording, stay: float | None) -> Answers:
    """Both estimators search alike, and this one can be spared nearly all else."""
    cheap = {"alpha": 1.0, "bandwidth": np.inf, "slope_ridge": np.inf, "rows": [0]}
    model = TimeVaryingNetwork(lags=one.lags, stay=stay, n_jobs=1, **cheap).fit(one.x)
    return {"default": (model.breaks_, model.regimes_)}


METHODS = {"eigennet": ours} | PEERS


def _scores(method: str, kinds: Kinds, told: bool) -> Iterator[dict[str, Any]]:
    for kind, some in kinds.items():
        stay = np.mean([len(one.x) / (len(one.breaks) + 1) for one in some])
        for one in some:
            answers = METHODS[method](one, 2 ** round(np.log2(stay)) if told else None)
            for setting, (breaks, regimes) in answers.items():
                line = {"setting": setting, "kind": kind, "F1": one.f1(breaks)}
                if regimes is not None and one.regimes is not None:
                    line["Rand index"] = adjusted_rand_score(one.regimes, regimes)
                yield line


def breaks(kinds: Kinds, methods: list[str]) -> None:
    for told in (False, True):
        print("\nTold the stay" if told else "\nUntold")
        columns: dict[str, dict[str, pd.Series]] = {"F1": {}, "Rand index": {}}
        for method in methods:
            start = time.process_time()
            try:
                lines = pd.DataFrame(_scores(method, kinds, told))
            except UnavailableError as reason:
                print(f"{method} is skipped: {reason}")
                continue
            print(f"{method}: {time.process_time() - start:.0f} s for all settings", flush=True)
            for measure in columns.keys() & set(lines):
                table = lines.pivot_table(measure, "kind", "setting", sort=False)
                columns[measure][method] = table[best := table.mean().idxmax()]
                print(f"  best {measure}: {best}")
        for measure, own in columns.items():
            table = pd.DataFrame(own).rename_axis(measure)
            print(pd.concat([table, table.mean().to_frame("mean").T]).round(2).to_string())


def cohorts(kinds: Kinds) -> None:
    for kind in kinds.keys() & {"fmri", "phone"}:
        model = EigenNetworks(1, false_edge_rate=0.03, lags=kinds[kind][0].lags, n_jobs=1)
        model.fit([one.x for one in kinds[kind]])
        truths = np.concatenate([np.asarray(one.regimes) for one in kinds[kind]]), model.subjects_
        states, subjects = (adjusted_rand_score(one, model.regimes_) for one in truths)
        print(f"{kind} as a cohort: {states:.2f} with the states, {subjects:.2f} with the subjects")


def _turing_scores(one: Recording, found: Any) -> tuple[float, float]:
    """Van den Burg and Williams' F1 and covering, over their annotators. Row 0 counts as found."""
    found, marks = [0, *found], [[0, *own] for own in one.truth["annotators"]]
    precision = len(matches(sorted(set().union(*marks)), found)) / len(found)
    recall = np.mean([len(matches(own, found)) / len(own) for own in marks])

    def segments(starts: list[int]) -> list[set[int]]:
        return [set(range(*ends)) for ends in pairwise([*starts, len(one.x)])]

    covered = [
        sum(len(a) * max(len(a & b) / len(a | b) for b in segments(found)) for a in segments(own))
        for own in marks
    ]
    return 2 * precision * recall / (precision + recall), np.mean(covered) / len(one.x)


def published(kinds: Kinds) -> None:
    for one in kinds.get("tcpd", []):
        for name, found in (("eigennet", ours(one, None)["default"][0]), ("no change", [])):
            print(
                "{}, {}: F1 {:.2f}, covering {:.2f}".format(
                    one.name, name, *_turing_scores(one, found)
                )
            )
    lines = []
    for one in kinds.get("limbs", []):
        labels = one.regimes, ours(one, None)["default"][1]
        line = {
            "eigennet's Rand index": adjusted_rand_score(*labels),
            "eigennet's mutual information": normalized_mutual_info_score(*labels),
            "eigennet's state matching": require("tsseg_eval").sms(*labels),
        }
        lines.append(line | {f"{k}'s state matching": v for k, v in one.truth["peers_sms"].items()})
    print(f"{len(lines)} motion trials\n{pd.DataFrame(lines).mean().round(2).to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("breaks", "cohorts", "published"))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    options, kinds = parse(parser)
    print(hardware())
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)  # hmmlearn's
    with threadpool_limits(1):
        if options.part == "breaks":
            return breaks(kinds, options.methods)
        return (cohorts if options.part == "cohorts" else published)(kinds)


if __name__ == "__main__":
    main()
