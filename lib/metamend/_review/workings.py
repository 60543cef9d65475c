"""What lies behind a review: its model, its rescued rows and the user's edits."""

import pandas as pd

from metamend._core import InputError, Mask
from metamend._reading import Change
from metamend._review.findings import Review
from metamend._review.fitting import Fit, fit
from metamend._review.methods import Model
from metamend._review.rescue import Rescue
from metamend._review.saved import work_of
from metamend._review.threats import HIGH_RISK


def model_of(review: Review) -> Model:
    if review._model is None:
        raise InputError(
            'This review has no overall result. Tick "Pool an overall result anyway" (total=True).'
        )
    return review._model


def refit(review: Review, model: Model, chosen: Mask) -> Fit | None:
    """None if these rows give no result, as when one arm has no events."""
    try:
        return fit(review._rescued, model, chosen) if chosen.any() else None
    except InputError:
        return None


def rescue_of(review: Review) -> Rescue:
    return review._rescued


def method_warning(review: Review) -> str:
    """That the interval may be too narrow for such data."""
    return review._warning


def verdict_remarks(review: Review) -> tuple[str, ...]:
    return review._remarks


def absolute_refusal(review: Review) -> str:
    """Why there is no absolute effect, where one was to be expected."""
    return review._no_absolute


def rests_on_high_risk(review: Review) -> bool:
    return any(check.name == HIGH_RISK and check.outcome == "changes" for check in review.checks)


def edit_log(review: Review) -> pd.DataFrame:
    """Each edit in this analysis's rows: `row` as the grid numbers it, `study`, `column`, `old`
    and `new`. A cell that has its first value again is not listed.
    """
    original, found = review._studies.original, []
    if original and original.plan and original.arguments.get("edits"):
        work = review._work or work_of(review._studies, review._plan)
        found = [] if work.parsed else work.document.changes(original.plan)
    return pd.DataFrame(found, columns=list(Change._fields))
