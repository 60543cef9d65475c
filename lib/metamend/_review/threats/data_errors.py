"""Could a copying error explain the conclusion?"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

import numpy as np

from metamend._audit import Audit, Suspect, repaired, rows_to_leave_out
from metamend._core import InputError, Studies, words
from metamend._review.checks import Case, Check, Threat
from metamend._review.fitting import Fit, fit
from metamend._review.rescue import rescue

_CHANGE = "The rows are those that the audit for copying errors lists."
_NO_TRACE = "Most copying errors leave no trace, so only a second reading of the papers finds them."


def data_errors(case: Case) -> Threat:
    found = case.audit
    confirmed = []
    if found.checked:
        confirmed.append(
            f"The numbers of {_names(found.checked)} looked unusual, and are recorded as checked "
            "against the paper."
        )
    if not found.suspects:
        reason = " ".join([_nothing_found(found), *confirmed, _NO_TRACE])
        return Threat("holds" if found.tested else "cannot tell", reason)

    judged = [_judged(case, *analysis) for analysis in _other_analyses(case, found.suspects)]
    checks = tuple(check for check, _ in judged)
    sentences = [
        f"The numbers of {_names(found.suspects)} are worth checking.",
        *(sentence for _, sentence in judged),
    ]
    if any(check.outcome != "holds" for check in checks):
        return Threat("depends", " ".join([*sentences, *confirmed]), checks)
    reason = " ".join([*sentences, "The conclusion is the same.", *confirmed, _NO_TRACE])
    return Threat("holds", reason, checks)


def _names(suspects: Sequence[Suspect]) -> str:
    return words.listing(dict.fromkeys(suspect.study for suspect in suspects), 4)


def _nothing_found(found: Audit) -> str:
    if not found.tested:
        return (
            "A row can be checked against at least three others with the same kind of data, or "
            "against cells of its own that say the same thing. Neither was possible here."
        )
    rows = f"{found.tested:,} of the {found.rows:,} rows; the others could not be checked"
    if found.tested == found.rows:
        rows = f"the {words.count(found.rows, 'row')}"
    text = f"No {'other ' if found.checked else ''}sign of a copying error was found in {rows}."
    if not found.compared:
        text += " Each row was checked only against its own cells, and not against other studies."
    return text


def _other_analyses(
    case: Case, suspects: Sequence[Suspect]
) -> Iterator[tuple[Callable[[], Fit], str, str]]:
    """Each with its name, and the words that lead to its result."""
    without = partial(_without, case, rows_to_leave_out(suspects))
    if all(suspect.twin is not None for suspect in suspects):
        yield without, "Copies counted once", "Counting the same numbers only once"
        return
    if any(suspect.repairs and suspect.repairs[0].values for suspect in suspects):
        mended = partial(_refitted, case, repaired(case.studies, suspects))
        yield mended, "Suspect rows repaired", "The suggested repair"
    yield without, "Suspect rows left out", "Leaving out the suspect rows"


def _refitted(case: Case, studies: Studies) -> Fit:
    return fit(rescue(studies, case.rescued.settings, rough=True), case.model)


def _without(case: Case, rows: Collection[int]) -> Fit:
    """Where no row has borrowed from another or been merged with it, their effects serve again."""
    rescued = case.rescued
    apart = len(rescued.studies) == len(case.studies) and "cluster" not in rescued.studies.table
    if apart and set(rescued.pooled.origin) == {"reported"}:
        kept = ~np.isin(rescued.pooled.table.index, list(rows))
        if kept.any():
            return fit(rescued, case.model, kept)
    if len(rows) == len(case.studies):
        raise InputError("No row is left.")
    return _refitted(case, case.studies.without(dict.fromkeys(rows, "")))


def _judged(case: Case, analysis: Callable[[], Fit], name: str, lead: str) -> tuple[Check, str]:
    try:
        result = analysis()
    except InputError:
        return Check(name, "changes", _CHANGE, "review"), f"{lead} gives no result."
    check = case.check(result, name, _CHANGE, "review")
    sentence = f"{lead} gives {case.shown(check)}"
    if check.outcome == "changes":
        return check, f"{sentence}, which changes the conclusion."
    # A slip can inflate the main SE through τ², and so hide how far it has moved the estimate.
    if abs(result.estimate - case.main.estimate) > min(result.se, case.main.se):
        moved = f"{sentence}, which is more than one standard error from the main estimate."
        return check._replace(outcome="fragile"), moved
    return check, f"{sentence}."
