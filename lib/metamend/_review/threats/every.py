"""Every check, in the order of the report. A new one is a function and a line here."""

from metamend._review.checks import Case, Check
from metamend._review.threats.method import count_methods, variance_estimators
from metamend._review.threats.missing_data import (
    complete_cases,
    skewed_studies,
    unreported_errors,
    unreported_sds,
)
from metamend._review.threats.one_study import leave_one_out
from metamend._review.threats.publication import fail_safe_number, trim_and_fill

CHECKS = (
    complete_cases, skewed_studies, unreported_errors, unreported_sds,
    count_methods, variance_estimators,
    leave_one_out,
    trim_and_fill, fail_safe_number,
)  # fmt: skip


def run_checks(case: Case) -> tuple[Check, ...]:
    return tuple(check for checks in CHECKS for check in checks(case))
