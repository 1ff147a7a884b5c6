"""The directions, among the regressors, through which hidden causes show in a joint fit."""

from dataclasses import replace

import numpy as np

from .._core.arrays import Floats
from .._core.design import Design
from .._core.execution import Execution
from .._core.joint import JointFit, JointSettings, fit_static
from .._core.local import LocalSettings, fit_windows, make_windows
from .nuisance import Nuisance

_MOST_LATENT = 20
_EDGE_PRICE = 5  # in log-likelihood: about what an edge must gain to pass its test
_LOADING_PRICE = 2


def penalised_basis(design: Design, local: LocalSettings, execution: Execution) -> Floats:
    """(q, P): the rows of the latent part that one constant fit finds, at a given penalty."""
    settings = replace(local, bandwidth=np.inf, slope_ridge=np.inf)
    fit = fit_windows(design, make_windows(design)[:1], settings, execution.quiet())
    assert fit.latent is not None
    basis = fit.latent.right[:_MOST_LATENT]
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True))


def cheapest_basis(nuisance: Nuisance, execution: Execution) -> Floats:
    """Adds directions for as long as they explain the series more cheaply than edges do."""
    design = nuisance.design
    settings = replace(
        nuisance.settings, false_edge_rate=JointSettings.false_edge_rate, replicate=False
    )
    nodes, columns = design.layout.shape
    root = np.sqrt(design.row_weights)[:, None]
    centred = root * (design.regressors - np.average(design.regressors, 0, design.row_weights))

    def tried(basis: Floats) -> tuple[float, Floats, JointFit]:
        fit = fit_static(design, replace(settings, latent_basis=basis), execution)
        loss = (design.deviances(fit.predictor) * design.weights / nuisance.dispersions).sum()
        loadings = len(basis) * (nodes + columns) / 2
        price = _EDGE_PRICE * fit.networks.components.nnz + _LOADING_PRICE * loadings
        return loss / settings.dependence + price, basis, fit

    # A cause that many series share is among the regressors' leading axes.
    axes = np.linalg.svd(centred, full_matrices=False)[2]
    best = tried(axes[:0])
    for rank in range(1, min(_MOST_LATENT, nodes // 3, len(axes)) + 1):
        own = tried(axes[:rank])
        for _ in range(2 if design.layout.lags else 0):
            own = min(own, tried(_refined(design, centred, *own[1:])), key=lambda one: one[0])
        if own[0] < best[0]:
            best = own
        elif rank > len(best[1]) + 1:
            break
    return best[1]


def _refined(design: Design, centred: Floats, basis: Floats, fit: JointFit) -> Floats:
    """Gives the directions a least-squares step, at the fit's edges and loadings."""
    pulls = design.residuals(fit.predictor) * np.sqrt(design.weights)
    scores = pulls @ np.linalg.pinv(fit.latent_loadings)
    gram = centred.T @ centred
    gram += 0.05 * np.diag(np.diag(gram) + 1e-12)
    moved = basis + np.linalg.solve(gram, centred.T @ scores).T
    return np.asarray(np.linalg.svd(moved, full_matrices=False)[2])
