"""The eigennetworks whose weights change, of the network and of the correlations."""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Floats
from .._fit.correlations import correlations
from .._results.result import Correlations, Result


@dataclass(frozen=True)
class VaryingComponent:
    """An eigennetwork whose weight changes."""

    correlations: Correlations | None  # those that it belongs to; None for one of the network
    component: int

    @property
    def name(self) -> str:
        return f"{'Correlation e' if self.correlations else 'E'}igennetwork {self.component}"

    def replication(self, result: Result) -> float:
        values = (self.correlations or result.factored()[0]).replication
        return np.nan if values is None else float(values[self.component])

    def weights(self, result: Result) -> Floats:
        return (self.correlations or result.factored()[0]).features[:, self.component]


def varying_components(result: Result, most: int) -> list[VaryingComponent]:
    """Of the network and the correlations, the one whose weights vary most comes first. The other
    keeps up to half of the `most` places."""
    layers = []
    for fit in result.factors, correlations(result):
        features = np.zeros((1, 0)) if fit is None else fit.features
        sizes = features.std(axis=0)
        changing = np.flatnonzero(sizes > 1e-6 * np.abs(features).max(axis=0)).tolist()
        owner = fit if isinstance(fit, Correlations) else None
        layers.append((np.linalg.norm(sizes), [VaryingComponent(owner, r) for r in changing]))
    (_, first), (_, second) = sorted(layers, key=lambda layer: -layer[0])
    return (first[: most - min(len(second), most // 2)] + second)[:most]
