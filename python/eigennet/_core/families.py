"""The families, for whole tables at once. cpp/src/families defines them."""

from typing import Literal

import numpy as np

from . import _core
from .arrays import Bools, Floats

_TRAITS = {traits["name"]: traits for traits in _core.family_traits()}
FAMILIES = tuple(_TRAITS)


def codes(families: list[str]) -> list[_core.Family]:
    members = _core.Family.__members__
    return [members[name] for name in families]


def trait(families: list[str], name: Literal["lowest", "highest"]) -> Floats:
    return np.array([_TRAITS[family][name] for family in families])


def gaussian_columns(families: list[str]) -> Bools:
    return np.array([name == "gaussian" for name in families])


def mean(families: list[str], theta: Floats) -> Floats:
    return _core.evaluate(_core.Quantity.mean, codes(families), theta, None)


def link(families: list[str], means: Floats) -> Floats:
    return _core.evaluate(_core.Quantity.link, codes(families), means, None)


def variance(families: list[str], means: Floats) -> Floats:
    """Up to each column's dispersion."""
    return _core.evaluate(_core.Quantity.variance, codes(families), means, None)


def half_deviance(families: list[str], responses: Floats, theta: Floats) -> Floats:
    return _core.evaluate(_core.Quantity.half_deviance, codes(families), theta, responses)
