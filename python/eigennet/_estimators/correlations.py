"""The eigennetworks of the correlations."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from .._core.arguments import flag, integer, integer_or_auto
from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._fit.correlations import correlation_features, correlations, fit_correlations
from .._fit.ordering import preprocessor_in_given_order
from .._input.limits import check_rows
from .._input.request import Request
from .._input.series import Series
from .._input.subjects import read_series
from .._prepare.new_rows import read_new_rows
from .._prepare.preparation import prepare
from .._prepare.preprocessor import Preprocessor
from .._results.privacy import preprocessor_without_data, without_cells
from .._results.result import Correlations, Result, Rows
from .._results.tables import pair_table
from .saving import Factorization

_MOST_COMPONENTS = 300  # the core seeks them among the products of 24 principal components


class EigenCorrelations(Factorization):
    """Explains time-varying correlations as a few fixed patterns with varying weights.

    Row k's correlations are `mean_` plus the sum of `features_[k, r] * components_[r]`. They are
    those of what each series' own last value does not predict, at a steady level and variance.

    Parameters
    ----------
    n_components : int or "auto"
        "auto" keeps those that beat surrogates with constant correlations: up to 6, and maybe none.
    changepoints : list of rows or None
        Where the weights may jump. Elsewhere they are smooth.
    difference, season, set_aside, n_jobs, random_state
        As in `EigenNetworks`.

    Attributes
    ----------
    mean_ : ndarray (N, N)
    components_ : ndarray (R, N, N)
        Symmetric, of norm 1, and 0 on the diagonal.
    features_ : ndarray (K, R)
        In a cohort, they show how each subject departs from its own mean.
    p_values_ : ndarray (R,)
        A bound on the chance that constant correlations give so large a component.
    replication_ : ndarray (R,)
        How well each component agrees between two halves of the data, each fitted on its own.
    """

    mean_: Floats
    changepoints_: Ints
    nodes_: list[str]

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        changepoints: Any = None,
        difference: Any = False,
        season: Any = None,
        set_aside: bool = True,
        n_jobs: int | None = None,
        random_state: Any = None,
    ) -> None:
        self._set_arguments(locals())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    @serial_blas()
    def fit(
        self,
        X: Any,
        y: None = None,
        *,
        times: Any = None,
        runs: Any = None,
        subjects: Any = None,
        exog: Any = None,
        regimes: Any = None,
    ) -> "EigenCorrelations":
        """As `EigenNetworks.fit`. The weights may also jump where `regimes` changes its label."""
        count, request = integer_or_auto("n_components", self.n_components, 0), self._request()
        check_rows(X)
        given = read_series(X, times, runs, subjects)
        data = prepare(given, request, exog, regimes, timed=times is not None)
        most = min(len(given.nodes) * (len(given.nodes) - 1) // 2, _MOST_COMPONENTS)
        if (count or 0) > most:
            raise ValueError(f"n_components is {count} but can be at most {most} for this X")
        preprocessor, series, rows = data.completed(data.design(1)), data.series, request.known
        if data.conditions:
            rows = rows + series.order[1:][np.diff(data.conditions.codes) != 0].tolist()
        series = data.drivers.taken_out(series, 1) if data.drivers else series
        found = fit_correlations(series, rows, request.execution, count)
        found = replace(found, changepoints=given.order[np.sort(given.places[found.changepoints])])
        self.notes_ = list(request.execution.warned)
        return self._set_fitted(found, preprocessor_in_given_order(preprocessor, given), given)

    def _request(self) -> Request:
        from .eigen import EigenNetworks  # which has this estimator as an attribute

        if isinstance(self.changepoints, str):
            raise ValueError(
                "changepoints must be a list of rows or None; to have them found, "
                "read EigenNetworks().fit(X).correlations_"
            )
        own = self._parameters() | {"n_components": "auto", "family": "gaussian"}
        return replace(Request.of(EigenNetworks(**own).get_params()), method="correlations")

    def _set_fitted(
        self, found: Correlations, preprocessor: Preprocessor, labels: Series | Result
    ) -> "EigenCorrelations":
        self._correlations, self._origin = found, preprocessor
        self.nodes_, self.index_, self.subjects_ = labels.nodes, labels.index, labels.subjects
        for name in "mean", "components", "features", "p_values", "replication", "changepoints":
            setattr(self, f"{name}_", getattr(found, name))
        self.n_components_, self.n_features_in_ = len(found.components), len(self.nodes_)
        self.__dict__.pop("feature_names_in_", None)
        if preprocessor.named:
            self.feature_names_in_ = np.array(self.nodes_, dtype=object)
        return self

    @serial_blas()
    def transform(
        self,
        X: Any,
        *,
        times: Any = None,
        runs: Any = None,
        subjects: Any = None,
        exog: Any = None,
        changepoints: Any = None,
    ) -> Floats:
        """(K, R) weights of the fitted components in another recording, or in other subjects, each
        about its own mean. They may jump at X's `changepoints`. The fitted rows get `features_`."""
        check_is_fitted(self)
        preprocessor, fitted = self._origin, None if changepoints is None else False
        given = X, times, runs, subjects, self.nodes_, self.subjects_
        new = read_new_rows(
            preprocessor, *given, fitted=fitted, follows=False, owner=type(self).__name__
        )
        if new.fitted:
            return self.features_.copy()
        series = new.without_drivers(exog)[0]
        known = [] if changepoints is None else changepoints
        rows = [integer("a row of changepoints", row, 1) for row in known]
        return correlation_features(self._correlations, series, rows, self._request().execution)

    def fit_transform(self, X: Any, y: None = None, **given: Any) -> Floats:
        return self.fit(X, **given).features_.copy()

    def inverse_transform(self, X: Any) -> Floats:
        """The (K, N, N) correlations that (K, R) weights stand for."""
        return super().inverse_transform(X) + self.mean_

    def component_table(self) -> pd.DataFrame:
        """A line for each pair of series: its `mean` correlation, and each component's entry."""
        check_is_fitted(self)
        return pair_table(self._correlations, self.nodes_)

    def plot(self, *, groups: Any = None) -> Any:
        """Each component beside its weight over time."""
        from ..plots._overview import correlation_overview  # matplotlib is slow to import

        check_is_fitted(self)
        rows = Rows(self._origin, self.index_, self.subjects_, self.changepoints_)
        return correlation_overview(self._correlations, self.nodes_, rows, groups=groups)

    def save(self, path: str | Path, *, series: bool = True) -> None:
        """Writes the whole model to one file, which `eigennet.load` opens. It holds the data too,
        unless `series` is False."""
        check_is_fitted(self)
        replaced: dict[str, Any] = {}
        if not flag("series", series):
            replaced["_origin"] = preprocessor_without_data(self._origin)
            replaced["notes_"] = without_cells(self.notes_)
        self._write(path, replaced)


def from_result(result: Result) -> EigenCorrelations | None:
    if (found := correlations(result)) is None:
        return None
    shared = ("difference", "season", "set_aside", "n_jobs", "random_state")
    model = EigenCorrelations(
        changepoints=found.changepoints.tolist(), **{name: result.settings[name] for name in shared}
    )
    model.notes_ = []
    return model._set_fitted(found, result.preprocessor, result)
