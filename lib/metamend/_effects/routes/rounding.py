"""A printed number, as the range of values that would round to it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from metamend._effects.measures import Measure

_WIDEST_USABLE = 2 + 1e-9


class SeRange(NamedTuple):
    """The standard errors that a report allows. `low` may be 0, and `high` infinite.

    `high` is not `firm` if it is a small effect divided by a small test statistic. Any adjustment
    in the trial's own test would upset that quotient.
    """

    low: float
    high: float
    firm: bool = True

    @property
    def is_narrow(self) -> bool:
        return self.high <= _WIDEST_USABLE * self.low

    @property
    def has_both_ends(self) -> bool:
        return self.low > 0 and self.high < math.inf

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    def meet(self, other: "SeRange") -> "SeRange":
        """What both allow. Where they contradict each other, this one stands."""
        low, lesser = max(self.low, other.low), min(self, other, key=lambda each: each.high)
        return SeRange(low, lesser.high, lesser.firm) if low < lesser.high else self


class Digits(NamedTuple):
    """How some numbers were printed: half of their last digit, and the scale that they were on."""

    half: float
    scale: Measure | None = None

    def span(self, value: float) -> tuple[float, float]:
        """The least and the greatest value that would print the same, on the analysis scale."""
        if self.scale is None:
            return value - self.half, value + self.half
        return self.scale.around(value, self.half)

    def sizes(self, value: float) -> tuple[float, float]:
        """The same, for its distance from 0."""
        low, high = self.span(value)
        least, most = max(0, low, -high), max(-low, high)
        return least if least > 1e-9 * abs(value) else 0, most


def digits_of(cells: Iterable[float], least: float = 0, scale: Measure | None = None) -> Digits:
    """A paper prints a result's numbers alike, but a spreadsheet drops their final zeros. So the
    longest of them counts for all, and none has fewer decimals than `least`.
    """
    decimals = least if least > 0 else 0
    for cell in cells:
        if math.isfinite(cell):
            digits, _, power = f"{scale.printed(cell) if scale else cell:.11e}".partition("e")
            decimals = max(decimals, len(digits.rstrip("0").partition(".")[2]) - int(power))
    return Digits(0.5 * 10.0**-decimals, scale)
