"""From a saved file to an estimator."""

from pathlib import Path
from typing import Any

from .._storage import read
from .eigen import EigenNetworks
from .principal import PrincipalNetworks
from .time_varying import TimeVaryingNetwork

_KINDS = {kind.__name__: kind for kind in (EigenNetworks, PrincipalNetworks, TimeVaryingNetwork)}


def load(path: str | Path) -> Any:
    """Opens a model that `save` wrote. Nothing in the file is run as code."""
    stored = read(path)
    model = _KINDS[stored.estimator](**stored.arguments)
    for name, value in stored.attributes.items():
        setattr(model, name, value)
    return model
