"""The threats, summed up in plain words."""

import math
from collections.abc import Iterator, Mapping

from metamend._core import words
from metamend._effects import MEASURES, Measure
from metamend._models import Pooled
from metamend._review.auto import ROBUST, Analysis, caveat, shortfall
from metamend._review.checks import Case, Threat, side
from metamend._review.fitting import Fit
from metamend._review.methods import AUTO, METHODS
from metamend._review.saved import Numbers
from metamend._review.threats import THREATS, wide_disagreement, without_high_risk


def finding(main: Fit, measure: Measure) -> str:
    ends = measure.show_interval(*main.ci)
    stance = _stance(main, measure, f"values from {ends}") or f"lies within {ends}"
    return f"The pooled {measure.label} {stance}."


def significance(main: Fit, measure: Measure) -> str:
    """The same, after a sentence that has given the interval."""
    stance = _stance(main, measure, "the values in that interval")
    return f"It {stance}." if stance else ""


def _stance(main: Fit, measure: Measure, possible: str) -> str:
    if not measure.has_null:
        return ""
    null = measure.show(0).removesuffix(".00")
    return {
        1: f"is significantly above {null}",
        -1: f"is significantly below {null}",
        0: f"does not differ significantly from {null}, but {possible} remain possible",
    }[side(main.ci)]


def judgement(threats: Mapping[str, Threat], *, doubted: bool) -> Iterator[str]:
    """The threats on which the conclusion depends, those that cannot be judged, and the rest."""
    leads = {
        "depends": "The conclusion is at risk from {}.",
        "cannot tell": "These data cannot tell whether the conclusion is at risk from {}.",
        "holds": "The conclusion stays the same in our checks for {}.",
    }
    if doubted:
        leads["cannot tell"] = "Until you settle the doubt, we do not judge the risk from {}."
    for status, lead in leads.items():
        if subjects := [THREATS[name].subject for name, t in threats.items() if t.status == status]:
            listed = words.listing(subjects)
            yield lead.format(
                listed.replace(" and ", " or ") if status == "cannot tell" else listed
            )
    if (audit := threats.get("data errors")) and audit.status == "holds" and audit.evidence:
        yield "Some numbers are still worth checking against their papers."


def remarks_on(case: Case) -> Iterator[str]:
    """What the side of the interval alone does not say."""
    measure, bayes, test = case.measure, case.bayes, case.funnel.test
    if bayes and case.settings.method == AUTO and case.model == ROBUST:
        yield (
            "A Bayesian model, which learns from other reviews how much studies differ, gives "
            f"{measure.show(bayes.estimate)} ({measure.show_interval(*bayes.ci)})."
        )
    if not measure.has_null and case.rescued.k > 1:
        predicted = case.prediction
        yield (
            f"That is the average over the studies. In a new setting, the true {measure.label} is "
            f"predicted to be {measure.show_interval(predicted.lower, predicted.upper)}."
            if predicted
            else "That is an average, and the studies are too few to show how far it varies."
        )
    if measure.has_null and not side(case.main.ci) and (disagreement := wide_disagreement(case)):
        yield f"{disagreement} So there may be real effects in some settings."
    for check in without_high_risk(case):
        if check.outcome == "changes":
            result = (
                "there is no result"
                if math.isnan(check.estimate)
                else f"the result is {case.shown(check)}, which changes the conclusion"
            )
            yield f"Without the studies at high risk of bias, {result}."
    if test and test.p_value < 0.05 and side(case.main.ci):
        yield (
            f"The funnel plot is asymmetric ({words.p_value(test.p_value)}), so small studies give "
            "other results than large ones."
        )


def warning_for(main: Analysis, sound: Analysis) -> str:
    """Where the method is known to miss, that and the sound result."""
    if not (where := shortfall(main, sound)):
        return caveat(sound) if main.model.method == sound.model.method else ""
    measure, pooled = MEASURES[sound.rescued.pooled.measure], sound.pooled
    name = pooled.model if isinstance(pooled, Pooled) else METHODS[pooled.method].label
    return (
        f"This method's confidence interval is not reliable {where}. A more reliable method "
        f"({name}) gives {measure.show(pooled.estimate)} ({measure.show_interval(*pooled.ci)})."
    )


def on_the_change(saved: Numbers, now: Numbers) -> str:
    def shown(numbers: Numbers) -> str:
        measure, rows = MEASURES[numbers.measure], words.count(numbers.k, "row")
        if math.isnan(numbers.estimate):
            return f"no total, with {rows}"
        limits = measure.show_interval(numbers.lower, numbers.upper)
        return f"{measure.show(numbers.estimate)} ({limits}; {rows}, {numbers.method})"

    return (
        f"When this review was saved, its {MEASURES[saved.measure].label} was {shown(saved)}. This "
        f"release of metamend gives {shown(now)} for the same plan."
    )
