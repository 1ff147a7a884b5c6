"""What a model remembers of its series, in order to read new rows in the same way."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.design import Design
from .design import make_design
from .diagnosis import listed
from .differencing import differenced
from .drivers import Clocked, Drivers
from .effects import Effects
from .exog import read_exog
from .scaling import Scaling, mean_and_spread
from .series import Series, check_order
from .subjects import read_series
from .units import SubjectUnits
from .wild import without

# A table is the fitted one if no cell is further from it than this many standard deviations. That
# admits a copy written with few decimals, and no new rows of the same process.
_ROUNDING = 0.05
# A new subject with fewer values is taken to have typical units, or it would predict itself.
_FEWEST_VALUES = 5
_PROJECTIONS = 8  # of a sketch; another table matches one by chance about once in twelve


def _rounded(given: Floats, fitted: Floats) -> bool:
    if given.shape != fitted.shape or not np.array_equal(np.isnan(given), np.isnan(fitted)):
        return False
    size = np.fmax(np.fmax.reduce(np.abs(fitted)), 1e-300)  # keeps squares in range
    cells, known = np.nan_to_num(fitted / size), np.maximum((~np.isnan(fitted)).sum(axis=0), 1)
    spread = np.sqrt(
        np.maximum((cells**2).sum(axis=0) / known - (cells.sum(axis=0) / known) ** 2, 0)
    )
    limit = size * (_ROUNDING * spread + np.finfo(np.float32).eps)
    return not (np.abs(given - fitted) > limit).any()


def sketch_of(table: Floats, wild: Ints) -> Floats:
    """A few random projections of the standardised table, and its columns' log spreads.

    They tell it from another table, and are far too few to give away a cell.
    """
    table = table.copy()
    table[tuple(wild.T)] = np.nan
    center, spread = mean_and_spread(table)
    cells = np.nan_to_num((table - center) / np.where(spread > 0, spread, 1))
    rng = np.random.RandomState(0)  # its stream is the same in every version of NumPy
    rows, columns = (rng.choice([-1.0, 1.0], (_PROJECTIONS, size)) for size in table.shape)
    projections = (rows @ cells * columns).sum(axis=1) / np.sqrt(cells.size)
    return np.r_[projections, np.log(np.where(spread > 0, spread, 1))]


@dataclass(frozen=True)
class NewRows:
    series: Series  # as given, before any differencing
    design: Design
    networks: Ints  # the fitted row whose network holds at each place in time
    previous: Floats  # the level that a differenced column starts from; else 0
    fitted: bool  # whether these are the very rows that were fitted
    scaling: Scaling  # with a line for each row, where subjects have units of their own
    changes: Series  # differenced and in a typical subject's units, after any rows that it follows
    terms: Floats | None = None  # of the drivers, which `design` still holds


@dataclass(frozen=True)
class Origin:
    scaling: Scaling
    lags: int
    mask: Bools | None
    intercept: bool
    differenced: Bools
    named: bool
    dated: bool
    times: Floats  # in time order, as are `runs`, `tail` and `values`
    runs: Ints
    order: Ints
    tail: Floats  # the last rows as given, from which new ones go on
    means: Floats  # of the columns as fitted
    null_loss: Floats  # each response's mean loss without any network
    values: Floats | None  # the table as given; None in a file that did not keep it
    wild: Ints  # the cells of `values` that were set aside
    drivers: Drivers | None
    effects: Effects | None
    units: SubjectUnits | None = None  # None for one recording, and in a file before version 4
    sketch: Floats | None = None  # in place of `values`, to know the table again

    def scaling_of(self, subjects: Ints) -> Scaling:
        """Of rows that belong to these fitted subjects."""
        return self.units.scaling(self.scaling, subjects) if self.units else self.scaling

    def units_of(self, series: Series, fewest: int = _FEWEST_VALUES) -> SubjectUnits | None:
        """Of new subjects, whose series is already differenced."""
        return self.units and SubjectUnits.of(
            series, self.units.own, self.scaling, centred=self.intercept, fewest=fewest
        )

    def fitted_rows(self, nodes: list[str]) -> NewRows:
        assert self.values is not None
        table = self.values[np.argsort(self.order)]
        rows = self.read(table, None, None, None, nodes, None, fitted=True, follows=False, owner="")
        return self.driven(rows, None)

    def driven(self, new: NewRows, exog: Any, *, timed: bool = False) -> NewRows:
        """With the drivers' terms. New rows follow the fitted ones, unless they are `timed`."""
        series, drivers = new.series, self.drivers
        known = len(self.tail) or drivers is None or not drivers.names  # else saved without them
        if drivers is not None and new.fitted and exog is None and known:
            return replace(new, terms=drivers.terms(drivers.fitted, self.lags))
        values = self.read_exog(exog, series.index, series.subjects)[series.order]
        if drivers is None:
            return new
        if new.fitted:
            return replace(
                new, terms=drivers.terms(replace(drivers.fitted, exog=values), self.lags)
            )
        own = drivers.clocked(series, values, timed=timed)
        rows = drivers.rows_at(series.index[series.order], own.rows + len(self.times))
        if timed:
            beyond = series.times - series.times.clip(self.times[0], self.times[-1])
            rows = np.interp(series.times, self.times, np.arange(len(self.times)))
            rows += beyond / (np.ptp(self.times) / (len(self.times) - 1) or 1)
        return replace(new, terms=self.terms_after(replace(own, rows=rows)))

    def undriven(
        self, series: Series, design: Design, exog: Floats, *, timed: bool
    ) -> tuple[Series, Design]:
        """Another recording as the fit would see it. It has effects and phases of its own."""
        if self.drivers is None:
            return series, design
        drivers = replace(self.drivers, fitted=self.drivers.clocked(series, exog, timed=timed))
        terms = drivers.terms(drivers.fitted, self.lags)
        design = Effects.of(design, terms, series.starts).removed(design, terms, series.starts)
        return drivers.taken_out(series, self.lags), design

    def undriven_rows(self, new: NewRows, exog: Any, *, timed: bool) -> tuple[Series, Design]:
        """The same, with `exog` as the user gave it."""
        series = new.changes
        known = self.read_exog(exog, series.index, series.subjects)[series.order]
        return self.undriven(series, new.design, known, timed=timed)

    def terms_after(self, own: Clocked) -> Floats:
        """The fitted rows give the first ones their lags, and their calendar if they have none."""
        assert self.drivers is not None
        fitted, lead = self.drivers.fitted, self.lags + self.drivers.reach
        last = slice(len(self.times) - lead, None)
        days = self.drivers.days_after(len(own.rows)) if own.days is None else own.days
        whole = Clocked(
            np.vstack([fitted.exog[last], own.exog]),
            np.r_[fitted.rows[last], own.rows],
            None if days is None or fitted.days is None else np.r_[fitted.days[last], days],
            np.pad(own.runs, (lead, 0)),
        )
        return self.drivers.terms(whole, self.lags)[lead:]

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

    def read(
        self,
        X: Any,
        times: Any,
        runs: Any,
        subjects: Any,
        nodes: list[str],
        fitted_subjects: pd.Index | None,
        *,
        fitted: bool | None,
        follows: bool,
        owner: str,
    ) -> NewRows:
        """With `follows`, and no `times` or `runs` to say otherwise, X goes on from the tail.

        `fitted` says whether X holds the fitted rows; None looks.
        """
        series = aligned(
            read_series(X, times, runs, subjects, nodes, in_order=False), nodes, self.named, owner
        )
        given = series.values[series.places]
        if fitted and len(given) != len(self.order):
            raise ValueError(f"fitted is True, but X has {len(given)} rows, not {len(self.order)}")
        if fitted is None:
            fitted = (
                self._has_values(given)
                and (runs is None or self._has_runs(series))
                and (times is None or self._has_times(series))
                and (series.subjects is None or _same_groups(series.subjects, fitted_subjects))
            )
            if (
                fitted and self.values is not None
            ):  # rounding may have moved a binary column's codes
                given = self.values[np.argsort(self.order)]
        if times is None and not fitted and series.subjects is None:
            check_order(series.index, series.runs)
        networks = np.full(len(given), self.order[-1])
        if fitted:
            series = replace(
                series, values=given[self.order], times=self.times, runs=self.runs, order=self.order
            )
            if self.units:
                series = replace(series, starts=tuple(self.units.starts.tolist()))
            series, networks = without(series, self.wild), self.order
        elif times is not None:
            if series.dated != self.dated:
                raise ValueError(f"times must be {'dates' if self.dated else 'numbers'}, as in fit")
            middles = (self.times[1:] + self.times[:-1]) / 2
            networks = self.order[np.searchsorted(middles, series.times)]
        later = times is None or series.times[0] > self.times[-1]
        goes_on = follows and later and not fitted and runs is None and self.units is None
        lead = len(self.tail) if goes_on else 0
        whole = replace(
            series,
            values=np.vstack([self.tail[:lead], series.values]),
            times=np.pad(series.times, (lead, 0), mode="edge"),
            runs=np.pad(series.runs, (lead, 0), mode="edge"),
            order=np.pad(series.order, (lead, 0), mode="edge"),
        )
        changes = differenced(whole, self.differenced)
        self.scaling.check(changes)
        scaling = self.scaling
        if units := self.units if fitted else self.units_of(changes):
            changes = units.equalised(changes, scaling)
            scaling = units.scaling(scaling, units.owners(len(given)))
        design = make_design(
            changes, self.scaling, self.lags, self.mask, self.intercept, self.means
        )
        previous = np.zeros_like(whole.values)
        if self.differenced.any():
            previous = np.where(self.differenced, _last_levels(whole, self.tail), 0)
        design = design.rows(slice(lead, None))
        return NewRows(series, design, networks, previous[lead:], fitted, scaling, changes)

    def _has_values(self, given: Floats) -> bool:
        if len(given) != len(self.order):
            return False
        table = given[self.order]
        if not len(self.tail):  # saved without its data
            return self._has_sketch(table)
        if self.values is not None:
            return _rounded(table, self.values)
        # Only the last rows and the means are left to go by. The tail's first row may be filled in.
        last, levels = slice(len(table) - len(self.tail) + 1, None), ~self.differenced
        means = pd.DataFrame(table).mean().to_numpy()
        near = np.abs(means - self.means) <= _ROUNDING / 10 * self.scaling.spread
        return _rounded(table[last], self.tail[1:]) and bool(near[levels].all())

    def _has_sketch(self, table: Floats) -> bool:
        table[tuple(self.wild.T)], levels = np.nan, ~self.differenced
        near = _ROUNDING / 50 * self.scaling.spread
        if self.units:  # the pooled mean is known only as well as the loudest subject's
            near = near * self.units.gains.max(axis=0)
        if self.intercept or not self.units:
            apart = np.abs(pd.DataFrame(table).mean().to_numpy() - self.means)
            if not (apart <= near)[levels].all():
                return False
        if self.sketch is None:  # version 3 has only the means, which all centred tables share
            return bool((np.abs(self.means) > near)[levels].any())
        return bool(np.abs(sketch_of(table, self.wild) - self.sketch).max() <= 2 * _ROUNDING)

    def _has_runs(self, series: Series) -> bool:
        """Whether the rows of each fitted run, and no others, share a run in `series`."""
        runs = series.runs[series.places][self.order]
        return np.array_equal(np.diff(runs) != 0, np.diff(self.runs) != 0)

    def _has_times(self, series: Series) -> bool:
        same = series.dated == self.dated and np.array_equal(series.times, self.times)
        return same and np.array_equal(series.order, self.order)


def _same_groups(given: pd.Index, fitted: pd.Index | None) -> bool:
    codes = given.factorize()[0]
    return not codes.any() if fitted is None else np.array_equal(codes, fitted.factorize()[0])


def _last_levels(series: Series, tail: Floats) -> Floats:
    """The last value before each row in its run or, where there is none, the first one after.

    A run without any value takes the latest from another, or from the tail. That leaves NaN only
    for a column that has no value at all.
    """
    runs = pd.DataFrame(series.values).groupby(series.runs)
    before = runs.ffill().groupby(series.runs).shift()
    anywhere = pd.DataFrame(np.vstack([tail, series.values])).ffill().bfill()[len(tail) :]
    return np.asarray(before.fillna(runs.bfill()).fillna(anywhere.reset_index(drop=True)))


def aligned(series: Series, nodes: list[str], named: bool, owner: str) -> Series:
    if named and series.named and series.nodes != nodes:
        if missing := [name for name in nodes if name not in series.nodes]:
            raise ValueError(f"X lacks the fitted {listed(missing)}")
        if extra := [name for name in series.nodes if name not in nodes]:
            raise ValueError(f"X has the {listed(extra)}, which the fit did not")
        order = [series.nodes.index(name) for name in nodes]
        return replace(series, values=series.values[:, order], nodes=nodes)
    if len(series.nodes) != len(nodes):
        raise ValueError(
            f"X has {len(series.nodes)} features, but {owner} is expecting {len(nodes)} "
            "features as input."
        )
    return series if series.named else replace(series, nodes=nodes)
