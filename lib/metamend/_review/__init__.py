"""The whole analysis of one extraction sheet. This is the only package that joins the papers."""

from metamend._review.checks import Check
from metamend._review.findings import Review
from metamend._review.rescue import unreported
from metamend._review.saving import Work, is_saved_review, studies_from_json, studies_json
from metamend._review.settings import COUNT_METHODS, METHODS
from metamend._review.steps import open_review, review
from metamend._review.threats import THREATS
