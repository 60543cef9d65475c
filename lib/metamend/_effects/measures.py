"""Effect measures, and how each is shown."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit

from metamend._core import BAYES, Floats, InputError, Summary, words


class _Scale(NamedTuple):
    forth: Callable[[float], Any]
    back: Callable[[Any], Any]
    low: float
    high: float
    allowed: str


_SCALES = {
    "log": _Scale(math.log, np.exp, 0, math.inf, "above 0"),
    "fisher": _Scale(math.atanh, np.tanh, -1, 1, "between −1 and 1"),
    "logit": _Scale(logit, expit, 0, 1, "between 0 and 1"),
}


class Data(NamedTuple):
    """What a measure is computed from: a centre, with what stands beside it, in each arm."""

    centre: str
    beside: tuple[str, ...]
    arms: tuple[str, ...]

    @property
    def parts(self) -> tuple[str, ...]:
        return self.centre, *self.beside

    @property
    def is_timed(self) -> bool:
        return "time" in self.beside

    @property
    def needs(self) -> tuple[str, ...]:
        """The fields of the estimate itself. A mean's SD and n may be missing, and be rescued."""
        parts = self.parts if self.centre == "events" else (self.centre,)
        return tuple(f"{part}{arm}" for arm in self.arms for part in parts)


_TWO_ARMS, _ONE_ARM = ("_1", "_2"), ("",)
COUNTS = Data("events", ("n",), _TWO_ARMS)
RATES = Data("events", ("time",), _TWO_ARMS)
MEANS = Data("mean", ("sd", "n"), _TWO_ARMS)
ONE_COUNT = Data("events", ("n",), _ONE_ARM)
ONE_RATE = Data("events", ("time",), _ONE_ARM)
ONE_MEAN = Data("mean", ("sd", "n"), _ONE_ARM)
CORRELATION = Data("r", ("n",), _ONE_ARM)


@dataclass(frozen=True)
class Measure:
    """An effect measure.

    Attributes:
        data: what it is computed from; None if it can only be given ready.
        short: its name above a narrow column, if that is not its key.
        imputable: its SE follows from an outcome SD that studies can share.
    """

    label: str
    scale: Literal["identity", "log", "fisher", "logit"] = "identity"
    has_null: bool = True
    data: Data | None = None
    short: str = ""
    imputable: bool = False

    @property
    def needs(self) -> tuple[str, ...]:
        return self.data.needs if self.data else ("estimate",)

    @property
    def of_means(self) -> bool:
        return self.data is not None and self.data.centre == "mean"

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

    def printed(self, value: float) -> float:
        """`display` for one number."""
        return value if self.scale == "identity" else float(_SCALES[self.scale].back(value))

    def around(self, value: float, margin: float) -> tuple[float, float]:
        """The values that lie this far on either side of it, on the scale that readers know."""
        if self.scale == "identity":
            return value - margin, value + margin
        (forth, _, low, high, _), shown = _SCALES[self.scale], self.printed(value)
        return (
            float(forth(shown - margin)) if shown - margin > low else -math.inf,
            float(forth(shown + margin)) if shown + margin < high else math.inf,
        )

    def show(self, value: float) -> str:
        shown = float(self.display(value))
        return f"{words.number(100 * shown)}%" if self.scale == "logit" else words.number(shown)

    def show_interval(self, lower: float, upper: float) -> str:
        return f"{self.show(lower)} to {self.show(upper)}"

    def named_interval(self, pooled: Summary) -> str:
        """As in "95% CI 0.34 to 1.04"."""
        kind = "credible interval" if _is_bayesian(pooled) else "CI"
        return f"{words.level_name(pooled.level)} {kind} {self.show_interval(*pooled.ci)}"

    def headline(self, pooled: Summary) -> str:
        """As in "Odds ratio 0.60 (95% CI 0.34 to 1.04)"."""
        return f"{self.title} {self.show(pooled.estimate)} ({self.named_interval(pooled)})"

    def with_its_test(self, pooled: Summary) -> str:
        """As in "0.60 (95% CI 0.34 to 1.04, p = 0.064)"."""
        details = [self.named_interval(pooled)]
        if self.has_null and not _is_bayesian(pooled):
            details.append(words.p_value(pooled.p_value))
        return f"{self.show(pooled.estimate)} ({', '.join(details)})"

    def sentence(self, pooled: Summary) -> str:
        studies = getattr(pooled, "studies", pooled.k)
        source = words.count(studies)
        if studies != pooled.k:
            source = f"{words.count(pooled.k, 'effect')} in {source}"
        text = f"The pooled {self.label} is {self.with_its_test(pooled)}, from {source}."
        if self.data == ONE_RATE:
            events = words.number(1000 * self.printed(pooled.estimate))
            text += f" That is {events} events in 1,000 units of person-time."
        return text


def _is_bayesian(pooled: Summary) -> bool:
    return getattr(pooled, "method", "") == BAYES


# Among the measures for one kind of data, the first is the default.
MEASURES = {
    "OR": Measure("odds ratio", "log", data=COUNTS),
    "RR": Measure("risk ratio", "log", data=COUNTS),
    "RD": Measure("risk difference", data=COUNTS),
    "MD": Measure("mean difference", data=MEANS, imputable=True),
    "SMD": Measure("standardised mean difference", data=MEANS),
    "ROM": Measure("ratio of means", "log", data=MEANS),
    "IRR": Measure("rate ratio", "log", data=RATES),
    "ZCOR": Measure("correlation", "fisher", data=CORRELATION, short="r"),
    "MEAN": Measure("mean", has_null=False, data=ONE_MEAN, short="Mean", imputable=True),
    "PLO": Measure("proportion", "logit", has_null=False, data=ONE_COUNT, short="%"),
    "PLN": Measure("proportion", "log", has_null=False, data=ONE_COUNT, short="Proportion"),
    "IRLN": Measure("rate", "log", has_null=False, data=ONE_RATE, short="Rate"),
    "HR": Measure("hazard ratio", "log"),
    "RATIO": Measure("ratio", "log", short="Ratio"),
    "GEN": Measure("effect", short="Effect", imputable=True),
}
COUNT_MEASURES = tuple(name for name, measure in MEASURES.items() if measure.data == COUNTS)
