"""From a saved file to an estimator."""

from pathlib import Path
from typing import Any

from .._storage import read
from .correlations import EigenCorrelations
from .eigen import EigenNetworks
from .follower import Follower
from .principal import PrincipalNetworks
from .time_varying import TimeVaryingNetwork

_KINDS = {
    kind.__name__: kind
    for kind in (EigenCorrelations, EigenNetworks, PrincipalNetworks, TimeVaryingNetwork)
}


def load(path: str | Path) -> Any:
    """Opens a model or a follower that `save` wrote. Nothing in the file is run as code."""
    stored = read(path)
    if stored.estimator == "Follower":
        follower = Follower.__new__(Follower)
        follower.__setstate__(stored.attributes)
        return follower
    model = _KINDS[stored.estimator](**stored.arguments)
    for name, value in stored.attributes.items():
        setattr(model, name, value)
    return model
