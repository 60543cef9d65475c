"""The summary of findings: one row for each outcome of a review."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from metamend._core import InputError, words
from metamend._effects import MEASURES
from metamend._review.appraisal.absolute import (
    OF_RISKS,
    AbsoluteEffect,
    absolute_effect,
    in_a_thousand,
)
from metamend._review.findings import Review

CERTAINTIES = ("High", "Moderate", "Low", "Very low")
_COLUMNS = ["Outcome", "Studies", "Participants", "Effect", "Absolute effect", "Threats"]


def summary_of_findings(reviews: Mapping[str, Review]) -> pd.DataFrame:
    """For reviews by the names of their outcomes, in words that a report can print.

    Each review's `display` may give `baseline` and `event`, as for `absolute_effect`, and your own
    `certainty`, which is never graded for you. Participants are NaN where they cannot be counted.
    """
    rows = [
        (
            name,
            review.independent_studies,
            participants(review),
            _effect(review),
            _absolute(review),
            _threats(review),
            str(review.display.get("certainty") or "Not rated"),
        )
        for name, review in reviews.items()
    ]
    return pd.DataFrame(rows, columns=[*_COLUMNS, "Certainty"])


def participants(review: Review) -> float:
    """Of the pooled studies. Several rows or periods of one study may hold the same people."""
    studies, rows = review.studies, review.effects.complete().table.index
    crossed = any("cross" in design.casefold() for design in studies.labels("design"))
    if review.independent_studies < len(rows) or crossed:
        return math.nan
    arms = studies.values("n_1") + studies.values("n_2")
    total = float(np.where(np.isnan(arms), studies.values("n"), arms)[rows].sum())
    return float(round(total)) if math.isclose(total, round(total, 0)) else math.nan


def as_displayed(review: Review) -> AbsoluteEffect | None:
    """At the baseline risk of its `display`. None if the result is not about a risk."""
    if review.pooled is None or review.measure not in OF_RISKS:
        return None
    baseline, event = review.display.get("baseline"), review.display.get("event")
    event = event if event in ("bad", "good") else None
    if isinstance(baseline, int | float):
        return absolute_effect(review, baseline, event)
    with suppress(InputError):  # the studies give no baseline, and nobody asked for one
        return absolute_effect(review, None, event)
    return None


def _effect(review: Review) -> str:
    if (pooled := review.pooled) is None:
        return "Subtotals only" if review.parts else "Not pooled"
    measure = MEASURES[review.measure]
    kind = "credible interval" if pooled.method == "Bayes" else "CI"
    interval = f"{words.level_name(review.level)} {kind} {measure.show_interval(*pooled.ci)}"
    return f"{measure.title} {measure.show(pooled.estimate)} ({interval})"


def _absolute(review: Review) -> str:
    try:
        effect = as_displayed(review)
    except InputError as refusal:
        return str(refusal)
    if effect is None:
        return ""
    return f"{effect.per_thousand()}, from {in_a_thousand(effect.baseline)} per 1,000"


def _threats(review: Review) -> str:
    parts, said = (review, *review.parts.values()), []
    for status, lead in (("depends", "At risk from"), ("cannot tell", "Cannot tell")):
        if names := [
            n for n in review.threats if any(p.threats[n].status == status for p in parts)
        ]:
            said.append(f"{lead}: {', '.join(names)}.")
    if review.doubts:
        said.insert(0, "The reading of the data is in doubt.")
    tested = any(threat.status == "holds" for p in parts for threat in p.threats.values())
    return " ".join(said) or ("None found." if tested else "Not judged.")
