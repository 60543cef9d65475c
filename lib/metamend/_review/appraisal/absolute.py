"""A relative effect as events in 1,000 people, with the number needed to treat."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from metamend._core import TURNED, Floats, InputError, Result, check_option, words
from metamend._effects import MEASURES
from metamend._review.findings import Review

Event = Literal["bad", "good"] | None
OF_RISKS = ("RR", "OR", "RD", "HR")


@dataclass(frozen=True)
class AbsoluteEffect(Result):
    """Risks are fractions. The baseline is taken as known, so its own error is not in `ci`.

    Attributes:
        baseline, risk: without the treatment, and with it.
        difference, ci: `risk` less `baseline`, and the interval of that.
        event: whether the event is "bad" or "good" for the patient, if the user has said.
    """

    baseline: float
    risk: float
    difference: float
    ci: tuple[float, float]
    level: float
    baseline_is_median: bool
    event: Event = None

    @property
    def nnt(self) -> float:
        """The number needed to treat for one event more or fewer, before rounding."""
        return 1 / abs(self.difference) if self.difference else math.inf

    def per_thousand(self) -> str:
        low, high = map(_more_or_fewer, self.ci)
        return f"{_more_or_fewer(self.difference)} per 1,000 ({low} to {high})"

    def needed_to_treat(self) -> str:
        """Rounded up. An interval that spans no effect runs through infinity (Altman 1998)."""
        low, high = self.ci
        if low < 0 < high:
            ends = f"{self._needed(low)}, through no effect, to {self._needed(high)}"
        else:
            ends = " to ".join(map(_people, sorted(self.ci, key=abs, reverse=True)))
        return f"{self._needed(self.difference)} ({ends})"

    def _needed(self, difference: float) -> str:
        if not difference:
            return "no effect"
        if self.event is None:
            return f"{_people(difference)} for one event {'more' if difference > 0 else 'fewer'}"
        helps = (difference > 0) == (self.event == "good")
        return f"{_people(difference)} for {'benefit' if helps else 'harm'}"

    def summary(self) -> str:
        source = "the median of the control arms" if self.baseline_is_median else "assumed"
        return (
            f"At a baseline risk of {in_a_thousand(self.baseline)} per 1,000 ({source}), the risk "
            f"with treatment is {in_a_thousand(self.risk)} per 1,000. That is "
            f"{self.per_thousand()}. The number needed to treat is {self.needed_to_treat()}. "
            f"Brackets give {words.level_name(self.level)} intervals."
        )

    def to_frame(self) -> pd.DataFrame:
        values = self.baseline, self.risk, self.difference, *self.ci, self.nnt
        return pd.DataFrame(
            [values], columns=["baseline", "risk", "difference", "lower", "upper", "nnt"]
        )


def absolute_effect(
    review: Review, baseline: float | None = None, event: Event = None
) -> AbsoluteEffect:
    """The pooled risk ratio, odds ratio, risk difference or hazard ratio, at a baseline risk.

    `baseline` is a fraction, by default the median risk of the pooled control arms. A hazard ratio
    needs the risk by a time of your choice. `event` is "bad" or "good" for the patient, and lets
    the number needed to treat be called one for benefit or for harm.
    """
    pooled, measure = review.pooled, review.measure
    if pooled is None or measure not in OF_RISKS:
        raise InputError(
            "An absolute effect needs a pooled risk ratio, odds ratio, risk difference or hazard "
            "ratio. Choose one of these measures."
        )
    if event is not None:
        check_option("event", event, ("bad", "good"))
    risk = _median_risk(review) if baseline is None else baseline
    if not 0 < risk < 1:
        raise InputError("Give a baseline risk above 0 and below 1, which is 1,000 per 1,000.")
    treated = _treated(measure, risk, MEASURES[measure].display([pooled.estimate, *pooled.ci]))
    if not -1e-12 <= treated[0] <= 1 + 1e-12:
        raise InputError(
            f"At a baseline risk of {in_a_thousand(risk)} per 1,000, this "
            f"{MEASURES[measure].label} gives a risk that is impossible. Give another baseline "
            "risk, or choose the odds ratio."
        )
    middle, low, high = (treated.clip(0, 1) - risk).tolist()
    return AbsoluteEffect(
        risk, risk + middle, middle, (low, high), review.level, baseline is None, event
    )


def _treated(measure: str, risk: float, effect: Floats) -> Floats:
    if measure == "RD":
        return risk + effect
    if measure == "RR":
        return risk * effect
    if measure == "HR":
        return np.asarray(1 - (1 - risk) ** effect)
    return np.asarray(1 - 1 / (1 + effect * risk / (1 - risk)))


def _median_risk(review: Review) -> float:
    """A turned row's controls may have counted the opposite event, so it has no say."""
    studies = review.studies
    with np.errstate(invalid="ignore", divide="ignore"):
        risks = studies.values("events_2") / studies.values("n_2")
    risks[studies.values(TURNED) == 1] = np.nan
    # A trial with no events says nothing of a ratio, but it does say that the risk is low.
    counted = studies.values("events_1") + studies.values("events_2")
    used = (counted == 0) | (counted == studies.values("n_1") + studies.values("n_2"))
    used[review.effects.complete().table.index] = True
    risks = risks[used & ~np.isnan(risks)]
    if review.measure == "HR" or not len(risks) or not 0 < np.median(risks) < 1:
        raise InputError(
            "These studies give no usable median risk of the controls. Give a baseline risk for "
            "an absolute effect."
        )
    return float(np.median(risks))


def in_a_thousand(risk: float) -> str:
    """Whole people, unless that would turn a small risk into none."""
    people = abs(1000 * risk)
    return words.number(people, 0) if people >= 0.95 or not people else f"{people:.1g}"


def _more_or_fewer(difference: float) -> str:
    return f"{in_a_thousand(difference)} {'more' if difference > 0 else 'fewer'}"


def _people(difference: float) -> str:
    return f"{math.ceil(round(1 / abs(difference), 9)):,}" if difference else "∞"
