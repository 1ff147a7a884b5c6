# The compiled module, from cpp/bindings. Matrices come back flat, in row order. A struct is a dict
# of the fields that cpp/bindings/structs.hpp lists, and the C++ headers describe those.
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeAlias, TypedDict, overload, type_check_only

from numpy.typing import ArrayLike, NDArray
from typing_extensions import Self

from .arrays import Bools, Floats, Ints, Rows, Windows

_Struct: TypeAlias = dict[str, Any]

@type_check_only
class _Enum:
    __members__: ClassVar[dict[str, Self]]
    name: str

class Family(_Enum): ...
class Kernel(_Enum): ...
class Side(_Enum): ...
class Solver(_Enum): ...
class Init(_Enum): ...
class Block(_Enum): ...
class SensorFault(_Enum): ...

class Quantity(_Enum):
    mean: ClassVar[Quantity]
    half_deviance: ClassVar[Quantity]
    variance: ClassVar[Quantity]
    link: ClassVar[Quantity]

class Execution:
    def __init__(self, n_jobs: int, progress: Callable[[int, int], object] | None, /) -> None: ...

class Series:
    def __init__(self, values: Floats, runs: Rows, subjects: Rows, /) -> None: ...

@type_check_only
class Mover(TypedDict):
    node: int
    block: Block
    direction: int

@type_check_only
class Alarm(TypedDict):
    row: int
    since: int
    block: Block
    movers: list[Mover]
    fault: SensorFault
    edge: dict[str, int] | None

@type_check_only
class Episode(TypedDict):
    start: int
    end: int
    score: float
    blame: Floats

@type_check_only
class Labelling(TypedDict):
    regimes: Ints
    probabilities: Floats

@type_check_only
class BreakFit(TypedDict):
    regimes: Ints
    probabilities: Floats
    breaks: list[_Struct]
    minor: list[_Struct]
    evidence: Floats
    constancy_p_value: float | None
    short_subjects: Ints
    notes: list[str]
    model: _Struct

@type_check_only
class CorrelationFit(TypedDict):
    mean: Floats
    components: Floats
    features: Floats
    p_values: Floats
    replication: Floats
    model: _Struct

@type_check_only
class LocalFit(TypedDict):
    networks: _Struct
    latent: _Struct
    intercepts: Floats
    loss: Floats
    objective: Floats
    optimality: Floats
    iterations: Ints

@type_check_only
class PrincipalFit(TypedDict):
    components: _Struct
    features: Floats
    singular_values: Floats
    alpha: float
    ridge: float
    objective: float
    iterations: int
    converged: bool

@type_check_only
class JointFit(TypedDict):
    components: _Struct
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
class Nuisance(TypedDict):
    rows: Ints
    options: _Struct
    row_weights: Floats
    cell_weights: Floats
    dispersions: Floats
    noise: float
    folds: list[_Struct]
    held_out: Floats

@type_check_only
class SubjectEffects(TypedDict):
    precision: float
    unshrunk: Floats
    spreads: Floats
    rows: Ints

@type_check_only
class ModelFit(TypedDict):
    fit: JointFit
    sample: Nuisance
    whole: Nuisance
    rank_losses: Floats
    held_out: Floats
    subjects: SubjectEffects

LEAST_P_VALUE: float
MOST_COMPONENTS: int

def instruction_set() -> str: ...
def has_openmp() -> bool: ...
def default_threads() -> int: ...
def family_traits() -> list[_Struct]: ...
def evaluate(
    quantity: Quantity, families: Sequence[Family], values: Floats, responses: Floats | None, /
) -> Floats: ...
def clearly_better(candidate: Floats, incumbent: Floats, errors: float, /) -> bool: ...
def screen(series: Series, families: Sequence[Family], explained: ArrayLike, /) -> Ints: ...
def subject_keys(series: Series, /) -> list[tuple[int, int]]: ...
def is_rating_scale(column: ArrayLike, /) -> bool: ...
def filled(series: Series, directed: bool, means: Floats, /) -> Floats: ...
def make_windows(problem: _Struct, side: Side, changepoints: Rows, /) -> Windows: ...
def fit_local_path(
    problem: _Struct,
    windows: Windows,
    alphas: Sequence[float],
    options: _Struct,
    execution: Execution,
    /,
) -> list[LocalFit]: ...
def fit_local_folds(
    problem: _Struct,
    folds: Sequence[_Struct],
    alphas: Sequence[float],
    options: _Struct,
    execution: Execution,
    /,
) -> list[list[LocalFit]]: ...
def fit_principal(networks: _Struct, options: _Struct, execution: Execution, /) -> PrincipalFit: ...
def find_breaks(series: Series, options: _Struct, execution: Execution, /) -> BreakFit: ...
def group_segments(
    series: Series, breaks: Rows, options: _Struct, execution: Execution, /
) -> BreakFit: ...
def learn_regimes(
    series: Series, regimes: Ints, options: _Struct, execution: Execution, /
) -> BreakFit: ...
def predict_regimes(model: _Struct, series: Series, execution: Execution, /) -> Labelling: ...
def describe_breaks(
    series: Series, rows: Rows, options: _Struct, execution: Execution, /
) -> list[_Struct]: ...
def contrast(series: Series, sides: Ints, lags: int, execution: Execution, /) -> NDArray[Any]: ...
def fit_correlations(
    series: Series, options: _Struct, execution: Execution, /
) -> CorrelationFit: ...
def correlation_features(
    model: _Struct, series: Series, changepoints: Rows, execution: Execution, /
) -> Floats: ...
def fit_joint(
    problem: _Struct, features: Floats, options: _Struct, execution: Execution, /
) -> JointFit: ...
def estimate_nuisance(
    problem: _Struct, options: _Struct, runs: Rows, may_shrink: bool, execution: Execution, /
) -> Nuisance: ...
def fit_model(
    problem: _Struct, options: _Struct, runs: Rows, choices: _Struct, execution: Execution, /
) -> ModelFit: ...
def subject_effects(
    problem: _Struct,
    options: _Struct,
    predictor: Floats,
    deviations: Floats,
    estimate_precision: bool,
    execution: Execution,
    /,
) -> SubjectEffects: ...
def fit_eigennetworks(series: Series, options: _Struct, execution: Execution, /) -> _Struct: ...
def find_episodes(series: Series, options: _Struct, execution: Execution, /) -> list[Episode]: ...

class Follower:
    @overload
    def __init__(self, state: Floats, input: _Struct, /) -> None: ...
    @overload
    def __init__(
        self, fitted: Series, model: _Struct, options: _Struct, execution: Execution, /
    ) -> None: ...
    def update(
        self, rows: Floats, opens: Bools, on_predictor: Floats, on_regressors: Floats, /
    ) -> tuple[Floats, list[Alarm], list[Episode]]: ...
    def first_refused(self, rows: Floats, opens: Bools, /) -> int | None: ...
    def accept(self) -> None: ...
    def network(self) -> Floats: ...
    def state(self) -> Floats: ...
