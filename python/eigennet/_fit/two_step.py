"""The paper's two steps: local fits, and then their factorisation."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import linear_sum_assignment

from .._core._core import MOST_COMPONENTS, clearly_better
from .._core.arrays import Floats, Ints
from .._core.design import Design
from .._core.execution import Execution
from .._core.local import LocalFit, LocalSettings, fit_folds, fit_windows, make_windows, predictor
from .._core.principal import factor
from .._core.stacks import FactoredStack
from .factored import Factored
from .holdout import Trial
from .local_grid import rough
from .nuisance import Nuisance
from .tuning import Tuning

_ERRORS = 2.0  # by which a component must lower the loss; its start has seen every row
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
            rank, tried = _choose_rank(losses, most, execution)
            held_out = tried[rank]
            trials = tuple(
                Trial("two_step", n_components=r, loss=holdout.mean(v)) for r, v in tried.items()
            )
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
    return np.vstack([_running_mean(values, weights[:, None], width) for values, weights in parts])


def _choose_rank(
    losses: Callable[[int], Floats], most: int, execution: Execution
) -> tuple[int, dict[int, Floats]]:
    """Adds components while held-out loss clearly falls. Returns the best, and all losses."""
    tried: dict[int, Floats] = {}
    best = 1
    with execution.counter("components") as tick:
        for rank in range(1, min(most, MOST_COMPONENTS) + 1):
            tried[rank] = losses(rank)
            tick()
            if clearly_better(tried[rank], tried[best], _ERRORS):
                best = rank
            elif rank > best and (rank > best + 1 or tried[rank].sum() > tried[best].sum()):
                break
    return best, tried


def _running_mean(values: Floats, weights: Floats, width: float) -> Floats:
    """A weighted mean down the rows under a triangular window about `width` rows wide."""
    size = 2 * int(width / 3) + 1

    def smooth(array: Floats) -> Floats:
        once = uniform_filter1d(array, size, axis=0, mode="constant")
        return np.asarray(uniform_filter1d(once, size, axis=0, mode="constant"))

    total = smooth(weights)
    return np.where(total > 1e-9, smooth(values * weights), 0) / np.maximum(total, 1e-9)
