"""Every threat, in the order of the report. A new one is a file and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from metamend._review.checks import Case, Check, Threat
from metamend._review.threats.data_errors import data_errors
from metamend._review.threats.high_risk import without_high_risk
from metamend._review.threats.lost import best_and_worst
from metamend._review.threats.method import method, repeated_rows, usual_alternatives, with_dissent
from metamend._review.threats.missing_data import missing_data
from metamend._review.threats.new_study import heterogeneity
from metamend._review.threats.one_study import one_study
from metamend._review.threats.publication import publication, usual_diagnostics
from metamend._review.threats.shrinking import with_its_size


class Kind(NamedTuple):
    """`subject` ends "It is at risk from …". `page` is the notebook that explains it."""

    judge: Callable[[Case], Threat]
    question: str
    subject: str
    page: str


THREATS = {
    "missing data": Kind(
        missing_data,
        "Does it depend on values that were not reported?",
        "unreported values",
        "missing_se",
    ),
    "method": Kind(
        method,
        "Would another suitable method give another conclusion?",
        "the choice of method",
        "review",
    ),
    "one study": Kind(
        one_study, "Does it depend on one study?", "the influence of one study", "review"
    ),
    "heterogeneity": Kind(
        heterogeneity, "Would a new study find it too?", "differences between settings", "review"
    ),
    "publication": Kind(
        publication, "Could selective publication explain it?", "selective publication", "failsafe"
    ),
    "data errors": Kind(
        data_errors, "Could a copying error explain it?", "copying errors in the data", "review"
    ),
}


class Judged(NamedTuple):
    """`checks` are the threats' evidence and what is only on show. `remarks` join the verdict."""

    threats: dict[str, Threat]
    checks: tuple[Check, ...]
    remarks: tuple[str, ...]


def judge(case: Case) -> Judged:
    threats, remarks = {name: kind.judge(case) for name, kind in THREATS.items()}, []
    for name in ("missing data", "method", "one study", "publication"):
        threats[name], remark = with_its_size(case, threats[name])
        remarks.append(remark)
    usual = list(usual_alternatives(case))
    threats["method"] = with_dissent(case, threats["method"], usual)
    checks = [
        *threats["missing data"].evidence,
        *best_and_worst(case),
        *repeated_rows(case),
        *(check for check, _ in usual),
        *without_high_risk(case),
        *threats["one study"].evidence,
        *usual_diagnostics(case),
        *threats["publication"].evidence,
        *threats["data errors"].evidence,
    ]
    return Judged(threats, tuple(checks), tuple(filter(None, remarks)))
