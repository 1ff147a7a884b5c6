"""What the fit shows of change in real recordings.

shown  the kinds whose first recording gets several eigennetworks, or one of the correlations
tasks  an `EigenCorrelations` of half the task scans: how well its eigenfeatures tell the tasks of
       the other half, and how the tasks' changes in the two halves correlate; beside it, as many
       principal components of sliding-window correlations
fives  the adjusted Rand index between the tasks and the regimes of five scans, drawn at random
"""

import argparse
import warnings
from functools import partial

import numpy as np
from labelled import Recording, parse
from scipy.ndimage import uniform_filter1d
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import adjusted_rand_score

from eigennet import EigenCorrelations, EigenNetworks

Kinds = dict[str, list[Recording]]
WINDOWS = (30, 60, 90, 120, 160)  # rows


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


class SlidingComponents:
    """Principal components of sliding-window correlations, each less its subject's mean."""

    def __init__(self, count: int, window: int) -> None:
        self.pca, self.window = PCA(count, random_state=0), window

    def _correlations(self, tables: list[np.ndarray]) -> np.ndarray:
        parts = []
        for x in (one.astype(np.float32) for one in tables):
            mean = partial(uniform_filter1d, size=self.window, axis=0)
            a, b = np.triu_indices(x.shape[1], 1)
            level = mean(x)
            spread = np.sqrt(mean(x * x) - level**2)
            own = mean(x[:, a] * x[:, b]) - level[:, a] * level[:, b]
            own /= spread[:, a] * spread[:, b]
            parts.append(own - own.mean(axis=0))
        return np.vstack(parts)

    def fit(self, tables: list[np.ndarray]) -> "SlidingComponents":
        self.features_ = self.pca.fit_transform(self._correlations(tables))
        return self

    def transform(self, tables: list[np.ndarray]) -> np.ndarray:
        return self.pca.transform(self._correlations(tables))


def tasks(kinds: Kinds) -> None:
    halves = kinds["fmri"][::2], kinds["fmri"][1::2]
    scores: dict[str, list[float]] = {}
    changes: dict[str, list[np.ndarray]] = {}
    for fitted, unseen in halves, halves[::-1]:
        ours = EigenCorrelations().fit(tables := [one.x for one in fitted])
        models = {"eigennet": (ours, ours.components_.reshape(ours.n_components_, -1))}
        for window in WINDOWS:
            peer = SlidingComponents(ours.n_components_, window).fit(tables)
            models[f"windows of {window}"] = peer, peer.pca.components_
        print(f"{len(fitted)} scans have {ours.n_components_} components")
        for name, (model, patterns) in models.items():
            reader = LinearDiscriminantAnalysis().fit(model.features_, _tasks_of(fitted))
            right = reader.score(model.transform([one.x for one in unseen]), _tasks_of(unseen))
            scores.setdefault(name, []).append(right)
            changes.setdefault(name, []).append(np.ravel(reader.means_ @ patterns))
    for name, own in scores.items():
        print(
            f"{name}: names the task in {np.mean(own):.0%} of unseen rows; "
            f"the tasks' changes correlate at {np.corrcoef(changes[name])[0, 1]:.2f}"
        )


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
