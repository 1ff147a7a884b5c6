"""Time-varying networks, their changepoints and their eigennetworks, from N time series."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__

# A name is imported when it is first used, so that `eigennet --help` waits for none of them.
_HOMES = {
    "EigenCorrelations": "_estimators.correlations",
    "EigenNetworks": "_estimators.eigen",
    "Follower": "_estimators.follower",
    "Networks": "_results.networks",
    "PrincipalNetworks": "_estimators.principal",
    "Simulation": "_simulate",
    "Summary": "_text.summary",
    "TimeVaryingNetwork": "_estimators.time_varying",
    "constancy_test": "_estimators.constancy",
    "exchange_rates": "_files.rates",
    "load": "_estimators.loading",
    "read_table": "_files",
    "read_voteview": "_files",
    "simulate": "_simulate",
}

if TYPE_CHECKING:
    from ._estimators.constancy import constancy_test as constancy_test
    from ._estimators.correlations import EigenCorrelations as EigenCorrelations
    from ._estimators.eigen import EigenNetworks as EigenNetworks
    from ._estimators.follower import Follower as Follower
    from ._estimators.loading import load as load
    from ._estimators.principal import PrincipalNetworks as PrincipalNetworks
    from ._estimators.time_varying import TimeVaryingNetwork as TimeVaryingNetwork
    from ._files import read_table as read_table
    from ._files import read_voteview as read_voteview
    from ._files.rates import exchange_rates as exchange_rates
    from ._results.networks import Networks as Networks
    from ._simulate import Simulation as Simulation
    from ._simulate import simulate as simulate
    from ._text.summary import Summary as Summary
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'eigennet' has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})
