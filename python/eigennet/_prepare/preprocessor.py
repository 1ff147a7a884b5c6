"""The fitted preprocessor, through which the fit, new rows and a cohort's subjects pass.

The steps are, in order:

1. `align` puts the columns in the fitted order.
2. `Series.masked` sets outliers aside. The caller finds them, because only whole recordings can be
   screened, and rows to be predicted are left alone.
3. `transform` takes differences, checks the families, and converts to a typical subject's units.
4. `design` standardises the series and builds the lagged regression.
5. `remove_drivers` regresses out exogenous columns and seasons.

A follower must also run without Python, so it hands steps 2 to 4 to the core, as `FollowInput`.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .._input.checks import listed
from .._input.exog import read_exog
from .._input.series import Series, masked
from .design import make_design
from .differencing import differenced
from .drivers import Drivers
from .effects import Effects
from .scaling import Scaling
from .units import SubjectUnits


@dataclass(frozen=True, kw_only=True)
class Preprocessor:
    """A saved file calls it "origin"."""

    differenced: Bools
    scaling: Scaling
    units: SubjectUnits | None  # None for one recording, and in a file before version 4
    intercept: bool

    # These describe the fitted table, in time order.
    named: bool
    dated: bool
    times: Floats
    runs: Ints
    order: Ints
    values: Floats | None  # as given; None in a file that did not keep them
    outliers: Ints  # the outliers in `values`, as places in time and columns
    sketch: Floats | None = None  # replaces `values`, so that the table can still be recognised

    # `prepare` estimates these from the transformed table.
    means: Floats = field(default_factory=lambda: np.zeros(0))
    drivers: Drivers | None = None

    # `Prepared.completed` sets these, since they depend on the number of lags.
    lags: int = 0
    mask: Bools | None = None
    tail: Floats = field(default_factory=lambda: np.zeros(0))  # the last rows, without outliers
    null_loss: Floats = field(default_factory=lambda: np.zeros(0))  # by column, with no network
    effects: Effects | None = None

    def align(self, series: Series, nodes: list[str], owner: str) -> Series:
        """Matches columns by name if both tables have names, and otherwise by position."""
        if self.named and series.named and series.nodes != nodes:
            if missing := [name for name in nodes if name not in series.nodes]:
                raise ValueError(f"X lacks the fitted {listed(missing)}")
            if extra := [name for name in series.nodes if name not in nodes]:
                raise ValueError(f"X has the {listed(extra)}, which the fit did not")
            return series.select(nodes)
        if len(series.nodes) != len(nodes):
            raise ValueError(
                f"X has {len(series.nodes)} features, but {owner} is expecting {len(nodes)} "
                "features as input."
            )
        return series if series.named else replace(series, nodes=nodes)

    def transform(
        self, series: Series, *, fitted: bool = False, fewest: int = 1
    ) -> tuple[Series, SubjectUnits | None]:
        """The series as the network sees it, and its subjects' units.

        The `fitted` table keeps its units from the fit. In any other, a subject's units are
        estimated in the columns where it has at least `fewest` values.
        """
        series = differenced(series, self.differenced)
        self.scaling.check(series)
        if (units := self.units) is None:
            return series, None
        if not fitted:
            units = SubjectUnits.of(
                series, units.own, self.scaling, centred=self.intercept, fewest=fewest
            )
        return units.to_typical(series, self.scaling), units

    def design(self, series: Series) -> Design:
        """The regression of a transformed series, which still holds the drivers' effects."""
        return make_design(series, self.scaling, self.lags, self.mask, self.intercept, self.means)

    def remove_drivers(
        self, series: Series, design: Design, exog: Floats, *, timed: bool
    ) -> tuple[Series, Design]:
        """For another recording, whose effects and seasonal phases are estimated anew."""
        if self.drivers is None:
            return series, design
        drivers = self.drivers.for_series(series, exog, timed=timed)
        design = drivers.removed_from(design, series.starts)
        return drivers.taken_out(series, self.lags), design

    def read_exog(self, exog: Any, index: pd.Index, subjects: pd.Index | None = None) -> Floats:
        """For the rows of `index`. The fitted mean stands in for a missing cell."""
        if self.drivers is None or not self.drivers.names:
            if exog is not None:
                raise ValueError("exog is given, but the model was fitted without any")
            return np.zeros((len(index), 0))
        if exog is None:
            raise ValueError(f"these rows need exog, with the fitted {listed(self.drivers.names)}")
        values = read_exog(exog, index, subjects, self.drivers.names).to_numpy()
        return np.where(np.isnan(values), self.drivers.fitted.exog.mean(axis=0), values)

    def scaling_of(self, subjects: Ints) -> Scaling:
        """The scaling of rows that belong to these fitted subjects."""
        return self.units.scaling(self.scaling, subjects) if self.units else self.scaling

    def last_run(self) -> Floats:
        """The last run of the fitted table, without its outliers."""
        assert self.values is not None
        return masked(self.values, self.outliers)[self.runs == self.runs[-1]]

    def without_rows(self) -> "Preprocessor":
        """Drops the fitted table, which a stream and a worker do not need."""
        none = np.zeros(0, np.int64)
        return replace(self, values=None, times=np.zeros(0), runs=none, order=none)
