"""Checks on arguments that every method shares."""

from collections.abc import Collection
from numbers import Real
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from metamend._errors import InputError

Floats = NDArray[np.float64]
Option = TypeVar("Option", bound=str)


def check_level(level: float) -> float:
    if not (isinstance(level, Real) and 0 < level < 1):
        raise InputError(f"The level is {level!r}. Give a fraction between 0 and 1, such as 0.95.")
    return float(level)


def check_alpha(alpha: float) -> float:
    if not (isinstance(alpha, Real) and 1e-6 <= alpha < 0.5):
        raise InputError(
            f"alpha is {alpha!r}. Give a value from 0.000001 to below 0.5, such as 0.05."
        )
    return float(alpha)


def normal_quantile(level: float) -> float:
    """The two-sided critical value: 1.959964 at a level of 0.95."""
    return float(ndtri(0.5 + check_level(level) / 2))


def check_option(name: str, value: str, options: Collection[Option]) -> Option:
    """The option that `value` spells, in any letter case."""
    for option in options:
        if option.casefold() == str(value).casefold():
            return option
    raise InputError(f'Unknown {name} "{value}". Choose one of: {", ".join(options)}.')


def as_vector(name: str, values: ArrayLike) -> Floats:
    """A one-dimensional copy as floats, in which None becomes NaN."""
    try:
        vector = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f'"{name}" must hold numbers only ({error}).') from None
    if vector.ndim != 1:
        raise InputError(f'"{name}" has {vector.ndim} dimensions. Give one number per study.')
    return vector
