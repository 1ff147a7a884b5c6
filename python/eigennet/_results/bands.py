"""A bootstrap's results as labelled tables."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._core.arguments import integer
from .._core.arrays import Floats, Ints
from .._input.limits import check_lines
from .edges import edge_ends, edge_positions, edge_rows
from .probabilities import probable
from .replicates import Bootstrap
from .result import Result
from .tables import positions_of


def replicates_of(result: Result) -> Bootstrap:
    if result.bootstrap is None:
        raise ValueError("bands need a bootstrap; fit with n_bootstrap=200 (--n-bootstrap)")
    return result.bootstrap


def _places(result: Result, edges: pd.DataFrame) -> Ints:
    """The flat positions of a table's edges."""
    source, target = (pd.Index(result.nodes).get_indexer(edges[e]) for e in ("source", "target"))
    return edge_positions(result.layout, source, target, edges["lag"].to_numpy())


def _bands_at(result: Result, positions: Ints, rows: Ints, level: float) -> pd.DataFrame:
    replicates, layout = replicates_of(result), result.layout
    units = layout.units(positions)
    _, networks = result.factored()
    weight = networks.features[rows] @ networks.components[:, positions].toarray()
    lower, upper = replicates.edge_band(positions, rows, level)
    source, target, lag = edge_ends(layout, np.tile(positions, len(rows)))
    names = np.array(result.nodes, dtype=object)
    edges = {"source": names[source], "target": names[target], "lag": lag}
    values = {"weight": weight, "lower": lower, "upper": upper}
    scaled = {name: (value * units).ravel() for name, value in values.items()}
    return pd.DataFrame(result.row_labels(np.repeat(rows, len(positions))) | edges | scaled)


def edge_bands(
    result: Result, rows: Any = None, *, level: float = 0.9, min_probability: float | None = None
) -> pd.DataFrame:
    replicates_of(result)
    components = result.factored()[1].components
    every = np.ones((components.shape[0],) * 2, dtype=bool)
    kept = probable(result, components, every, min_probability)
    positions = np.unique(kept.indices).astype(np.int64)
    rows = positions_of(result, rows)
    check_lines(len(rows) * len(positions), "ask for fewer rows, or raise min_probability")
    return _bands_at(result, positions, rows, level)


def edge_band(
    result: Result, source: Any, target: Any, lag: int = 1, *, level: float = 0.9
) -> pd.DataFrame:
    replicates_of(result)
    for name in {str(source), str(target)} - set(result.nodes):
        raise ValueError(f"{name!r} is not one of the fitted series; see nodes_")
    lags = result.layout.lags
    if integer("lag", lag, min(lags, 1)) > max(lags, 1):
        raise ValueError(f"lag is {lag} but the model has lags={lags}")
    edge = pd.DataFrame({"source": [str(source)], "target": [str(target)], "lag": [lag]})
    return _bands_at(result, _places(result, edge), positions_of(result, None), level)


def feature_bands(result: Result, *, level: float = 0.9) -> tuple[Floats, Floats]:
    replicates = replicates_of(result)
    lower, upper = replicates.band(replicates.features, level)
    return lower, upper


def selection_table(result: Result) -> pd.DataFrame:
    replicates, layout = replicates_of(result), result.layout
    fitted, chosen = result.factored()[1].components, replicates.components.tocoo()
    cells = (chosen.row % fitted.shape[0], chosen.col)
    counts = sparse.coo_array((np.ones(chosen.nnz), cells), fitted.shape).tocsr()
    # A trace keeps in the table a fitted edge that no replicate chose.
    table = edge_rows(counts + 1e-9 * abs(fitted), layout, result.nodes).iloc[:, :3]
    owners, positions = table.index.to_numpy(), _places(result, table)
    table = table.rename_axis("component").reset_index().assign(frequency=0.0, weight=0.0)
    if len(table):
        table["frequency"] = counts[owners, positions] / max(len(replicates.features), 1)
        table["weight"] = fitted[owners, positions] * layout.units(positions)
    return table.sort_values(["component", "frequency"], ascending=[True, False], ignore_index=True)
