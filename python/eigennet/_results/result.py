"""All that a fit to a series leaves: in the data's units, and in the order of its rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats, Ints
from .._core.stacks import FactoredStack, Layout, LowRankStack, PartialCorrelations, Stack
from .._prepare.preprocessor import Preprocessor
from .replicates import Bootstrap


@dataclass(frozen=True)
class Factors:
    """What only `EigenNetworks` has."""

    components: Floats
    features: Floats
    n_components: int
    shares: Floats
    smoothness: Floats | None
    n_iter: int
    false_edge_rate: float | None
    bootstrap: Bootstrap | None
    replication: Floats | None


@dataclass(frozen=True)
class Convergence:
    """What only `TimeVaryingNetwork` has, for each network."""

    objective: Floats
    optimality: Floats
    n_iter: Ints


@dataclass(frozen=True)
class BreakFacts:
    """For each break. What is not known is NaN."""

    intervals: Ints
    p_values: Floats
    sizes: Floats
    kinds: Floats  # 1 or 0 for each of KINDS
    gradual: Bools
    series: list[str]  # those that changed most, in words
    # A line for each edge that differs at any break: the break's row, and the rest as in `Break`.
    # None where the two sides were not compared.
    edges: Floats | None = None


@dataclass(frozen=True)
class RegimeFacts:
    minor_rows: Ints
    minor_facts: BreakFacts
    labels: pd.Index | None  # of each regime, where the user gave them
    model: dict[str, Any] | None  # the core's; None in a file that did not keep it
    unlabelled: Ints  # the rows that the user's labels left out


@dataclass
class Memo:
    """Holds the contemporaneous network once it has been asked for. Many uses never need it."""

    stack: PartialCorrelations | None = None
    step: Callable[[], PartialCorrelations] | None = field(default=None, compare=False)  # not saved

    def get(self) -> PartialCorrelations | None:
        if (step := self.step) is not None:
            self.stack, self.step = step(), None
        return self.stack


@dataclass(frozen=True)
class Deviations:
    """Each subject's own, from the shared networks."""

    networks: Floats  # (subjects, N, P), on the fit's scale
    precision: float  # of their prior, in rows


@dataclass(frozen=True)
class Correlations:
    """The first six are `EigenCorrelations`' attributes. The rest give new rows their features."""

    mean: Floats
    components: Floats
    features: Floats
    p_values: Floats
    replication: Floats
    changepoints: Ints
    window: float
    axes: Floats
    filters: Floats
    widths: Floats


@dataclass(frozen=True)
class SubjectEffects:
    """What is each subject's own, in the order of the subjects and on the fit's scale.

    cpp/src/joint/subject_effects.hpp has the model.
    """

    own: Floats  # (subjects, N, P) deviations that are not shrunk, for tests
    spreads: Floats  # the root mean square of each one's series about their levels
    used: Ints  # rows
    sampled: int | None = None  # so many gave the shared parts; None if all did
    varies: Bools | None = None  # (subjects, N) whether each has the series, with some change in it


KINDS = ("network", "lagged", "contemporaneous", "level", "noise")


@dataclass(frozen=True)
class Result:
    """A field `x` is the estimator's attribute `x_`, which docs/python.md describes."""

    estimator: str
    arguments: Mapping[str, Any]  # those of the fit
    settings: Mapping[str, Any]  # the same as they are now, for work on new rows
    preprocessor: Preprocessor
    break_facts: BreakFacts
    regime_facts: RegimeFacts
    probabilities: Floats | None  # for each stored entry of a joint fit's components
    contemporaneous: Memo
    correlations: list[Correlations]  # empty until they are asked for, and then one
    deviations: Deviations | None
    subject_effects: SubjectEffects | None
    factors: Factors | None
    convergence: Convergence | None

    networks: Stack
    latent: LowRankStack | None
    intercepts: Floats | None
    rows: Ints
    nodes: list[str]
    index: pd.Index
    subjects: pd.Index | None
    families: list[str]
    n_used: int
    missing: Floats
    differenced: list[str]
    notes: list[str]
    set_aside: pd.DataFrame | None

    breaks: Ints
    regimes: Ints
    regime_probabilities: Floats | None
    regime_networks: Floats
    changepoints: Ints
    changepoint_p_values: Floats
    changepoint_intervals: Ints
    changepoint_evidence: Floats | None
    level_shifts: Ints
    side_losses: pd.DataFrame | None
    constancy_p_value: float | None

    lags: int
    alpha: float
    bandwidth: float
    slope_ridge: float
    latent_penalty: float | None
    tuning: pd.DataFrame
    held_out_loss: dict[str, float]

    @property
    def layout(self) -> Layout:
        return self.networks.layout

    @property
    def places(self) -> Ints:
        """Each input row's place in time."""
        return np.argsort(self.preprocessor.order)

    @property
    def searched(self) -> bool:
        """Whether the changepoints were sought, and not given as rows or by labels."""
        return isinstance(self.arguments["changepoints"], str) and self.regime_facts.labels is None

    @property
    def bootstrap(self) -> Bootstrap | None:
        return self.factors.bootstrap if self.factors else None

    def factored(self) -> tuple[Factors, FactoredStack]:
        if self.factors is None or not isinstance(self.networks, FactoredStack):
            raise TypeError("only EigenNetworks has components; give a row, or see plots.edges")
        return self.factors, self.networks

    def subject_codes(self) -> Ints:
        """Each row's subject, numbered in order of first appearance."""
        if self.subjects is None:
            return np.zeros(len(self.index), np.int64)
        return np.asarray(self.subjects.factorize()[0])

    def subject_names(self) -> pd.Index:
        """In order of first appearance. One recording is subject 0."""
        return pd.Index([0]) if self.subjects is None else self.subjects.unique()

    def subject_starts(self) -> Ints:
        """The places in time at which the subjects after the first start."""
        return np.flatnonzero(np.diff(self.subject_codes()[self.preprocessor.order])) + 1

    def regime_names(self, regimes: Any) -> Any:
        """As tables and pictures show them: by the user's labels, if there are any."""
        labels = self.regime_facts.labels
        return np.asarray(regimes) if labels is None else labels.to_numpy()[regimes]

    def row_labels(self, rows: Ints) -> dict[str, object]:
        """The first columns of a table."""
        subject = {} if self.subjects is None else {"subject": self.subjects[rows]}
        return subject | {"row": rows, "time": self.index.to_flat_index()[rows]}

    def nearest(self, rows: Ints) -> Ints:
        """For each input row, the position in `networks` of the nearest one in its segment."""
        if np.array_equal(self.rows, np.arange(len(self.index))):
            return rows
        places = self.places
        cuts = sorted(places[self.changepoints])
        return nearest_in_segment(places[self.rows], places[rows], cuts, len(places))


@dataclass(frozen=True)
class Rows:
    """What a time axis reads of a result, for an estimator that has none."""

    preprocessor: Preprocessor
    index: pd.Index
    subjects: pd.Index | None
    changepoints: Ints


HasTimes = Result | Rows


@runtime_checkable
class HasResult(Protocol):
    def __eigennet_result__(self) -> Result: ...


Model = HasResult | Result


def result_of(model: Model) -> Result:
    if isinstance(model, Result):
        return model
    if not isinstance(model, HasResult):
        raise TypeError(
            f"model is a {type(model).__name__} but must be an EigenNetworks or TimeVaryingNetwork"
        )
    return model.__eigennet_result__()


def nearest_in_segment(fitted: Ints, wanted: Ints, cuts: Sequence[int], rows: int) -> Ints:
    """For each `wanted` place in time, the position of the nearest `fitted` one in its segment."""

    def spaced(places: Ints) -> Ints:
        # A changepoint counts as further than any two rows of one segment are apart.
        return places + 2 * rows * np.searchsorted(cuts, places, side="right")

    order = np.argsort(spaced(fitted))
    kept = spaced(fitted)[order]
    return order[np.searchsorted((kept[1:] + kept[:-1]) / 2, spaced(wanted))]
