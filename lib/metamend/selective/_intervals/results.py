"""What a corpus reports: an interval, and how well the prior class fits."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pandas as pd

from metamend._core import Floats, Result, words
from metamend.selective._model import Estimand

METHODS = MappingProxyType(
    {"floc": "F-Localization", "amari": "AMARI", "windows": "band-of-windows"}
)
"""Each value of `method`, and its name."""

_STRAINED = 0.8


@dataclass(frozen=True)
class Interval(Result):
    """A confidence interval for one estimand.

    Attributes:
        estimate: the value under the maximum-likelihood prior. The limits are not built around it.
        prior: the prior class, in words.
        notes: cautions that belong with the numbers, such as that the corpus is simulated.
    """

    estimand: Estimand
    estimate: float
    lower: float
    upper: float
    method: str
    level: float
    prior: str
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        sentence = (
            f"The {self.estimand} is {words.interval(self.lower, self.upper)} "
            f"({words.level_name(self.level)} {METHODS[self.method]} interval, {self.prior})."
        )
        return " ".join([sentence, *self.notes])

    def to_frame(self) -> pd.DataFrame:
        row = {"estimate": self.estimate, "lower": self.lower, "upper": self.upper}
        return pd.DataFrame([{"estimand": str(self.estimand), **row}])


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """Whether any prior in the class keeps its CDF inside the band around the sample's.

    Attributes:
        distance: the largest gap between the two CDFs, for the prior that comes closest.
        allowed: the half-width of the band at this level.
        values: where the CDFs are compared.
        gap: the closest prior's CDF minus the sample's, at each of `values`.
        advice: what to try if the class does not fit.
        ends: for the band of windows, where each window ends; it starts at its entry in `values`.
            The gaps are then in each window's mass, and are measured in standard errors.
    """

    distance: float
    allowed: float
    level: float
    prior: str
    values: Floats
    gap: Floats
    advice: str
    ends: Floats | None = None

    @property
    def rejected(self) -> bool:
        return self.distance > self.allowed

    @property
    def strained(self) -> bool:
        """Whether so few priors fit that intervals may be narrow for the wrong reason."""
        return not self.rejected and self.distance > _STRAINED * self.allowed

    def summary(self) -> str:
        figures = (
            "the cumulative distribution of its best prior differs from the sample's by up to "
            f"{words.number(self.distance)}, and the {words.level_name(self.level)} band allows "
            f"{words.number(self.allowed)}"
        )
        if self.ends is not None:
            figures = (
                f"its best prior is up to {self.distance:.2f} standard errors from the sample, "
                f"and the {words.level_name(self.level)} band of windows allows {self.allowed:.2f}"
            )
        if self.strained:
            return (
                f"The class of {self.prior} only just fits: {figures}. Its intervals may be narrow "
                f"only because so few priors fit. {self.advice}"
            )
        if not self.rejected:
            return f"The class of {self.prior} fits: {figures}."
        # The closest prior misses equally at several places; the lowest is the one a cut can cure.
        worst = int(np.argmax(np.abs(self.gap) >= np.abs(self.gap).max() * (1 - 1e-6)))
        place = f"up to {words.number(self.values[worst], 2)}"
        if self.ends is not None:
            # Of the windows that miss about equally, the shortest says the most.
            bad = np.abs(self.gap) >= 0.9 * np.abs(self.gap).max()
            worst = int(np.argmin(np.where(bad, (self.ends - self.values).clip(max=1e9), np.inf)))
            place = f"from {words.interval(self.values[worst], self.ends[worst], 2)}"
        return (
            f"The class of {self.prior} is rejected: {figures}. The sample has too "
            f"{'many' if self.gap[worst] < 0 else 'few'} values {place}. {self.advice}"
        )

    def to_frame(self) -> pd.DataFrame:
        table = pd.DataFrame({"value": self.values, "gap": self.gap, "allowed": self.allowed})
        return table if self.ends is None else table.assign(end=self.ends)
