# The compiled module, from cpp/bindings. Matrices come back flat, in row order.
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeAlias, TypedDict, type_check_only

from numpy.typing import ArrayLike
from typing_extensions import Self

from .arrays import Bools, Floats, Ints, Windows

_Prior: TypeAlias = tuple[float, float, float, bool, bool, float, int | None, bool]
_Progress: TypeAlias = Callable[[int, int], object] | None
_Compressed: TypeAlias = tuple[Floats, Ints, Ints]  # values, positions, starts

@type_check_only
class _Enum:
    __members__: ClassVar[dict[str, Self]]

class Family(_Enum): ...
class Kernel(_Enum): ...
class Side(_Enum): ...
class Solver(_Enum): ...
class Init(_Enum): ...

class Quantity(_Enum):
    mean: ClassVar[Quantity]
    half_deviance: ClassVar[Quantity]
    variance: ClassVar[Quantity]
    link: ClassVar[Quantity]

class FamilyTraits:
    name: str
    lowest: float
    highest: float
    least_dispersion: float
    most_dispersion: float
    information: float

class Problem:
    def __init__(
        self,
        *,
        lags: int,
        responses: ArrayLike,
        regressors: ArrayLike,
        times: ArrayLike,
        families: Sequence[Family],
        row_weights: ArrayLike = (),
        cell_weights: ArrayLike = (),
        mask: ArrayLike = (),
        fit_intercept: bool = True,
        offsets: ArrayLike = (),
    ) -> None: ...

class JointOptions:
    def __init__(
        self,
        *,
        changepoints: Sequence[int],
        level_shifts: Sequence[int],
        false_edge_rate: float,
        dependence: float,
        trend_pieces: int,
        latent_basis: ArrayLike,
        shrinkage: tuple[float, float, float, bool, bool] | None,
        prior: _Prior,
        subjects: Sequence[int],
        regimes: Sequence[int],
        switches: Sequence[int],
        replicate: bool,
        tol: float,
        max_iter: int,
    ) -> None: ...

class Series:
    def __init__(self, values: Floats, runs: Sequence[int], subjects: Sequence[int]) -> None: ...

class Break:
    row: int
    low: int
    high: int
    p_value: float
    size: float
    lagged: bool
    contemporaneous: bool
    level: bool
    noise: bool
    gradual: bool
    movers: list[list[int]]
    edges: Floats

@type_check_only
class CorrelationFit(TypedDict):
    mean: Floats
    components: Floats
    features: Floats
    p_values: Floats
    replication: Floats
    window: float
    axes: Floats
    filters: Floats
    widths: Floats

@type_check_only
class BreakFit(TypedDict):
    breaks: list[Break]
    minor: list[Break]
    regimes: Ints
    probabilities: Floats
    evidence: Floats
    constancy: float | None
    short_subjects: list[int]
    notes: list[str]
    model: dict[str, Any]

@type_check_only
class LocalFit(TypedDict):
    networks: _Compressed
    latent: tuple[Floats, Floats, Ints]
    intercepts: Floats
    loss: Floats
    objective: Floats
    optimality: Floats
    iterations: Ints

@type_check_only
class PrincipalFit(TypedDict):
    components: _Compressed
    features: Floats
    singular_values: Floats
    alpha: float
    ridge: float
    objective: float
    iterations: int
    converged: bool

@type_check_only
class JointFit(TypedDict):
    components: _Compressed
    features: Floats
    intercepts: Floats
    latent_loadings: Floats
    predictor: Floats
    smoothness: Floats
    iterations: int
    converged: bool
    capped: Ints
    probabilities: Floats
    deviations: Floats
    replication: Floats

@type_check_only
class Background(TypedDict):
    row_weights: Floats
    cell_weights: Floats
    level_shifts: list[int]
    trend_pieces: int
    dependence: float
    dispersions: Floats
    noise: float
    prior: _Prior
    folds: list[tuple[Ints, Floats]]
    held_out: Floats

@type_check_only
class Plan(TypedDict):
    prior: _Prior
    steps: list[int]
    rank_losses: Floats
    held_out: Floats

LEAST_P_VALUE: float
MOST_COMPONENTS: int

def instruction_set() -> str: ...
def has_openmp() -> bool: ...
def default_threads() -> int: ...
def family_traits() -> list[FamilyTraits]: ...
def evaluate(
    quantity: Quantity, families: Sequence[Family], values: Floats, responses: Floats | None = None
) -> Floats: ...
def make_windows(problem: Problem, side: Side, changepoints: Sequence[int]) -> Windows: ...
def fit_local_path(
    problem: Problem,
    windows: Windows,
    alphas: Sequence[float],
    *,
    bandwidth: float,
    slope_ridge: float,
    latent: float | None,
    kernel: Kernel,
    reference_size: float | None,
    solver: Solver,
    tol: float,
    max_iter: int,
    n_jobs: int,
    progress: _Progress,
) -> list[LocalFit]: ...
def fit_local_folds(
    problem: Problem,
    folds: Sequence[tuple[Floats, Windows]],
    alphas: Sequence[float],
    *,
    bandwidth: float,
    slope_ridge: float,
    latent: float | None,
    kernel: Kernel,
    reference_size: float | None,
    solver: Solver,
    tol: float,
    max_iter: int,
    n_jobs: int,
    progress: _Progress,
) -> list[list[LocalFit]]: ...
def fit_principal(
    nodes: int,
    lags: int,
    values: Floats,
    positions: Ints,
    starts: Ints,
    *,
    n_components: int | None,
    alpha: float | None,
    ridge: float | None,
    init: Init,
    random_state: int,
    tol: float,
    max_iter: int,
    n_jobs: int,
    progress: _Progress,
) -> PrincipalFit: ...
def fit_joint(
    problem: Problem,
    features: Floats,
    options: JointOptions,
    *,
    fixed_features: bool,
    fixed_components: _Compressed | None,
    latent_loadings: ArrayLike,
    regime_features: ArrayLike,
    n_jobs: int,
) -> JointFit: ...
def screen(series: Series, families: Sequence[Family], explained: ArrayLike) -> Ints: ...
def clearly_better(candidate: Floats, incumbent: Floats, errors: float) -> bool: ...
def study_background(
    problem: Problem,
    options: JointOptions,
    *,
    runs: Sequence[int],
    choose: bool,
    may_shrink: bool,
    n_jobs: int,
    progress: _Progress,
) -> Background: ...
def plan_joint(
    problem: Problem,
    options: JointOptions,
    *,
    dispersions: Floats,
    n_components: int | None,
    may_shrink: bool,
    n_jobs: int,
    progress: _Progress,
) -> Plan: ...
def grow_joint(
    problem: Problem,
    options: JointOptions,
    *,
    steps: Sequence[int],
    n_components: int | None,
    n_jobs: int,
    progress: _Progress,
) -> JointFit: ...
def fit_eigennetworks(
    series: Series, lags: int, random_state: int
) -> tuple[_Compressed, Floats, Floats, Ints, Ints]: ...
def subject_keys(series: Series) -> list[tuple[int, int]]: ...
def is_rating_scale(column: ArrayLike) -> bool: ...
def filled(series: Series, directed: bool, means: Floats) -> Floats: ...

class Follower:
    def __init__(self, state: Floats) -> None: ...
    def update(
        self, rows: Floats, opens: Bools, on_predictor: Floats, on_regressors: Floats
    ) -> tuple[Floats, Floats, list[tuple[int, int, int, list[list[int]]]]]: ...
    def network(self) -> Floats: ...
    def state(self) -> Floats: ...

def start_following(
    series: Series,
    *,
    lags: int,
    families: Sequence[Family],
    low: Floats,
    span: Floats,
    networks: Floats,
    intercepts: Floats,
    regimes: Ints,
    price: float,
    extra: float,
    learns_edges: bool,
    on_predictor: Floats,
    on_regressors: Floats,
    false_alarm: float,
    random_state: int,
    n_jobs: int,
) -> Follower: ...
def find_breaks(
    series: Series,
    *,
    known: Sequence[int] | None,
    labels: Ints | None,
    lags: int,
    false_alarm: float,
    n_breaks: int | None,
    n_regimes: int | None,
    stay: float | None,
    mask: Bools | None,
    test_constancy: bool,
    random_state: int,
    n_jobs: int,
    progress: _Progress,
) -> BreakFit: ...
def predict_regimes(
    model: dict[str, Any], series: Series, *, n_jobs: int
) -> tuple[Ints, Floats]: ...
def describe_breaks(
    series: Series, rows: list[int], *, lags: int, mask: Bools | None, n_jobs: int
) -> list[Break]: ...
def contrast(series: Series, sides: Ints, *, lags: int, n_jobs: int) -> Floats: ...
def fit_correlations(
    series: Series,
    *,
    n_components: int | None,
    changepoints: list[int],
    random_state: int,
    n_jobs: int,
) -> CorrelationFit: ...
def correlation_features(
    series: Series,
    *,
    window: float,
    axes: Floats,
    filters: Floats,
    widths: Floats,
    changepoints: list[int],
    n_jobs: int,
) -> Floats: ...
