"""Each subject's own level and gain, which a fit of several subjects takes out.

Subject s has x = level[s] + gain[s] * (v - center), where v is in a typical subject's units. The
level is the subject's mean, and the gain its standard deviation over the geometric mean of all
subjects'. A rating scale is the same for everybody, so such a column is left as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._core import _core
from .._core.arrays import Bools, Floats, Ints
from .._input.series import Series, mean_and_spread
from .scaling import Scaling


@dataclass(frozen=True)
class SubjectUnits:
    own: Bools  # (N,) the columns in which subjects have units of their own
    starts: Ints  # the places at which the later subjects begin
    levels: Floats  # (subjects, N)
    gains: Floats  # (subjects, N)

    @classmethod
    def of(
        cls, series: Series, own: Bools, typical: Scaling, *, centred: bool, fewest: int = 1
    ) -> "SubjectUnits":
        """A subject with under `fewest` values in a column is taken to be typical there."""
        means, spreads, counts = _by_subject(series, centred=centred)
        known = own & (counts >= fewest)
        return cls(
            own,
            np.array(series.starts, np.int64),
            np.where(known, means, typical.center),
            np.where(known & (spreads > 0), spreads / typical.spread, 1.0),
        )

    def scaling(self, typical: Scaling, subjects: Ints) -> Scaling:
        """With a line in each array for each of `subjects`."""
        levels, gains = self.levels[subjects], self.gains[subjects]
        low = np.where(self.own, levels, typical.low)
        return Scaling(typical.families, levels, typical.spread * gains, low, typical.span * gains)

    def to_typical(self, series: Series, typical: Scaling) -> Series:
        """Converts the series to a typical subject's units."""
        if not self.own.any():
            return series
        values = series.values.copy()
        parts = zip(np.split(values, self.starts), self.levels, self.gains, strict=True)
        for part, level, gain in parts:
            np.copyto(part, typical.center + (part - level) / gain, where=self.own)
        return replace(series, values=values)


def in_own_units(given: Series, scaling: Scaling) -> Bools:
    """The Gaussian columns that hold no ratings."""
    return scaling.gaussian & ~np.array([_core.is_rating_scale(one) for one in given.values.T])


def typical_scaling(series: Series, own: Bools, pooled: Scaling, *, centred: bool) -> Scaling:
    spreads = _by_subject(series, centred=centred)[1]
    varying = (spreads > 0).sum(axis=0)
    typical = np.exp(np.log(np.where(spreads > 0, spreads, 1)).sum(axis=0) / np.maximum(varying, 1))
    spread, span = (np.where(own & (varying > 0), typical, v) for v in (pooled.spread, pooled.span))
    return replace(pooled, spread=spread, span=span)


def _by_subject(series: Series, *, centred: bool) -> tuple[Floats, Floats, Ints]:
    """(subjects, N) means, standard deviations and counts of values."""
    parts = np.split(series.values, series.starts)
    means, spreads = zip(*(mean_and_spread(part, centred=centred) for part in parts), strict=True)
    return np.array(means), np.array(spreads), np.array([(~np.isnan(p)).sum(axis=0) for p in parts])
