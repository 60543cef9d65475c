"""What a route is asked for, and what it can answer."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from metamend._effects.measures import Measure
from metamend._effects.routes.rounding import SeRange

NO_SD = "no SD was reported, and a standardised difference depends on it"
Values = Mapping[str, float]
"""One study's numeric fields, NaN where unreported."""


class Request(NamedTuple):
    """The measure that is wanted, and how the row is to be read.

    Attributes:
        given: the measure of the row's ready estimate, or None if that cannot be told.
        printed: the measure whose logs or logits were taken of the ready estimate, if any.
        full: see `full_recovery` in `effect_sizes`.
    """

    measure: str
    given: str | None
    keep_no_events: bool = False
    convert: bool = False
    printed: Measure | None = None
    full: bool = True


class Effect(NamedTuple):
    """`se_range` is what the report still says of a standard error that is NaN."""

    estimate: float
    se: float
    origin: str = "reported"
    remark: str = ""
    se_range: SeRange | None = None


class Unusable(Exception):
    """The study gives no effect size; the message is the reason."""


class SdUnreported(Unusable):
    """A mean difference that cannot be standardised. Its report may give a range for the SD."""

    def __init__(
        self, difference: float, sd_range: tuple[float, float] = (math.nan, math.nan)
    ) -> None:
        super().__init__(NO_SD)
        self.difference, self.sd_range = difference, sd_range
