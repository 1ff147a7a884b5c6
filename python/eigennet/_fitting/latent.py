"""The directions, among the regressors, through which hidden causes show in a joint fit."""

from dataclasses import replace

import numpy as np

from .._core.arrays import Floats
from .._core.design import Design
from .._core.joint import JointFit, fit_static
from .._core.local import LocalSettings, fit_windows, make_windows
from .study import Study

_MOST_LATENT = 20
_EDGE_PRICE = 5  # in log-likelihood: about what an edge must gain to pass its test
_LOADING_PRICE = 2


def latent_basis(study: Study, local: LocalSettings) -> Floats:
    """(q, P). A given penalty has the rows of the latent part that one static fit finds."""
    if study.request.latent is None:
        return _cheapest(study)
    settings = replace(local, bandwidth=np.inf, slope_ridge=np.inf)
    execution = study.request.execution.quiet()
    fit = fit_windows(study.design, make_windows(study.design)[:1], settings, execution)
    assert fit.latent is not None
    basis = fit.latent.right[:_MOST_LATENT]
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True))


def _cheapest(study: Study) -> Floats:
    """Adds directions for as long as they explain the series more cheaply than edges do."""
    background, execution = study.background, study.request.execution
    assert background is not None
    design, settings = background.design, background.settings
    nodes, columns = design.layout.shape
    root = np.sqrt(design.row_weights)[:, None]
    centred = root * (design.regressors - np.average(design.regressors, 0, design.row_weights))

    def tried(basis: Floats) -> tuple[float, Floats, JointFit]:
        fit = fit_static(design, replace(settings, latent_basis=basis), execution)
        loss = (design.deviances(fit.predictor) * design.weights / background.dispersions).sum()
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
