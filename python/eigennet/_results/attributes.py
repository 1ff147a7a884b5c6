"""A result as an estimator's fitted attributes, and back.

The attributes are the only copy that an estimator keeps, so a note added to them is reported too.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from .._core.stacks import Stack
from .networks import Networks, stack_of
from .result import Convergence, Factors, Result

# The fields of a result that an estimator keeps as `_name`, and not as `name_`.
PRIVATE_FIELDS = (
    "arguments",
    "origin",
    "break_facts",
    "regime_facts",
    "probabilities",
    "contemporaneous",
    "correlations",
    "deviations",
    "people",
)
_STRUCTURE = ("estimator", "settings", "factors", "convergence", *PRIVATE_FIELDS)


def _names(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in _STRUCTURE]


def attributes_of(result: Result) -> dict[str, Any]:
    attributes = {f"_{name}": getattr(result, name) for name in PRIVATE_FIELDS}
    attributes["n_features_in_"] = len(result.nodes)
    if result.origin.named:
        attributes["feature_names_in_"] = np.array(result.nodes, dtype=object)
    for part in filter(None, (result, result.factors, result.convergence)):
        for name in _names(type(part)):
            value = getattr(part, name)
            attributes[f"{name}_"] = Networks(value) if isinstance(value, Stack) else value
    return attributes


def result_from(
    estimator: str, settings: Mapping[str, Any], attributes: Mapping[str, Any]
) -> Result:
    def values(kind: type) -> dict[str, Any]:
        found = {name: attributes[f"{name}_"] for name in _names(kind)}
        return {
            name: stack_of(one) if isinstance(one, Networks) else one for name, one in found.items()
        }

    factored = "components_" in attributes
    return Result(
        estimator=estimator,
        settings=settings,
        **{name: attributes[f"_{name}"] for name in PRIVATE_FIELDS},
        factors=Factors(**values(Factors)) if factored else None,
        convergence=None if factored else Convergence(**values(Convergence)),
        **values(Result),
    )
