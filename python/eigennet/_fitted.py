"""The attributes that a fit to a series leaves, for the methods that read them."""

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from ._networks import LowRankNetworks, Networks
from ._origin import Origin
from ._typing import Floats, Ints


class Fitted(BaseEstimator):
    networks_: Networks
    latent_: LowRankNetworks | None
    intercepts_: Floats
    rows_: Ints  # the input row of each network
    nodes_: list[str]
    index_: pd.Index
    subjects_: pd.Index | None
    families_: list[str]
    changepoints_: Ints
    changepoint_intervals_: Ints
    changepoint_p_values_: Floats
    _origin: Origin

    def _row_labels(self, rows: Ints) -> dict[str, object]:
        """The first columns of a table."""
        subject = {} if self.subjects_ is None else {"subject": self.subjects_[rows]}
        return subject | {"row": rows, "time": self.index_.to_flat_index()[rows]}

    def _nearest(self, rows: Ints) -> Ints:
        """For each input row, the position in `networks_` of the nearest one in its segment."""
        if np.array_equal(self.rows_, np.arange(len(self.index_))):
            return rows
        places = np.argsort(self._origin.order)
        cuts = np.sort(places[self.changepoints_])
        # A changepoint counts as further than any two rows of one segment are apart.
        spaced = places + 2 * len(places) * np.searchsorted(cuts, places, side="right")
        order = np.argsort(spaced[self.rows_])
        kept = spaced[self.rows_][order]
        return order[np.searchsorted((kept[1:] + kept[:-1]) / 2, spaced[rows])]
