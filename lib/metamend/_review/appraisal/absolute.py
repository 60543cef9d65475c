"""A relative effect as events in 1,000 people, with the number needed to treat."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from metamend._core import TURNED, Floats, InputError, Result, words
from metamend._effects import MEASURES
from metamend._review.fitting import Fit
from metamend._review.rescue import Rescue
from metamend._review.settings import OF_RISKS


@dataclass(frozen=True)
class AbsoluteEffect(Result):
    """Risks are fractions. The baseline is taken as known, so its own error is not in `ci`.

    Attributes:
        baseline_risk: without the treatment.
        risk, ci: with the treatment, and the interval of that risk.
        event: whether the event is "bad" or "good" for the patient, if the user has said.
    """

    baseline_risk: float
    risk: float
    ci: tuple[float, float]
    level: float
    baseline_is_median: bool
    event: str | None = None

    @property
    def difference(self) -> float:
        return self.risk - self.baseline_risk

    @property
    def difference_ci(self) -> tuple[float, float]:
        return self.ci[0] - self.baseline_risk, self.ci[1] - self.baseline_risk

    @property
    def nnt(self) -> float:
        """The number needed to treat for one event more or fewer, before rounding."""
        return 1 / abs(self.difference) if self.difference else math.inf

    def per_thousand(self) -> str:
        low, high = map(_more_or_fewer, self.difference_ci)
        return f"{_more_or_fewer(self.difference)} per 1,000 ({low} to {high})"

    def needed_to_treat(self) -> str:
        """Rounded up. An interval that spans no effect runs through infinity (Altman 1998)."""
        low, high = self.difference_ci
        if low < 0 < high:
            ends = f"{self._needed(low)}, through no effect, to {self._needed(high)}"
        else:
            ends = " to ".join(map(_people, sorted((low, high), key=abs, reverse=True)))
        return f"{self._needed(self.difference)} ({ends})"

    def _needed(self, difference: float) -> str:
        if not difference:
            return "infinite"
        if self.event is None:
            return f"{_people(difference)} for one event {'more' if difference > 0 else 'fewer'}"
        helps = (difference > 0) == (self.event == "good")
        return f"{_people(difference)} for {'benefit' if helps else 'harm'}"

    def summary(self) -> str:
        source = "the median of the control arms" if self.baseline_is_median else "assumed"
        return (
            f"At a baseline risk of {in_a_thousand(self.baseline_risk)} per 1,000 ({source}), the "
            f"risk with treatment is {in_a_thousand(self.risk)} per 1,000. That is "
            f"{self.per_thousand()}. The number needed to treat (NNT) is {self.needed_to_treat()}. "
            f"The ranges in brackets are {words.level_name(self.level)} intervals."
        )

    def to_dict(self) -> dict[str, Any]:
        names = ("baseline_risk", "risk", "ci", "difference", "difference_ci", "nnt")
        return {name: getattr(self, name) for name in names}

    def to_frame(self) -> pd.DataFrame:
        values = self.baseline_risk, self.risk, *self.ci, self.difference, self.nnt
        return pd.DataFrame(
            [values], columns=["baseline_risk", "risk", "lower", "upper", "difference", "nnt"]
        )


def absolute_effect(rescued: Rescue, pooled: Fit) -> AbsoluteEffect | None:
    """None if there is nothing to say, and an error if a baseline risk was given in vain."""
    settings, measure = rescued.settings, rescued.pooled.measure
    given = settings.baseline_risk
    if measure not in OF_RISKS:
        if given is None:
            return None
        raise InputError(
            "The baseline risk was not used. An absolute effect needs a pooled risk ratio, odds "
            "ratio, risk difference or hazard ratio."
        )
    if (baseline := given or _median_risk(rescued)) is None:
        return None
    risks = _treated(measure, baseline, MEASURES[measure].display([pooled.estimate, *pooled.ci]))
    if not -1e-12 <= risks[0] <= 1 + 1e-12:
        raise InputError(
            f"No absolute effect is given. At a baseline risk of {in_a_thousand(baseline)} per "
            f"1,000, this {MEASURES[measure].label} gives a risk that is impossible. Give another "
            "baseline risk, or choose the odds ratio."
        )
    risk, low, high = risks.clip(0, 1).tolist()
    return AbsoluteEffect(baseline, risk, (low, high), pooled.level, given is None, settings.event)


def _treated(measure: str, risk: float, effect: Floats) -> Floats:
    if measure == "RD":
        return risk + effect
    if measure == "RR":
        return risk * effect
    if measure == "HR":
        return np.asarray(1 - (1 - risk) ** effect)
    return np.asarray(1 - 1 / (1 + effect * risk / (1 - risk)))


def _median_risk(rescued: Rescue) -> float | None:
    """A turned row's controls may have counted the opposite event, so it has no say."""
    if rescued.pooled.measure == "HR":  # the risk depends on how long people are followed
        return None
    get = rescued.studies.values
    with np.errstate(invalid="ignore", divide="ignore"):
        risks = np.where(get(TURNED) == 1, np.nan, get("events_2") / get("n_2"))
    # A trial with no events says nothing of a ratio, but it does say that the risk is low.
    counted = get("events_1") + get("events_2")
    used = (counted == 0) | (counted == get("n_1") + get("n_2"))
    used[rescued.pooled.table.index] = True
    risks = risks[used & ~np.isnan(risks)]
    median = float(np.median(risks)) if len(risks) else math.nan
    return median if 0 < median < 1 else None


def in_a_thousand(risk: float) -> str:
    """Whole people, unless that would turn a small risk into none."""
    people = abs(1000 * risk)
    return words.number(people, 0) if people >= 0.95 or not people else f"{people:.1g}"


def _more_or_fewer(difference: float) -> str:
    return f"{in_a_thousand(difference)} {'more' if difference > 0 else 'fewer'}"


def _people(difference: float) -> str:
    return f"{math.ceil(round(1 / abs(difference), 9)):,}" if difference else "∞"
