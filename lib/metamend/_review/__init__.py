"""The whole analysis of one extraction sheet. This is the only package that joins the papers."""

from metamend._review.appraisal import (
    CERTAINTIES,
    HIGH,
    LOW,
    OF_RISKS,
    UNCLEAR,
    AbsoluteEffect,
    RiskOfBias,
    absolute_effect,
    as_displayed,
    cumulative,
    influence,
    risk_of_bias,
    summary_of_findings,
)
from metamend._review.checks import Check
from metamend._review.findings import Review
from metamend._review.methods import METHODS
from metamend._review.rescue import unreported
from metamend._review.saved import (
    PARSED,
    Plan,
    Work,
    is_saved_review,
    load_work,
    save_work,
    studies_from_json,
    studies_json,
    work_bytes,
    work_from_json,
    work_json,
)
from metamend._review.settings import Settings
from metamend._review.steps import open_review, review, review_of, settled
from metamend._review.threats import THREATS
from metamend._review.workings import edit_log, method_warning
