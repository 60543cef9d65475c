"""Does one study carry the conclusion?"""

import math

from metamend._core import words
from metamend._review.checks import Case, Threat
from metamend._review.threats.shrinking import shrunken

_TOO_FEW = {
    1: "With only one study, a leave-one-out analysis is not possible.",
    2: "With only two studies, leaving one out gives just the result of the other.",
}


def one_study(case: Case) -> Threat:
    k, rows = case.rescued.k, case.left_out.to_numpy().tolist()
    checks = [
        case.judged("Leave one out", study, "review", estimate, (lower, upper))
        for study, estimate, lower, upper, _ in rows
        if not math.isnan(estimate)
    ]
    changing = [check.change for check in checks if check.outcome == "changes"]
    few = Threat("cannot tell", _TOO_FEW.get(k, "No result is left once any study is left out."))
    if not checks:
        return few
    worst = (None if changing else shrunken(case, checks)) or case.worst(checks)
    change = f"Leaves out {worst.change}, the study that matters most."
    if len(changing) > 1:
        change += f" The conclusion changes without any one of {words.listing(changing, 4)}."
    evidence = (worst._replace(change=change),)
    if k <= 2:
        return few._replace(evidence=evidence)
    result = f"Without {worst.change} the result is {case.shown(worst)}"
    if changing:
        others = [study for study in changing if study != worst.change]
        which = words.listing(others, 3)
        which = f"any one of {which}" if len(others) > 1 else which
        more = f" It also changes without {which}." if others else ""
        return Threat("depends", f"{result}, which changes the conclusion.{more}", evidence)
    if vital := [study for study, estimate, *_ in rows if math.isnan(estimate)]:
        return Threat("depends", f"Without {words.listing(vital, 4)} there is no result.", evidence)
    tried = (
        "any one study" if len(rows) == k else f"any of the {len(rows)} most influential studies"
    )
    return Threat("holds", f"The conclusion is the same without {tried}. {result}.", evidence)
