"""Checks on the numbers that a caller hands in. Each raises InputError or returns the value."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.arrays import Array
from analysis.core.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])


def plain_numbers(target: Function) -> Function:
    """Decorate a function or class so that NumPy scalars reach it as Python's own numbers.

    A float32 would otherwise lower the precision of all that it touches, and have Numba compile a
    kernel again. An array of no dimensions is not a valid dictionary key.
    """
    if isinstance(target, type):
        cast(Any, target).__init__ = plain_numbers(vars(target)["__init__"])
        return target

    def plain(value: Any) -> Any:
        is_scalar = isinstance(value, np.generic | np.ndarray) and value.ndim == 0
        return value.item() if is_scalar else value

    @wraps(target)
    def call(*args: Any, **kwargs: Any) -> Any:
        return target(*map(plain, args), **{name: plain(value) for name, value in kwargs.items()})

    return cast(Function, call)


def within(name: str, value: float, low: float, high: float, unit: str = "") -> float:
    if not low <= value <= high:
        limit = f"{high:g} {unit}".strip()
        raise InputError(f"{name} must be from {low:g} to {limit}, not {value}")
    return float(value)


def positive(name: str, value: float, unit: str = "", or_zero: bool = False) -> float:
    if not (0 < value < math.inf or (or_zero and value == 0)):
        wanted = "zero or a positive number" if or_zero else "a positive number"
        raise InputError(f"{name} must be {wanted}{f' of {unit}' if unit else ''}, not {value}")
    return float(value)


def checked_damping(damping: float) -> float:
    if not 0 <= damping < 1:
        raise InputError(f"damping is a fraction of critical from 0 to below 1, not {damping}")
    return float(damping)


def period_row(periods: ArrayLike, most: int, shortest: float, longest: float) -> Array:
    """At most `most` periods (s), as an array of one dimension."""
    values = np.array(periods, dtype=np.float64, ndmin=1)
    if values.ndim != 1 or not 0 < values.size <= most:
        raise InputError(f"periods must be one row of 1 to {most:,} values")
    if (outside := values[~((values >= shortest) & (values <= longest))]).size:
        limits = f"from {shortest:g} to {longest:g}"
        raise InputError(f"periods must be {limits}, not {outside[0]:g} (in seconds)")
    return values
