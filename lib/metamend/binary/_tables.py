"""Arrays of 2×2 tables, and the settings that say how their risks are estimated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from metamend._core import Floats, InputError, Mask, cell_error, study_names


class Tables(NamedTuple):
    x1: Floats
    n1: Floats
    x2: Floats
    n2: Floats

    @property
    def total(self) -> Floats:
        return self.n1 + self.n2

    @property
    def events(self) -> Floats:
        return self.x1 + self.x2

    @property
    def informative(self) -> Mask:
        """Has both events and non-events, and so says something about an odds ratio."""
        return (self.events > 0) & (self.events < self.total)

    @property
    def has_zero_cell(self) -> Mask:
        return np.asarray((self.x1 % self.n1 == 0) | (self.x2 % self.n2 == 0))

    def swapped(self) -> "Tables":
        return Tables(self.x2, self.n2, self.x1, self.n1)

    def select(self, rows: Any) -> "Tables":
        return Tables(*(column[rows] for column in self))

    def corrected(self, constant: float, always: bool) -> "Tables":
        """With `constant` added to all four cells, of every table or of those with a zero cell."""
        added = constant if always else constant * self.has_zero_cell
        return Tables(self.x1 + added, self.n1 + 2 * added, self.x2 + added, self.n2 + 2 * added)


@dataclass(frozen=True)
class Recipe:
    """`a` is the thesis's A, or "allocation" for n1/N; `continuity` is its c."""

    a: float | str = 0.5
    continuity: float = 0.5
    always: bool = True

    def __post_init__(self) -> None:
        if self.a != "allocation" and not (isinstance(self.a, Real) and 0 <= float(self.a) <= 1):
            raise InputError(f'A is {self.a!r}. Give a number from 0 to 1, or "allocation".')
        if not 0 <= self.continuity < math.inf:
            raise InputError(f"The continuity constant is {self.continuity}. Give 0 or more.")


def check_tables(
    events1: ArrayLike,
    n1: ArrayLike,
    events2: ArrayLike,
    n2: ArrayLike,
    names: Sequence[str] | None = None,
) -> Tables:
    try:
        arrays = (np.asarray(values, dtype=float) for values in (events1, n1, events2, n2))
        tables = Tables(*np.broadcast_arrays(*arrays))
    except (TypeError, ValueError):
        raise InputError("Give numbers for the events and sizes, one of each per table.") from None
    for arm, (x, n) in enumerate([tables[:2], tables[2:]], start=1):
        faults = [
            (
                f"n{arm}",
                n,
                ~((n >= 1) & (n < 1e12) & (n == np.round(n))),
                "Give a positive whole number",
            ),
            (
                f"events{arm}",
                x,
                ~((x >= 0) & (x == np.round(x))),
                "Give a whole number of 0 or more",
            ),
            (f"events{arm}", x, x > n, "Events cannot exceed the size of the arm"),
        ]
        for column, values, faulty, cure in faults:
            if faulty.any():
                row = int(faulty.argmax())
                study = study_names(names, faulty.size)[row]
                raise cell_error(study, column, f"the value is {values.flat[row]:g}", cure)
    return tables
