"""What the two estimators that take a series have in common."""

from copy import copy
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from .._analysis import impulses, spillovers
from .._analysis.annotations import Annotations
from .._analysis.comparison import Comparison, compare
from .._analysis.contrast import contrast
from .._analysis.driver_effects import driver_table
from .._analysis.episodes import episode_table
from .._analysis.spectra import spectra
from .._core.arguments import flag
from .._core.arrays import Floats, Ints
from .._core.execution import warn_caller
from .._fit.correlations import correlations
from .._predict import following, forecasting, prediction
from .._results import changes, segments, tables
from .._results.attributes import attributes_of, result_from
from .._results.graphs import make_graph, write_graphml
from .._results.networks import Networks
from .._results.privacy import without_data
from .._results.result import Result, result_of
from .._results.tables import select_network
from .._text.summary import Summary, summarize
from .correlations import EigenCorrelations, from_result
from .export import export
from .fitting import fitted
from .follower import Follower
from .saving import Estimator


class SeriesEstimator(Estimator):
    networks_: Networks
    latent_: Networks | None
    intercepts_: Floats | None
    breaks_: Ints
    regimes_: Ints
    regime_probabilities_: Floats | None
    changepoints_: Ints
    nodes_: list[str]
    notes_: list[str]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fit(self, X: Any, times: Any, runs: Any, subjects: Any, exog: Any, regimes: Any) -> None:
        # They are copied, so that a later change to a list or a mask does not rewrite what was run.
        arguments = {name: copy(value) for name, value in self._parameters().items()}
        arguments["random_state"] = self.random_state
        result = fitted(X, times, runs, subjects, exog, regimes, type(self).__name__, arguments)
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)  # an earlier fit's
        for name, value in attributes_of(result).items():
            setattr(self, name, value)

    def __eigennet_result__(self) -> Result:
        check_is_fitted(self)
        return result_from(type(self).__name__, self._parameters(), vars(self))

    @property
    def contemporaneous_(self) -> Networks | None:
        """(K, N, N) partial correlations of what the lags leave unexplained in Gaussian columns;
        None for an undirected fit. They are fitted when first read, or saved."""
        stack = result_of(self).contemporaneous.get()
        return None if stack is None else Networks(stack)

    @property
    def correlations_(self) -> EigenCorrelations | None:
        """The eigennetworks of the correlations, with this model's drivers and changepoints. They
        are fitted when first read, or saved. None in an older file that lacks its series."""
        return from_result(result_of(self))

    def save(self, path: str | Path, *, series: bool = True) -> None:
        """Writes the whole model to one file, which `eigennet.load` opens. It holds the data too,
        unless `series` is False; docs/format.md says what such a model cannot do."""
        result = result_of(self)
        # These two are fitted on demand, and a file must hold them.
        result.contemporaneous.get()
        correlations(result)
        self._write(path, {} if flag("series", series) else without_data(result))

    def spillovers(self, row: int, horizon: int = 10) -> pd.DataFrame:
        """The share of each target's forecast-error variance that comes from each source, over
        steps 0 to `horizon` - 1, under the network and the noise at `row`. A line sums to 1."""
        return spillovers.spillovers(result_of(self), row, horizon)

    def connectedness(self, horizon: int = 10) -> pd.DataFrame:
        """By row, from `spillovers`: the `total` share that crosses between series, and under
        `to`, `from` and `net` what each gives to the others, takes from them, and the balance."""
        return spillovers.connectedness(result_of(self), horizon)

    def impulse_responses(self, row: int, horizon: int = 10, shocks: str = "generalized") -> Floats:
        """(horizon + 1, N, N) each target's response to a shock in each source, in the data's
        units, if the network at `row` holds.

        A "generalized" shock is one standard deviation, with what goes with it in the other series.
        A "cholesky" one moves only the later columns at once, and a "unit" one is 1 in one series.
        """
        return impulses.impulse_responses(result_of(self), row, horizon, shocks)

    def spectra(self, regime: Any = None) -> pd.DataFrame:
        """A line for each `regime`, `frequency`, `source` and `target`: the target's one-sided
        `power`, their `coherence`, and the partial directed coherence `pdc`. Frequencies are in Hz
        where the rows' labels give the rate, and else in cycles a row; `attrs` says which."""
        return spectra(result_of(self), regime)

    def driver_table(self) -> pd.DataFrame:
        """A line for each `driver`, Gaussian `target` and `lag`: the direct `effect` of one unit,
        in the data's units, with its 95% interval and `p_value`; and the effect `standardized`."""
        return driver_table(result_of(self))

    def summary(self, *, labels: Any = None, groups: Any = None) -> Summary:
        """What was found, and what to distrust. Print it, or show it in a notebook. The arguments
        are as in `report`."""
        return summarize(result := result_of(self), Annotations.of(result, labels, groups))

    def plot(self, *, groups: Any = None) -> Any:
        """Each eigennetwork of change beside its weight. `eigennet.plots` has more."""
        from ..plots._overview import overview  # matplotlib is slow to import

        return overview(self, groups=groups)

    def report(
        self,
        path: str | Path,
        *,
        series: bool = True,
        compare: Any = None,
        covariates: Any = None,
        contrast: Any = None,
        labels: Any = None,
        groups: Any = None,
        figures: bool = False,
    ) -> None:
        """Writes the findings and pictures as one HTML file that works offline. It draws the data,
        unless `series` is False. `compare`, `covariates` and `contrast` add a comparison of the
        subjects.

        `labels` has each row's known state, to set beside the regimes, and `groups` each series'
        group. With `figures`, each picture is also written beside the page, as SVG.
        """
        from .._report.page import write_report

        comparison = self._comparison(compare, covariates, contrast)
        defaults = self._library_class()().get_params()
        known = Annotations.of(result := result_of(self), labels, groups, comparison)
        write_report(result, Path(path), defaults, known, series=series, figures=figures)

    def _comparison(self, values: Any, covariates: Any, regimes: Any = None) -> Comparison | None:
        if values is None and (covariates is not None or regimes is not None):
            raise ValueError("covariates and contrast belong to a comparison; give compare too")
        if values is None or isinstance(values, Comparison):
            return values
        comparison = compare(result_of(self), values, covariates, regimes)
        for note in comparison.notes:
            warn_caller(note)
        return comparison

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if not hasattr(self, "networks_"):
            return dict(super()._repr_mimebundle_(**options))
        return {"text/plain": repr(self), "text/html": self.summary()._repr_html_()}

    def export(
        self,
        folder: str | Path,
        *,
        series: bool = True,
        min_probability: float | None = None,
        compare: Any = None,
        covariates: Any = None,
        data: bool = True,
        contrast: Any = None,
        labels: Any = None,
        groups: Any = None,
    ) -> list[Path]:
        """Writes the files that `eigennet fit` does, and returns their paths. Earlier results are
        replaced only once all the new ones are written. `min_probability` thins the tables of the
        eigennetworks' edges and of their bands. The other arguments are as in `report`.

        `series=False` keeps the data out of the report, and `data=False` out of every file.
        """
        comparison = self._comparison(compare, covariates, contrast)
        save = self.save if data else partial(self.save, series=False)
        known = Annotations.of(result := result_of(self), labels, groups, comparison)
        given = {"compare": comparison, "labels": known.labels, "groups": groups}
        report = partial(self.report, series=series and data, figures=True, **given)
        return export(result, Path(folder), save, report, min_probability, known)

    def predict(
        self,
        X: Any,
        *,
        times: Any = None,
        runs: Any = None,
        exog: Any = None,
        fitted: bool | str = "auto",
    ) -> Any:
        """Each cell's expected value, in the data's units, given the rows before it (directed) or
        the rest of its row (undirected). A DataFrame gives a DataFrame.

        New rows are taken to follow the fitted series: its last network holds, and its last rows
        are their first lags. With `times`, the network nearest in time holds instead. With
        `fitted=True`, X holds the fitted rows and each gets its own network. "auto" takes X for
        them if it equals the fitted table up to rounding.
        """
        return prediction.predict(result_of(self), X, times, runs, exog, fitted)

    def score(
        self,
        X: Any,
        y: None = None,
        *,
        times: Any = None,
        runs: Any = None,
        exog: Any = None,
        fitted: bool | str = "auto",
    ) -> float:
        """The share of deviance that `predict` explains (R^2 for Gaussian columns), against the
        fitted series' means. 1 is perfect, and every column counts alike."""
        return prediction.score(result_of(self), X, times, runs, exog, fitted)

    def forecast(self, steps: int = 1, X: Any = None, *, exog: Any = None) -> Any:
        """The expected next rows after the fitted series, or after X if that followed it.

        The last network is held, and each forecast is fed back as a lag. Outside the Gaussian
        family that is exact for the first step only. `exog` has a row for each new row of X, and
        then for each step. Dates go on by the table's own calendar, or are those of `exog`.
        """
        return forecasting.forecast(result_of(self), steps, X, exog)

    def forecast_bands(
        self, steps: int = 1, level: float = 0.9, *, X: Any = None, exog: Any = None
    ) -> tuple[Any, Any]:
        """The lower and upper limits within which each of the next rows' cells falls with the
        chance `level`, if the last network and noise hold. The rest is as in `forecast`."""
        return forecasting.forecast_bands(result_of(self), steps, level, X, exog)

    def follow(self, false_alarm: float | None = None) -> Follower:
        """A follower, which takes the next rows as they arrive. This model stays as it is.

        `false_alarm` is the chance of any alarm in a normal stretch as long as the fitted one. It
        is the model's, unless given.
        """
        return Follower(*following.start(result_of(self), false_alarm))

    def predict_regimes(
        self,
        X: Any,
        *,
        times: Any = None,
        runs: Any = None,
        subjects: Any = None,
        exog: Any = None,
        fitted: bool | str = "auto",
    ) -> Ints:
        """Each row's regime in another recording or in other subjects, numbered as in `regimes_`.

        X gets a baseline of its own, and every row one of the fitted regimes, however unlike them
        it is. The fitted rows get `regimes_`; `fitted` is as in `predict`.
        """
        return prediction.predict_regimes(result_of(self), X, times, runs, subjects, exog, fitted)

    def edge_table(
        self,
        rows: Any = None,
        *,
        contemporaneous: bool = False,
        min_probability: float | None = None,
    ) -> pd.DataFrame:
        """A line for each edge at each of `rows` (all by default): row, time, source, target, lag,
        weight in the data's units, and standardized weight. An undirected pair has two lines.

        A joint fit adds the probability that the edge is there. Here and in the graphs,
        `min_probability` keeps the edges where it is at least that, and with `contemporaneous` the
        edges are those of `contemporaneous_`.
        """
        return tables.edge_table(select_network(self, contemporaneous), rows, min_probability)

    def to_sparse(
        self,
        row: int | None = None,
        *,
        component: int | None = None,
        contemporaneous: bool = False,
        min_probability: float | None = None,
    ) -> sparse.csr_array:
        """`networks_[row]` or `components_[component]` as a scipy sparse array."""
        result = select_network(self, contemporaneous)
        flat = tables.one_network(result, row, component, min_probability)
        return tables.sparse_matrix(flat, result.layout)

    def to_networkx(
        self,
        row: int | None = None,
        *,
        component: int | None = None,
        contemporaneous: bool = False,
        min_probability: float | None = None,
    ) -> Any:
        """A DiGraph; a MultiDiGraph keyed by lag with several lags; a Graph if undirected."""
        result = select_network(self, contemporaneous)
        flat = tables.one_network(result, row, component, min_probability)
        return make_graph(flat, result.layout, result.nodes)

    def to_graphml(
        self,
        path: str | Path,
        row: int | None = None,
        *,
        component: int | None = None,
        contemporaneous: bool = False,
        min_probability: float | None = None,
    ) -> None:
        """Writes `to_networkx`'s graph for Gephi, Cytoscape or igraph."""
        result = select_network(self, contemporaneous)
        flat = tables.one_network(result, row, component, min_probability)
        write_graphml(make_graph(flat, result.layout, result.nodes), path)

    def node_strength(
        self, direction: str = "total", *, contemporaneous: bool = False
    ) -> pd.DataFrame:
        """At each row, the sum of a node's absolute standardized weights "in", "out" or in
        "total". Its own lags do not count. Undirected, all three are the same."""
        return tables.node_strength(select_network(self, contemporaneous), direction)

    def partial_correlations(self, row: int) -> pd.DataFrame:
        """Of an undirected Gaussian fit: the signed geometric mean of each pair's two weights.

        A pair whose weights differ in sign gets 0. With a latent part, these are given the hidden
        factors as well as the other series.
        """
        return tables.partial_correlations(result_of(self), row)

    def changepoint_table(self) -> pd.DataFrame:
        """A line for each changepoint: its row, 95% interval, p-value and largest changes.

        Only the calibrated search gives an interval and a p-value.
        """
        return changes.changepoint_table(result_of(self))

    def change_table(self, *, min_probability: float | None = None) -> pd.DataFrame:
        """A line for each edge that differs between a changepoint's two sides, largest first.

        These are `contrast`'s lagged edges and, at lag 0, its partial correlations, at a false
        discovery rate of 5%. `min_probability` keeps the edges that are at least so likely to be in
        an eigennetwork whose weight changes there.
        """
        return changes.change_table(result_of(self), min_probability=min_probability)

    def contrast(self, first: Any = None, second: Any = None, *, at: Any = None) -> pd.DataFrame:
        """What differs between two regimes, given by number or label; or between the two sides of
        the break `at` a row. Each side is measured on its own rows.

        There is a line for each `kind` (mean, sd, correlation, partial_correlation and lagged),
        `source`, `target` and `lag`, the clearest first. It has the `first` and `second` values,
        their `difference` with the `low` and `high` ends of its 95% interval, a `p_value`, and
        Holm's `p_adjusted` for all lines together. In a cohort, regimes are compared within each
        subject who has both. Where the fit found the two sides, this warns that it is no test.
        """
        table = contrast(result_of(self), first, second, at)
        if "note" in table.attrs:
            warn_caller(table.attrs["note"])
        return table

    def break_table(self, *, minor: bool = False) -> pd.DataFrame:
        """A line for each break: its row, 95% interval, p-value and size; whether the network
        (lagged or contemporaneous), the level and the noise changed; and in which `series`.

        A `gradual` change builds up between `low` and `high`. With `minor`, the table also has the
        breaks that pass `false_alarm` and are below the scale, and a column that marks them.
        """
        return segments.break_table(result_of(self), minor=minor)

    def episode_table(self, false_alarm: float | None = None) -> pd.DataFrame:
        """A line for each brief stretch that the rest of the recording predicts far worse than
        usual, such as a crisis too short for a segment: its first and last rows, `start` and `end`;
        their times; its highest `score`, where 1 is the limit; and the `series` most to blame."""
        return episode_table(result_of(self), false_alarm)

    def regime_table(self) -> pd.DataFrame:
        """Each regime's rows, their share, its visits and its mean stay in rows; by subject."""
        return segments.regime_table(result_of(self))

    def transition_table(self) -> pd.DataFrame:
        """Each move between regimes: its count, and its share of moves from there; by subject."""
        return segments.transition_table(result_of(self))
