"""Between the schema's records and the classes that hold them in memory."""

from typing import Any

from .._core.stacks import (
    FactoredStack,
    Layout,
    LowRankStack,
    PartialCorrelations,
    SparseStack,
    Stack,
)
from .._prepare.drivers import DriverRows, Drivers
from .._prepare.effects import Effects
from .._prepare.preprocessor import Preprocessor
from .._prepare.scaling import Scaling
from .._prepare.stream import StreamState
from .._prepare.units import SubjectUnits
from .._results.networks import Networks, stack_of
from .._results.replicates import Bootstrap
from .._results.result import (
    BreakFacts,
    Correlations,
    Deviations,
    Memo,
    RegimeFacts,
    SubjectEffects,
)
from .schema import RECORDS

_CLASSES: dict[str, type] = {
    "layout": Layout,
    "sparse_networks": SparseStack,
    "factored_networks": FactoredStack,
    "low_rank_networks": LowRankStack,
    "scaling": Scaling,
    "origin": Preprocessor,
    "subject_units": SubjectUnits,
    "drivers": Drivers,
    "driven_rows": DriverRows,
    "effects": Effects,
    "partial_correlations": PartialCorrelations,
    "contemporaneous": Memo,
    "correlations": Correlations,
    "deviations": Deviations,
    "arrivals": StreamState,
    "people": SubjectEffects,
    "break_facts": BreakFacts,
    "regime_facts": RegimeFacts,
    "bootstrap": Bootstrap,
}
FIELDS = {"origin": "preprocessor", "wild": "outliers"}  # whose keys in a file differ


def record_of(value: Any) -> tuple[str, dict[str, Any]] | None:
    held = stack_of(value) if isinstance(value, Networks) else value
    for kind, names in RECORDS.items():
        if type(held) is _CLASSES[kind]:
            return kind, {name: getattr(held, FIELDS.get(name, name)) for name in names}
    return None


def build_record(kind: str, parts: dict[str, Any]) -> Any:
    built = _CLASSES[kind](**{FIELDS.get(name, name): parts[name] for name in RECORDS[kind]})
    public = isinstance(built, Stack) and not isinstance(built, PartialCorrelations)
    return Networks(built) if public else built
