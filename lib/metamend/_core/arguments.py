"""Checks on arguments that every method shares."""

import math
from collections.abc import Collection, Sequence
from numbers import Real
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metamend._core.errors import InputError, cell_error

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Option = TypeVar("Option", bound=str)

# Squares and cubes of weights must stay inside floating point.
_SMALLEST, _LARGEST = 1e-30, 1e30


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


def study_names(names: Sequence[str] | None, k: int) -> list[str]:
    if names is None:
        return [f"Study {number}" for number in range(1, k + 1)]
    if len(names) != k:
        raise InputError(f"There are {len(names)} names for {k} studies. Give one name for each.")
    return [str(name) for name in names]


def check_effects(
    estimate: ArrayLike,
    se: ArrayLike,
    names: Sequence[str] | None = None,
    *,
    unreported: bool = False,
) -> tuple[Floats, Floats]:
    """Estimates and standard errors as vectors. With `unreported`, an SE may be NaN."""
    y, errors = as_vector("estimate", estimate), as_vector("se", se)
    if len(y) != len(errors):
        raise InputError(
            f"There are {len(y)} estimates and {len(errors)} standard errors. "
            "Give one of each per study."
        )
    if len(y) == 0:
        raise InputError("There are no studies. Give at least one estimate and standard error.")
    blank = np.isnan(errors)
    faults = [
        ("estimate", y, ~(np.abs(y) < _LARGEST), "Give a finite number, or remove the study"),
        ("se", errors, errors <= 0, "A standard error is positive; leave an unreported one blank"),
        ("se", errors, (errors < _SMALLEST) | (errors > _LARGEST), "Check it, or change the unit"),
        ("se", errors, blank & (not unreported), "For unreported values use metamend.missing_se"),
    ]
    for column, values, faulty, cure in faults:
        if faulty.any():
            row = int(faulty.argmax())
            value = "missing" if math.isnan(values[row]) else f"{values[row]:g}"
            raise cell_error(study_names(names, len(y))[row], column, f"the value is {value}", cure)
    return y, errors


def check_correlation(name: str, value: float, least: float = -1) -> float:
    if not (isinstance(value, Real) and least <= value <= 0.99):
        raise InputError(f"{name} is {value!r}. Give a correlation from {least:g} to 0.99.")
    return float(value)
