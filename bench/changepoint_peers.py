"""Other searches for changepoints. To add one, add an entry to PEERS.

A peer returns the rows that it finds at each of its settings, and the truth picks among those.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from network_peers import local_fit
from scoring import require

from eigennet import Simulation

Findings = dict[str, np.ndarray]


def _pairs(case: Simulation) -> tuple[np.ndarray, np.ndarray]:
    """Standardised rows and their regressors: a network shows only in how the two go together."""
    x = (case.series - case.series.mean(axis=0)) / case.series.std(axis=0)
    if case.lags == 0:
        return x, x
    return x[case.lags :], np.hstack([x[case.lags - m : -m] for m in range(1, case.lags + 1)])


def _stacked(case: Simulation) -> np.ndarray:
    rows, regressors = _pairs(case)
    return np.hstack([rows, regressors]) if case.lags else rows


def paper(case: Simulation) -> Findings:
    """The rule of three fits. Lowering gamma only removes changepoints, so one fit serves all."""
    found = {}
    for bandwidth, slope_ridge in [(15, np.inf), (40, np.inf), (40, 0)]:
        settings = {"alpha": 0.6 / bandwidth**0.5, "bandwidth": bandwidth}
        model = local_fit(case, changepoints="sides", gamma=1, slope_ridge=slope_ridge, **settings)
        losses, rows = model.side_losses_, model.changepoints_
        ratios = (losses[["left", "right"]].min(axis=1) / losses["center"]).to_numpy()
        for gamma in np.arange(0.3, 1.01, 0.02):
            name = f"bandwidth={bandwidth}, slope_ridge={slope_ridge}, gamma={gamma:.2f}"
            found[name] = rows[np.maximum(ratios[rows - 1], ratios[rows]) < gamma]
    return found


def ruptures(case: Simulation) -> Findings:
    """Changes in the covariance of a row and its lags, and in the mean of their products."""
    module = require("ruptures")
    rows, regressors = _pairs(case)
    stacked, products = _stacked(case), np.einsum("ki,kj->kij", rows, regressors)
    products = products.reshape(len(rows), -1)
    # Rows of equal size keep loud stretches and heavy tails from passing for changes.
    products /= np.linalg.norm(products, axis=1, keepdims=True)
    width = stacked.shape[1]
    normal = module.Binseg("normal", min_size=min(width + 10, len(rows) // 2), jump=2).fit(stacked)
    searches = {
        "normal": (normal, width * (width + 3) / 2),
        "products": (module.KernelCPD("linear", min_size=10).fit(products), 1),
    }
    found = {}
    for name, (search, unit) in searches.items():
        for penalty in 1.15 ** np.arange(20):
            ends = search.predict(pen=penalty * unit)
            found[f"{name}, penalty={penalty:.2f}"] = np.array(ends[:-1], int) + case.lags
    return found


def changeforest(case: Simulation) -> Findings:
    """Random forests on a row and its lags. Stricter levels prune the one tree of splits."""
    module = require("changeforest")
    levels = (0.005, 0.02, 0.05)
    control = module.Control(
        model_selection_alpha=max(levels),
        minimal_relative_segment_length=0.05,
        random_forest_n_jobs=1,
    )
    tree = module.changeforest(_stacked(case), "random_forest", "bs", control)

    def splits(node: Any, level: float) -> list[int]:
        if not node.is_significant or node.p_value > level:
            return []
        return [*splits(node.left, level), node.best_split, *splits(node.right, level)]

    return {f"level={level}": np.array(splits(tree, level), int) + case.lags for level in levels}


PEERS: dict[str, Callable[[Simulation], Findings]] = {
    "paper": paper,
    "ruptures": ruptures,
    "changeforest": changeforest,
}
