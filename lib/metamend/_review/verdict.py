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
from metamend._review.threats import STILL_SIGNIFICANT, THREATS, wide_disagreement


def verdict(
    threats: Mapping[str, Threat], main: Fit, measure: Measure, warning: str, doubted: bool
) -> str:
    """The result, then the threats on which it depends, then those that cannot be judged."""
    null, ends = measure.show(0).removesuffix(".00"), measure.show_interval(*main.ci)
    finding = {
        1: f"is significantly above {null}",
        -1: f"is significantly below {null}",
        0: f"does not differ significantly from {null}, but values from {ends} remain possible",
    }[side(main.ci)]
    lead = finding if measure.has_null else f"lies within {ends}"
    sentences = [f"The pooled {measure.label} {lead}.", warning]
    leads = {
        "depends": "That conclusion is at risk from {}.",
        "cannot tell": "These data cannot tell whether it is at risk from {}.",
        "holds": "It withstands the checks for {}.",
    }
    if doubted:
        leads["cannot tell"] = "Until the reading is confirmed, it is not judged for {}."
    for status, lead in leads.items():
        if subjects := [THREATS[name].subject for name, t in threats.items() if t.status == status]:
            listed = words.listing(subjects)
            sentences.append(
                lead.format(listed.replace(" and ", " or ") if status == "cannot tell" else listed)
            )
    if (audit := threats.get("data errors")) and audit.status == "holds" and audit.evidence:
        sentences.append("Some numbers are still worth checking against their papers.")
    return " ".join(filter(None, sentences))


def remarks_on(case: Case, threats: Mapping[str, Threat]) -> Iterator[str]:
    """What the side of the interval alone does not say."""
    measure, bayes, test = case.measure, case.bayes, case.funnel.test
    if bayes and case.settings.method == AUTO and case.model == ROBUST:
        yield (
            "With a prior from other reviews for how much studies differ, it is "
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
    for threat in threats.values():
        if threat.reason.startswith(STILL_SIGNIFICANT):
            yield f"{threat.reason.partition('. That removes')[0]}."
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
        f"This method's interval is known to miss too often {where}; a sound one ({name}) gives "
        f"{measure.show(pooled.estimate)} ({measure.show_interval(*pooled.ci)})."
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
