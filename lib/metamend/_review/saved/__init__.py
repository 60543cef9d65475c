"""A review as it is kept: the data, their edits and a plan for each outcome."""

from metamend._review.saved.storing import (
    is_saved_review,
    load_work,
    save_work,
    work_bytes,
    work_from_json,
    work_json,
)
from metamend._review.saved.tables import account_of, studies_from_json, studies_json
from metamend._review.saved.work import PARSED, Numbers, Plan, Work, work_of
from metamend._review.saved.worksheets import ListedOutcome, every_outcome, unopened_sheets
