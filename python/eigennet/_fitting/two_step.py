"""The paper's two steps: local fits, and then their factorisation."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.local import LocalFit, LocalSettings, fit_folds, fit_windows, make_windows, predictor
from .._core.principal import factor
from .._core.stacks import FactoredStack
from .._data.smoothing import running_mean
from .factored import Factored
from .holdout import Trial
from .nuisance import Nuisance
from .rank import choose_rank, rank_trials
from .tuner import rough
from .tuning import Tuning

_BLOCK_ROWS = 5  # of a half's turn, for each row that carries the information of one
_MOST_WINDOWS = 60  # of a half; more would mostly repeat their neighbours


def fit_in_two_steps(
    design: Design, nuisance: Nuisance, tuning: Tuning, rank: int | None, execution: Execution
) -> Factored:
    settings, holdout = tuning.settings, tuning.holdout
    held_out: Floats | None = None
    trials: tuple[Trial, ...] = ()
    windows = make_windows(design, "center", nuisance.cuts)
    means = _local_means(design, nuisance.cuts, settings.bandwidth)

    def intercepts(fit: LocalFit, networks: FactoredStack, rows: Ints) -> Floats:
        """Factoring changes the networks, and must not change the mean that they predict."""
        every = np.arange(len(rows))
        lost = fit.networks.apply(means[rows], every) - networks.apply(means[rows], every)
        return fit.intercepts + lost

    if holdout is not None:
        folds = [(fold.keep, windows[fold.middles]) for fold in holdout.folds]
        paths = fit_folds(design, folds, [settings.alpha], settings, rough(execution))

        def losses(rank: int) -> Floats:
            blocks = []
            for fold, (fit,) in zip(holdout.folds, paths, strict=True):
                count = min(rank, len(fold.blocks))
                networks, _ = factor(
                    fit.networks, execution.quiet(), n_components=count, rough=True
                )
                levels = intercepts(fit, networks, fold.middles)
                theta = predictor(design, fold.rows, fold.owners, networks, fit.latent, levels)
                blocks.append(holdout.losses(fold, theta))
            return np.concatenate(blocks)

        if rank:
            held_out = losses(rank)
        else:
            most = min(design.layout.size, *(len(fold.blocks) for fold in holdout.folds))
            rank, tried = choose_rank(losses, most, execution)
            held_out, trials = tried[rank], rank_trials("two_step", holdout, tried)
    fit = fit_windows(design, windows, settings, execution)
    networks, report = factor(fit.networks, execution, n_components=rank or 1)
    levels = intercepts(fit, networks, np.arange(len(design)))
    return Factored(
        networks,
        fit.latent,
        levels,
        report["iterations"],
        design,
        nuisance.settings,
        losses=held_out,
        trials=trials,
        replication=_replication(design, nuisance, settings, networks, execution),
    )


def _replication(
    design: Design,
    nuisance: Nuisance,
    settings: LocalSettings,
    networks: FactoredStack,
    execution: Execution,
) -> Floats:
    """The cosine between each eigennetwork's matches in two halves that take both steps alone.

    The halves take turns in blocks, so that each has about half of every window's rows.
    """
    fitted, length = networks.components, round(_BLOCK_ROWS * nuisance.settings.dependence)
    half = (np.cumsum(design.row_weights > 0) // length % 2).astype(float)
    windows = make_windows(design, "center", nuisance.cuts)
    # Only a segment that has rows in both halves can be fitted twice.
    counts = [np.r_[0, np.cumsum(design.row_weights * keep)] for keep in (half, 1 - half)]
    windows = windows[np.all([n[windows["end"]] > n[windows["begin"]] for n in counts], axis=0)]
    windows = windows[:: 1 + len(windows) // _MOST_WINDOWS]
    if len(windows) < fitted.shape[0]:
        return np.zeros(fitted.shape[0])
    folds, matched = [(half, windows), (1 - half, windows)], []
    for (fit,) in fit_folds(design, folds, [settings.alpha], settings, rough(execution)):
        own = factor(fit.networks, execution.quiet(), n_components=fitted.shape[0], rough=True)[0]
        cosines = (fitted @ own.components.T).toarray()
        _, order = linear_sum_assignment(-np.abs(cosines))
        matched.append(
            own.components[order].multiply(np.sign(cosines[:, order].diagonal())[:, None])
        )
    return np.asarray(matched[0].multiply(matched[1]).sum(axis=1)).ravel()


def _local_means(design: Design, cuts: list[int], bandwidth: float) -> Floats:
    if not design.intercept:
        return np.zeros_like(design.regressors)
    width = min(3.5 * bandwidth / design.spacing, 10 * len(design))
    parts = zip(np.split(design.regressors, cuts), np.split(design.row_weights, cuts), strict=True)
    return np.vstack([running_mean(values, weights[:, None], width) for values, weights in parts])
