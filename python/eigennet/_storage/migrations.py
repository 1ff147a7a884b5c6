"""From each earlier version's manifest to the next. They see only JSON and arrays, no class."""

from collections.abc import Callable
from typing import Any

from .schema import VERSION

Manifest = dict[str, Any]


def _from_1(manifest: Manifest, arrays: dict[str, Any]) -> None:
    if manifest["class"] == "EigenNetworks":  # the first files had no such argument
        manifest["parameters"].setdefault("false_edge_rate", "auto")
    if origin := manifest["attributes"].get("origin"):
        del origin["digest"]  # which told the fitted table, but not a rounded copy of it
        origin["values"] = None


_STEPS: dict[int, Callable[[Manifest, dict[str, Any]], None]] = {1: _from_1}


def migrate(manifest: Manifest, arrays: dict[str, Any]) -> None:
    """In place, up to today's version."""
    for version in range(manifest["version"], VERSION):
        _STEPS[version](manifest, arrays)
