"""Effect measures, and how each is shown."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from metamend._core import Floats, InputError, Summary, words


@dataclass(frozen=True)
class Measure:
    label: str
    scale: Literal["identity", "log", "fisher"] = "identity"

    @property
    def is_ratio(self) -> bool:
        return self.scale == "log"

    @property
    def title(self) -> str:
        return self.label[0].upper() + self.label[1:]

    @property
    def analysis_label(self) -> str:
        """What estimates and standard errors are measured in."""
        names = {"identity": self.label, "log": f"log {self.label}", "fisher": "Fisher's z"}
        return names[self.scale]

    def display(self, values: ArrayLike) -> Floats:
        """From the analysis scale back to the one that readers know."""
        array = np.asarray(values, dtype=float)
        if self.scale == "identity":
            return array
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(array) if self.is_ratio else np.tanh(array))

    def analyse(self, value: float) -> float:
        """From a value as it is printed to the analysis scale."""
        if self.scale == "identity":
            return value
        if not (value > 0 if self.is_ratio else abs(value) < 1):
            allowed = "above 0" if self.is_ratio else "between −1 and 1"
            raise InputError(f"{value:g} is not a possible {self.label}. Give a value {allowed}.")
        return math.log(value) if self.is_ratio else math.atanh(value)

    def show(self, value: float) -> str:
        return words.number(float(self.display(value)))

    def show_interval(self, lower: float, upper: float) -> str:
        return f"{self.show(lower)} to {self.show(upper)}"

    def sentence(self, pooled: Summary) -> str:
        return (
            f"The pooled {self.label} is {self.show(pooled.estimate)} "
            f"({words.level_name(pooled.level)} interval {self.show_interval(*pooled.ci)}, "
            f"{words.p_value(pooled.p_value)}), from {words.count(pooled.k)}."
        )


MEASURES = {
    "OR": Measure("odds ratio", "log"),
    "RR": Measure("risk ratio", "log"),
    "RD": Measure("risk difference"),
    "MD": Measure("mean difference"),
    "SMD": Measure("standardised mean difference"),
    "ZCOR": Measure("correlation", "fisher"),
    "HR": Measure("hazard ratio", "log"),
    "RATIO": Measure("ratio", "log"),
    "MEAN": Measure("mean"),
    "GEN": Measure("effect"),
}
COUNT_MEASURES = ("OR", "RR", "RD")
IMPUTABLE = ("MD", "MEAN", "GEN")
"""Measures whose SE follows from an outcome SD that studies can share."""
