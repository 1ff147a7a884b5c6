"""A fit's networks as tables, graphs and matrices."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from ._arguments import choice, integer
from ._atomic import replacing
from ._fitted import Fitted
from ._graphs import make_graph, write_graphml
from ._tables import edge_rows, strongest_edges
from ._typing import Ints


class Outputs(Fitted):
    def _positions(self, rows: Any) -> Ints:
        """Of input rows, in `networks_`. None is all of them."""
        check_is_fitted(self)
        if rows is None:
            return np.arange(len(self.rows_))
        try:
            chosen = np.atleast_1d(np.arange(len(self.index_))[rows])
        except IndexError:
            raise ValueError(
                f"rows is {rows!r} but must be row numbers below {len(self.index_)}; "
                "model.index_.get_loc(label) finds a label's row"
            ) from None
        positions = self._nearest(chosen)
        for row in chosen[self.rows_[positions] != chosen][:1]:
            raise ValueError(f"no network was fitted at row {row}; see rows_")
        return positions

    def _one(self, row: int | None, component: int | None) -> sparse.csr_array:
        """One flattened network or eigennetwork, on the fit's scale."""
        check_is_fitted(self)
        if (row is None) == (component is None):
            raise TypeError("give either a row or a component")
        if row is not None:
            return self.networks_._flat(self._positions(integer("row", row, -(2**31))))
        components = getattr(self.networks_, "_components", None)
        if components is None:
            raise TypeError("only EigenNetworks has components; give a row")
        if integer("component", component, 0) >= components.shape[0]:
            raise ValueError(f"component is {component} but there are {components.shape[0]}")
        return components[[component]]

    def _labelled(self, flat: sparse.csr_array, rows: Ints) -> pd.DataFrame:
        table = edge_rows(flat, self.networks_._layout, self.nodes_)
        labels = pd.DataFrame(self._row_labels(rows[table.index]))
        return labels.join(table.reset_index(drop=True))

    def edge_table(self, rows: Any = None) -> pd.DataFrame:
        """A line for each edge at each of `rows` (all by default): row, time, source, target, lag,
        weight in the data's units, and standardized weight. An undirected pair has two lines."""
        positions = self._positions(rows)
        return self._labelled(self.networks_._flat(positions), self.rows_[positions])

    def to_sparse(
        self, row: int | None = None, *, component: int | None = None
    ) -> sparse.csr_array:
        """`networks_[row]` or `components_[component]` as a scipy sparse array."""
        flat, layout = self._one(row, component), self.networks_._layout
        flat.data = flat.data * layout.units(flat.indices)
        return flat.reshape(layout.shape).tocsr()

    def to_networkx(self, row: int | None = None, *, component: int | None = None) -> Any:
        """A DiGraph; a MultiDiGraph keyed by lag with several lags; a Graph if undirected."""
        flat, layout = self._one(row, component), self.networks_._layout
        return make_graph(edge_rows(flat, layout, self.nodes_), self.nodes_, layout.lags)

    def to_graphml(
        self, path: str | Path, row: int | None = None, *, component: int | None = None
    ) -> None:
        """Writes `to_networkx`'s graph for Gephi, Cytoscape or igraph."""
        graph = self.to_networkx(row, component=component)
        with replacing(path) as temporary:
            write_graphml(graph, temporary)

    def node_strength(self, direction: str = "total") -> pd.DataFrame:
        """At each row, the sum of a node's absolute standardized weights "in", "out" or in
        "total". Its own lags do not count. Undirected, all three are the same."""
        choice("direction", direction, ("in", "out", "total"))
        positions, layout = self._positions(None), self.networks_._layout
        nodes, columns = layout.shape
        strength = np.zeros((len(positions), nodes))
        for chunk in self.networks_._chunks(len(positions)):
            edges = self.networks_._flat(positions[chunk]).tocoo()
            ends = {"in": edges.col // columns, "out": edges.col % nodes}
            sizes = np.abs(layout.standardized(edges.data, edges.col)) * (ends["in"] != ends["out"])
            for name, end in ends.items():
                if layout.lags == 0 or direction in (name, "total"):
                    np.add.at(strength[chunk], (edges.row, end), sizes / (1 if layout.lags else 2))
        return pd.DataFrame(strength, self.index_[self.rows_], self.nodes_)

    def partial_correlations(self, row: int) -> pd.DataFrame:
        """Of an undirected Gaussian fit: the signed geometric mean of each pair's two weights.

        A pair whose weights differ in sign gets 0. With a latent part, these are given the hidden
        factors as well as the other series.
        """
        flat, layout = self._one(row, None), self.networks_._layout
        if layout.lags > 0 or set(self.families_) != {"gaussian"}:
            raise ValueError("partial correlations need a fit with lags=0 and family='gaussian'")
        network = flat.toarray().reshape(layout.shape)
        correlations = np.sign(network) * np.sqrt(np.clip(network * network.T, 0, 1))
        return pd.DataFrame(correlations + np.eye(len(network)), self.nodes_, self.nodes_)

    def _jumps(self) -> sparse.csr_array:
        """A flattened network for each changepoint: the one at it, less the one before."""
        order = self._origin.order
        before = order[np.argsort(order)[self.changepoints_] - 1]
        after, before = (self._nearest(rows) for rows in (self.changepoints_, before))
        return self.networks_._flat(after) - self.networks_._flat(before)

    def changepoint_table(self) -> pd.DataFrame:
        """A line for each changepoint: its row, 95% interval, p-value and largest changes.

        Only the calibrated search gives an interval and a p-value.
        """
        check_is_fitted(self)
        untested = np.isnan(self.changepoint_p_values_)
        low, high = (
            pd.arrays.IntegerArray(ends, untested) for ends in self.changepoint_intervals_.T
        )
        changed = strongest_edges(self._jumps(), self.networks_._layout, self.nodes_, 3)
        columns = {"low": low, "high": high, "p_value": self.changepoint_p_values_}
        table = self._row_labels(self.changepoints_) | columns | {"changed_most": changed}
        return pd.DataFrame(table)

    def change_table(self) -> pd.DataFrame:
        """A line for each edge that changes at each changepoint, largest change first."""
        check_is_fitted(self)
        return self._labelled(self._jumps(), self.changepoints_).rename(
            columns={"weight": "change"}
        )
