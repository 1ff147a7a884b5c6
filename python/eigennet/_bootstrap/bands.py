"""A bootstrap's results as labelled tables."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._arguments import integer
from .._networks import FactoredNetworks
from .._outputs import Outputs
from .._tables import edge_rows
from .._typing import Floats, Ints
from .result import Bootstrap


class Bands(Outputs):
    networks_: FactoredNetworks
    bootstrap_: Bootstrap | None

    def _replicates(self) -> Bootstrap:
        self._positions(None)
        if self.bootstrap_ is None:
            raise ValueError("bands need a bootstrap; fit with n_bootstrap=200 (--n-bootstrap)")
        return self.bootstrap_

    def _places(self, edges: pd.DataFrame) -> Ints:
        """The flat positions of a table's edges."""
        nodes, columns = self.networks_._layout.shape
        source, target = (pd.Index(self.nodes_).get_indexer(edges[e]) for e in ("source", "target"))
        return np.asarray(target * columns + np.maximum(edges["lag"] - 1, 0) * nodes + source)

    def _bands_at(self, positions: Ints, rows: Ints, level: float) -> pd.DataFrame:
        replicates, layout = self._replicates(), self.networks_._layout
        units = layout.units(positions)
        weight = self.networks_._features[rows] @ self.networks_._components[:, positions].toarray()
        lower, upper = replicates._edge_band(positions, rows, level)
        nodes, columns = layout.shape
        at, names = np.tile(positions, len(rows)), np.array(self.nodes_, dtype=object)
        edges = {
            "source": names[at % nodes],
            "target": names[at // columns],
            "lag": at % columns // nodes + min(layout.lags, 1),
        }
        values = {"weight": weight, "lower": lower, "upper": upper}
        scaled = {name: (value * units).ravel() for name, value in values.items()}
        return pd.DataFrame(self._row_labels(np.repeat(rows, len(positions))) | edges | scaled)

    def edge_bands(self, rows: Any = None, *, level: float = 0.9) -> pd.DataFrame:
        """At each of `rows` (all by default), a line for each edge of any eigennetwork, with its
        weight and the `lower` and `upper` ends of its pointwise band, in the data's units."""
        self._replicates()
        positions = np.unique(self.networks_._components.indices).astype(np.int64)
        return self._bands_at(positions, self._positions(rows), level)

    def edge_band(
        self, source: Any, target: Any, lag: int = 1, *, level: float = 0.9
    ) -> pd.DataFrame:
        """The same for one edge over all rows, whether it was selected or not."""
        self._replicates()
        for name in {str(source), str(target)} - set(self.nodes_):
            raise ValueError(f"{name!r} is not one of the fitted series; see nodes_")
        lags = self.networks_._layout.lags
        if integer("lag", lag, min(lags, 1)) > max(lags, 1):
            raise ValueError(f"lag is {lag} but the model has lags={lags}")
        edge = pd.DataFrame({"source": [str(source)], "target": [str(target)], "lag": [lag]})
        return self._bands_at(self._places(edge), self._positions(None), level)

    def feature_bands(self, *, level: float = 0.9) -> tuple[Floats, Floats]:
        """The lower and upper ends of pointwise bands around `features_`, each (K, R)."""
        replicates = self._replicates()
        lower, upper = replicates._band(replicates._features, level)
        return lower, upper

    def selection_table(self) -> pd.DataFrame:
        """For each eigennetwork, each edge that any replicate chose, with the `frequency` with
        which they did and its fitted `weight`, most frequent first."""
        replicates, layout = self._replicates(), self.networks_._layout
        fitted, chosen = self.networks_._components, replicates._components.tocoo()
        cells = (chosen.row % fitted.shape[0], chosen.col)
        counts = sparse.coo_array((np.ones(chosen.nnz), cells), fitted.shape).tocsr()
        # A trace keeps in the table a fitted edge that no replicate chose.
        table = edge_rows(counts + 1e-9 * abs(fitted), layout, self.nodes_).iloc[:, :3]
        owners, positions = table.index.to_numpy(), self._places(table)
        table = table.rename_axis("component").reset_index().assign(frequency=0.0, weight=0.0)
        if len(table):
            table["frequency"] = counts[owners, positions] / max(len(replicates._features), 1)
            table["weight"] = fitted[owners, positions] * layout.units(positions)
        return table.sort_values(
            ["component", "frequency"], ascending=[True, False], ignore_index=True
        )
