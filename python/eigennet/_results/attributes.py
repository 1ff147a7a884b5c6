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

# The fields of a result that an estimator keeps in private, by their keys in a saved file. The
# attribute is the key after an underscore.
_KEYS = ("arguments", "break_facts", "regime_facts", "probabilities", "contemporaneous")
PRIVATE_FIELDS = {key: key for key in (*_KEYS, "correlations", "deviations")}
PRIVATE_FIELDS |= {"origin": "preprocessor", "people": "subject_effects"}
_STRUCTURE = ("estimator", "settings", "factors", "convergence", *PRIVATE_FIELDS.values())


def _names(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.name not in _STRUCTURE]


def attributes_of(result: Result) -> dict[str, Any]:
    attributes = {f"_{key}": getattr(result, name) for key, name in PRIVATE_FIELDS.items()}
    attributes["n_features_in_"] = len(result.nodes)
    if result.preprocessor.named:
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
        **{name: attributes[f"_{key}"] for key, name in PRIVATE_FIELDS.items()},
        factors=Factors(**values(Factors)) if factored else None,
        convergence=None if factored else Convergence(**values(Convergence)),
        **values(Result),
    )
