"""Time-varying networks, their changepoints and their eigennetworks, from N time series."""

from importlib.metadata import PackageNotFoundError, version

from ._constancy import constancy_test
from ._eigen import EigenNetworks
from ._files import read_table, read_voteview
from ._networks import Networks
from ._principal import PrincipalNetworks
from ._simulate import Simulation, simulate
from ._storage import load
from ._summary import Summary
from ._time_varying import TimeVaryingNetwork

try:
    __version__ = version("eigennet")
except PackageNotFoundError:  # run from a source tree
    __version__ = "0+unknown"

__all__ = [
    "EigenNetworks",
    "Networks",
    "PrincipalNetworks",
    "Simulation",
    "Summary",
    "TimeVaryingNetwork",
    "constancy_test",
    "load",
    "read_table",
    "read_voteview",
    "simulate",
]
