"""Checks of arguments, with errors that name the argument, its value and what is allowed."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from ngsolve import CoefficientFunction


def describe(value: object) -> str:
    """The value if it is short, else its type."""
    text = repr(value)
    return text if len(text) <= 40 else f"a {type(value).__name__}"


def describe_point(point: Iterable[float]) -> str:
    return f"({', '.join(f'{coordinate:.6g}' for coordinate in point)})"


def check_type(name: str, value: Any, expected: type, description: str) -> Any:
    if not isinstance(value, expected):
        raise TypeError(f"{name} must be {description}, got {describe(value)}")
    return value


def check_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {describe(value)}")
    return bool(value)


def check_integer(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {describe(value)}")
    if not lowest <= int(value) <= highest:
        raise ValueError(f"{name} must be between {lowest} and {highest}, got {value}")
    return int(value)


def _check_real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, got {describe(value)}")
    return float(value)


def check_finite(name: str, value: object) -> float:
    number = _check_real(name, value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, got {value}")
    return number


def check_positive(name: str, value: object, *, or_zero: bool = False) -> float:
    """A finite real number above zero."""
    number = _check_real(name, value)
    if not (math.isfinite(number) and (number > 0 or (or_zero and number == 0))):
        allowed = "zero or positive" if or_zero else "positive"
        raise ValueError(f"{name} must be {allowed} and finite, got {value}")
    return number


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        names = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be one of {names}, got {describe(value)}")
    return value


def check_function(name: str, value: object) -> CoefficientFunction:
    """A CoefficientFunction, or a number as one."""
    if isinstance(value, CoefficientFunction):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return CoefficientFunction(float(value))
    if isinstance(value, complex):
        return CoefficientFunction(value)
    raise TypeError(f"{name} must be a CoefficientFunction or a number, got {describe(value)}")
