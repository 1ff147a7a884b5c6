"""Results as labelled tables."""

import numpy as np
import pandas as pd
from scipy import sparse

from ._networks import Layout


def edge_rows(flat: sparse.csr_array, layout: Layout, nodes: list[str]) -> pd.DataFrame:
    """A line for each entry of each flattened network, strongest first on the fit's scale.

    The index says which network a line belongs to.
    """
    entries = flat.tocoo()
    entries.eliminate_zeros()
    order = np.lexsort((-np.abs(entries.data), entries.row))
    positions, values = entries.col[order], entries.data[order]
    count, columns = layout.shape
    names = np.array(nodes, dtype=object)
    return pd.DataFrame(
        {
            "source": names[positions % count],
            "target": names[positions // columns],
            "lag": positions % columns // count + min(layout.lags, 1),
            "weight": values * layout.units(positions),
            "standardized": values,
        },
        index=entries.row[order],
    )


def row_labels(index: pd.Index, rows: np.ndarray) -> dict[str, object]:
    """The `row` and `time` columns of a table."""
    return {"row": rows, "time": index.to_flat_index()[rows]}
