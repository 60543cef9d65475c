"""The whole analysis of one extraction sheet. This is the only package that joins the papers."""

from metamend._review.afterwards import CERTAINTIES, cumulative, influence, summary_of_findings
from metamend._review.appraisal import HIGH, LOW, UNCLEAR, AbsoluteEffect, RiskOfBias
from metamend._review.checks import Check, same_conclusion
from metamend._review.findings import Review
from metamend._review.methods import METHODS
from metamend._review.rescue import unreported
from metamend._review.saved import (
    PARSED,
    ListedOutcome,
    Plan,
    Work,
    every_outcome,
    is_saved_review,
    load_work,
    save_work,
    studies_from_json,
    studies_json,
    unopened_sheets,
    work_bytes,
    work_from_json,
    work_json,
)
from metamend._review.settings import Settings
from metamend._review.steps import open_review, review, review_of, settled
from metamend._review.threats import THREATS
from metamend._review.workings import (
    absolute_refusal,
    edit_log,
    method_warning,
    rests_on_high_risk,
    verdict_remarks,
)
