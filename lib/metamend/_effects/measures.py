"""Effect measures, and how each is shown."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from metamend._core import Floats, InputError, Summary, words


class _Scale(NamedTuple):
    forth: Callable[[float], Any]
    back: Callable[[Floats], Any]
    low: float
    high: float
    allowed: str


_SCALES = {
    "log": _Scale(math.log, np.exp, 0, math.inf, "above 0"),
    "fisher": _Scale(math.atanh, np.tanh, -1, 1, "between −1 and 1"),
    "logit": _Scale(logit, expit, 0, 1, "between 0 and 1"),
}


@dataclass(frozen=True)
class Measure:
    label: str
    scale: Literal["identity", "log", "fisher", "logit"] = "identity"
    has_null: bool = True

    @property
    def is_ratio(self) -> bool:
        return self.scale == "log"

    @property
    def title(self) -> str:
        return self.label[0].upper() + self.label[1:]

    @property
    def analysis_label(self) -> str:
        """What estimates and standard errors are measured in."""
        names = {"identity": self.label, "fisher": "Fisher's z"}
        return names.get(self.scale, f"{self.scale} {self.label}")

    def display(self, values: ArrayLike) -> Floats:
        """From the analysis scale back to the one that readers know."""
        array = np.asarray(values, dtype=float)
        if self.scale == "identity":
            return array
        with np.errstate(over="ignore"):
            return np.asarray(_SCALES[self.scale].back(array))

    def analyse(self, value: float) -> float:
        """From a value as it is printed to the analysis scale."""
        if self.scale == "identity":
            return value
        forth, _, low, high, allowed = _SCALES[self.scale]
        if not low < value < high:
            raise InputError(f"{value:g} is not a possible {self.label}. Give a value {allowed}.")
        return float(forth(value))

    def show(self, value: float) -> str:
        shown = float(self.display(value))
        return f"{words.number(100 * shown)}%" if self.scale == "logit" else words.number(shown)

    def show_interval(self, lower: float, upper: float) -> str:
        return f"{self.show(lower)} to {self.show(upper)}"

    def sentence(self, pooled: Summary) -> str:
        test = f", {words.p_value(pooled.p_value)}" * self.has_null
        studies = getattr(pooled, "studies", pooled.k)
        source = f"{words.count(pooled.k, 'effect')} in " * (studies != pooled.k)
        return (
            f"The pooled {self.label} is {self.show(pooled.estimate)} "
            f"({words.level_name(pooled.level)} interval {self.show_interval(*pooled.ci)}{test}), "
            f"from {source}{words.count(studies)}."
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
    "ROM": Measure("ratio of means", "log"),
    "MEAN": Measure("mean", has_null=False),
    "PLO": Measure("proportion", "logit", has_null=False),
    "GEN": Measure("effect"),
}
COUNT_MEASURES = ("OR", "RR", "RD")
IMPUTABLE = ("MD", "MEAN", "GEN")
"""Measures whose SE follows from an outcome SD that studies can share."""
