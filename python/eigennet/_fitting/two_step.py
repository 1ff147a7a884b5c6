"""The paper's two steps: local fits, and then their factorisation."""

from dataclasses import replace

import numpy as np

from .._core.arrays import Floats, Ints
from .._core.joint import Prior, fit_joint
from .._core.local import LocalFit, fit_folds, fit_windows, make_windows, predictor
from .._core.principal import factor
from .._core.stacks import FactoredStack
from .._data.smoothing import running_mean
from .factored import Factored
from .holdout import Trial
from .rank import choose_rank, rank_trials
from .study import Study
from .tuner import rough
from .tuning import Tuning


def fit_in_two_steps(study: Study, tuning: Tuning) -> Factored:
    design, execution, sample = study.design, study.request.execution, study.sample
    settings, rank = tuning.settings, study.request.rank
    held_out: Floats | None = None
    trials: tuple[Trial, ...] = ()
    windows = make_windows(design, "center", study.breaks.cuts)
    means = _local_means(study, settings.bandwidth)

    def intercepts(fit: LocalFit, networks: FactoredStack, rows: Ints) -> Floats:
        """Factoring changes the networks, and must not change the mean that they predict."""
        every = np.arange(len(rows))
        lost = fit.networks.apply(means[rows], every) - networks.apply(means[rows], every)
        return fit.intercepts + lost

    if sample is not None:
        folds = [(fold.keep, windows[fold.middles]) for fold in sample.folds]
        paths = fit_folds(design, folds, [settings.alpha], settings, rough(execution))

        def losses(rank: int) -> Floats:
            blocks = []
            for fold, (fit,) in zip(sample.folds, paths, strict=True):
                count = min(rank, len(fold.blocks))
                networks, _ = factor(
                    fit.networks, execution.quiet(), n_components=count, rough=True
                )
                levels = intercepts(fit, networks, fold.middles)
                theta = predictor(design, fold.rows, fold.owners, networks, fit.latent, levels)
                blocks.append(sample.losses(fold, theta))
            return np.concatenate(blocks)

        if rank:
            held_out = losses(rank)
        else:
            most = min(design.layout.size, *(len(fold.blocks) for fold in sample.folds))
            rank, tried = choose_rank(losses, most, execution)
            held_out, trials = tried[rank], rank_trials("two_step", sample, tried)
    fit = fit_windows(design, windows, settings, execution)
    networks, report = factor(fit.networks, execution, n_components=rank or 1)
    levels = intercepts(fit, networks, np.arange(len(design)))
    return Factored(
        networks,
        fit.latent,
        levels,
        report["iterations"],
        losses=held_out,
        trials=trials,
        replication=_replication(study, networks),
    )


def _replication(study: Study, networks: FactoredStack) -> Floats:
    """As in a joint fit with these eigenfeatures."""
    assert study.background is not None
    settings = replace(study.background.settings, prior=Prior(), replicate=True)
    execution = replace(study.request.execution.quiet(), max_iter=1)
    design, features = study.background.design, networks.features
    return fit_joint(design, features, settings, execution, fixed_features=True).replication


def _local_means(study: Study, bandwidth: float) -> Floats:
    design = study.design
    if not design.intercept:
        return np.zeros_like(design.regressors)
    width = min(3.5 * bandwidth / design.spacing, 10 * len(design))
    parts = zip(
        np.split(design.regressors, study.breaks.cuts),
        np.split(design.row_weights, study.breaks.cuts),
        strict=True,
    )
    return np.vstack([running_mean(values, weights[:, None], width) for values, weights in parts])
