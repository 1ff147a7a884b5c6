"""From each earlier version's manifest to the next. They see only JSON and arrays, no class."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from .schema import VERSION

Manifest = dict[str, Any]


def _stored(arrays: dict[str, Any], array: Any) -> Manifest:
    arrays[key := f"migrated_{len(arrays)}"] = array
    return {"type": "array", "key": key}


def _from_1(manifest: Manifest, arrays: dict[str, Any]) -> None:
    if manifest["class"] == "EigenNetworks":  # the first files had no such argument
        manifest["parameters"].setdefault("false_edge_rate", "auto")
    if origin := manifest["attributes"].get("origin"):
        del origin["digest"]  # it recognised the fitted table, but not a rounded copy of it
        origin |= {"values": None, "drivers": None, "effects": None}
        origin["wild"] = _stored(arrays, np.zeros((0, 2), np.int64))
        manifest["attributes"] |= {
            "probabilities": None,
            "contemporaneous": {"type": "contemporaneous", "stack": None},
            "set_aside_": None,
        }
        manifest["parameters"] |= {"n_breaks": "auto", "n_regimes": "auto", "season": None}
        _add_breaks(manifest["attributes"], arrays)


def _add_breaks(attributes: Manifest, arrays: dict[str, Any]) -> None:
    """Version 1 knew changepoints and level shifts. Each segment between the former is a regime."""

    def get(value: Manifest) -> Any:
        if value["type"] == "csr":
            parts = tuple(get(value[part]) for part in ("data", "indices", "indptr"))
            return sparse.csr_array(parts, tuple(value["shape"]["items"]))
        return arrays[value["key"]]

    stored = partial(_stored, arrays)
    order, points = get(attributes["origin"]["order"]), get(attributes["changepoints_"])
    places, shifts = np.argsort(order), get(attributes["level_shifts_"])
    rows = order[np.union1d(places[points], places[shifts]).astype(np.int64)]
    network, unknown = np.isin(rows, points), np.full(len(rows), np.nan)
    intervals, p_values = np.column_stack([rows, rows]), unknown.copy()
    intervals[network] = get(attributes["changepoint_intervals_"])
    p_values[network] = get(attributes["changepoint_p_values_"])
    level = np.where(np.isin(rows, shifts), 1, np.nan)
    kinds = np.column_stack([network, unknown, unknown, level, unknown])
    facts = {"intervals": intervals, "p_values": p_values, "sizes": unknown, "kinds": kinds}
    regimes = np.searchsorted(np.sort(places[points]), places, side="right")
    networks, layout = attributes["networks_"], attributes["networks_"]["layout"]
    members = np.equal.outer(np.arange(len(points) + 1), regimes[get(attributes["rows_"])])
    shares = members / np.maximum(members.sum(axis=1, keepdims=True), 1)
    if "matrix" in networks:
        flat = shares @ get(networks["matrix"])
    else:
        flat = shares @ get(networks["features"]) @ get(networks["components"])
    targets, sources = get(layout["target_scale"]), get(layout["source_scale"])
    units = targets[:, None] / np.tile(sources, max(layout["lags"], 1))
    attributes |= {
        "breaks_": stored(rows),
        "break_facts": {"type": "break_facts"} | {name: stored(one) for name, one in facts.items()},
        "regimes_": stored(regimes),
        "regime_networks_": stored(flat.reshape(-1, *units.shape) * units),
    }


def _from_2(manifest: Manifest, arrays: dict[str, Any]) -> None:
    """Version 2 had no gradual or minor breaks, model of its regimes, deviations or replication."""
    attributes, stored = manifest["attributes"], partial(_stored, arrays)
    if (facts := attributes.get("break_facts")) is None:
        return
    count = len(arrays[facts["sizes"]["key"]])
    facts |= {"gradual": stored(np.zeros(count, bool)), "series": [""] * count}
    none = {
        name: stored(arrays[facts[name]["key"]][:0])
        for name in ("intervals", "p_values", "sizes", "kinds", "gradual")
    }
    parameters = manifest["parameters"]
    parameters |= {"stay": None, "set_aside": True}
    attributes["arguments"] = {
        "type": "dict",
        "keys": [*parameters],
        "values": [*parameters.values()],
    }
    if drivers := attributes["origin"]["drivers"]:
        drivers |= {"dated": True, "reach": 0, "uneven": False, "zoned": None}
    attributes |= {"regime_probabilities_": None, "deviations": None, "people": None}
    if manifest["class"] == "EigenNetworks":
        attributes["replication_"] = None
    attributes["regime_facts"] = {
        "type": "regime_facts",
        "minor_rows": stored(np.zeros(0, np.int64)),
        "minor_facts": none | {"type": "break_facts", "series": []},
        "labels": None,
        "model": None,
    }


def _from_3(manifest: Manifest, arrays: dict[str, Any]) -> None:
    """Version 3 fitted all subjects in the same units, and kept no sketch of a table, no
    eigennetworks of the correlations, and no comparison of a break's sides."""
    attributes = manifest["attributes"]
    if origin := attributes.get("arrivals_", attributes).get("origin"):
        origin |= {"units": None, "sketch": None}
    if facts := attributes.get("break_facts"):
        facts["edges"] = attributes["regime_facts"]["minor_facts"]["edges"] = None
        attributes["regime_facts"]["unlabelled"] = _stored(arrays, np.zeros(0, np.int64))
        attributes["correlations"] = []
    if people := attributes.get("people"):
        people["varies"] = None
    if arrivals := attributes.get("arrivals_"):
        # The core now takes a follower's rows as they arrive, and needs what they were read with.
        last, known = (_stored(arrays, row) for row in arrays[arrivals.pop("last")["key"]])
        parts = [arrivals["origin"]["differenced"], last, known, arrivals.pop("codes")]
        keys = ["differenced", "last", "last_known", "codes"]
        attributes["input_"] = {"type": "dict", "keys": keys, "values": parts}
        attributes |= {"episodes_": [], "log_": None}
        arrivals["labels"] = None


_STEPS: dict[int, Callable[[Manifest, dict[str, Any]], None]] = {1: _from_1, 2: _from_2, 3: _from_3}


def migrate(manifest: Manifest, arrays: dict[str, Any]) -> None:
    """In place, up to today's version."""
    for version in range(manifest["version"], VERSION):
        _STEPS[version](manifest, arrays)
