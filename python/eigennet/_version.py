"""The installed version."""

from importlib.metadata import PackageNotFoundError, version

try:
    __version__ = version("eigennet")
except PackageNotFoundError:  # run from a source tree
    __version__ = "0+unknown"
