"""Checks of single arguments. Each error names the argument, its value and what is allowed."""

import math
from collections.abc import Collection
from numbers import Integral, Real

import numpy as np


def is_auto(value: object) -> bool:
    return isinstance(value, str) and value == "auto"


def number(name: str, value: object, *, positive: bool = False, infinite: bool = False) -> float:
    """A number that is at least 0."""
    if not isinstance(value, Real) or isinstance(value, bool):
        kind = ValueError if isinstance(value, str) else TypeError
        raise kind(f"{name} is {value!r} but must be a number")
    result = float(value)
    if not result >= 0 or (positive and result == 0):
        raise ValueError(f"{name} is {value} but must be {'above' if positive else 'at least'} 0")
    if math.isinf(result) and not infinite:
        raise ValueError(f"{name} is {value} but must be finite")
    return result


def number_or_auto(name: str, value: object, **limits: bool) -> float | None:
    """The number, or None for "auto"."""
    if isinstance(value, str) and not is_auto(value):
        raise ValueError(f"{name} is {value!r} but must be a number or 'auto'")
    return None if is_auto(value) else number(name, value, **limits)


def integer(name: str, value: object, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        kind = ValueError if isinstance(value, str) else TypeError
        raise kind(f"{name} is {value!r} but must be a whole number")
    if not least <= int(value) < 2**31:
        raise ValueError(f"{name} is {value} but must be at least {least} and below 2**31")
    return int(value)


def integer_or_auto(name: str, value: object, least: int) -> int | None:
    """The whole number, or None for "auto"."""
    return None if is_auto(value) else integer(name, value, least)


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} is {value!r} but must be one of {', '.join(map(repr, allowed))}")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {value!r} but must be True or False")
    return bool(value)


def seed(random_state: object) -> int:
    """A seed for the core. None is a fixed one, so that every run gives the same answer."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    if random_state is None:
        return 0
    if not isinstance(random_state, Integral) or int(random_state) < 0:
        raise ValueError(
            f"random_state is {random_state!r} but must be None, a NumPy generator "
            "or a whole number from 0"
        )
    return int(random_state) % 2**64
