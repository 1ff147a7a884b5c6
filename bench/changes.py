"""What the fit shows of change in real recordings.

shown  the kinds whose first recording gets several eigennetworks, or one of the correlations
tasks  an `EigenCorrelations` of half the task scans: how well its eigenfeatures tell the tasks of
       the other half, and how the tasks' changes in the two halves correlate
fives  the adjusted Rand index between the tasks and the regimes of five scans, drawn at random
"""

import argparse
import warnings

import numpy as np
from labelled import Recording, parse
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import adjusted_rand_score

from eigennet import EigenCorrelations, EigenNetworks

Kinds = dict[str, list[Recording]]


def _tasks_of(scans: list[Recording]) -> np.ndarray:
    return np.concatenate([np.asarray(one.regimes) for one in scans])


def shown(kinds: Kinds) -> None:
    fits = [EigenNetworks(lags=some[0].lags).fit(some[0].x[:8000]) for some in kinds.values()]
    several = np.array([model.n_components_ > 1 for model in fits])
    moving = np.array([len(model.summary().correlations) > 0 for model in fits])
    print(
        f"of {len(fits)} kinds, {several.sum()} get several eigennetworks, {moving.sum()} one of "
        f"the correlations, and {(several | moving).sum()} either"
    )


def tasks(kinds: Kinds) -> None:
    halves, changes = (kinds["fmri"][::2], kinds["fmri"][1::2]), []
    for fitted, unseen in halves, halves[::-1]:
        model, labels = EigenCorrelations().fit([one.x for one in fitted]), _tasks_of(fitted)
        reader = LinearDiscriminantAnalysis().fit(model.features_, labels)
        right = reader.score(model.transform([one.x for one in unseen]), _tasks_of(unseen))
        print(f"{model.n_components_} components name the task in {right:.0%} of unseen rows")
        changes.append(model.inverse_transform(reader.means_) - model.mean_)
    print(f"the tasks' changes correlate at {np.corrcoef(np.reshape(changes, (2, -1)))[0, 1]:.2f}")


def fives(kinds: Kinds, draws: int = 10) -> None:
    rng, scores = np.random.default_rng(1), []
    for _ in range(draws):
        scans = [kinds["fmri"][s] for s in rng.choice(len(kinds["fmri"]), 5, replace=False)]
        # The search does not use these settings, which only make the rest of the fit quick.
        model = EigenNetworks(1, lags=0, false_edge_rate=0.03, alpha=1, bandwidth=np.inf)
        model.fit([one.x for one in scans])
        scores.append(adjusted_rand_score(_tasks_of(scans), model.regimes_))
    print(f"{draws} sets of five scans: mean {np.mean(scores):.2f}, least {min(scores):.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (shown, tasks, fives)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    options, kinds = parse(parser)
    warnings.simplefilter("ignore")
    parts[options.part](kinds)


if __name__ == "__main__":
    main()
