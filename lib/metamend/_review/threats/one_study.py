"""Does one study carry the conclusion?"""

from collections.abc import Iterator

from metamend._core import words
from metamend._review.checks import Case, Check


def leave_one_out(case: Case) -> Iterator[Check]:
    if case.left_out.empty:
        return
    checks = [
        case.judged("Leave one out", study, "review", estimate, (lower, upper))
        for study, estimate, lower, upper, _ in case.left_out.itertuples(index=False)
    ]
    changing = [check.change for check in checks if check.outcome == "changes"]
    worst = case.worst(checks)
    change = f"Shown without {worst.change}, which matters most."
    if len(changing) > 1:
        change += f" The conclusion rests on each of {words.listing(changing, 4)}."
    yield worst._replace(change=change)
