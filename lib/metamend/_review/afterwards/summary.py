"""The summary of findings: one row for each outcome of a review."""

import math
from collections.abc import Mapping

import pandas as pd

from metamend._core import words
from metamend._effects import MEASURES, total_sizes
from metamend._review.appraisal import in_a_thousand
from metamend._review.findings import Review
from metamend._review.threats import THREATS
from metamend._review.workings import rests_on_high_risk

CERTAINTIES = ("High", "Moderate", "Low", "Very low")
_COLUMNS = ["Outcome", "Studies", "Participants", "Effect", "Absolute effect", "Threats"]


def summary_of_findings(reviews: Mapping[str, Review]) -> pd.DataFrame:
    """For reviews by the names of their outcomes, in words that a report can print.

    Each review's `display` may give your own `certainty`, which is never graded for you.
    Participants are NaN where they cannot be counted.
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
    total = float(total_sizes(studies)[rows].sum())
    return float(round(total)) if math.isclose(total, round(total, 0)) else math.nan


def _effect(review: Review) -> str:
    if (pooled := review.pooled) is None:
        return "Subtotals only" if review.parts else "Not pooled"
    return MEASURES[review.measure].headline(pooled)


def _absolute(review: Review) -> str:
    if (effect := review.absolute) is None:
        return ""
    return (
        f"{effect.per_thousand()}, from {in_a_thousand(effect.baseline_risk)} per 1,000. "
        f"NNT {effect.needed_to_treat()}."
    )


def _threats(review: Review) -> str:
    parts, said = (review, *review.parts.values()), []
    if review.doubts:
        said.append("The reading of the data is in doubt.")
    leads = {
        "depends": "The conclusion is at risk from",
        "cannot tell": "We could not judge the risk from",
    }
    for status, lead in leads.items():
        subjects = [
            THREATS[name].subject
            for name in review.threats
            if any(part.threats[name].status == status for part in parts)
        ]
        if status == "depends" and any(map(rests_on_high_risk, parts)):
            subjects.append("studies at high risk of bias")
        if subjects:
            said.append(f"{lead} {words.listing(subjects)}.")
    tested = any(threat.status == "holds" for p in parts for threat in p.threats.values())
    return " ".join(said) or ("None was found by our checks." if tested else "Not judged.")
