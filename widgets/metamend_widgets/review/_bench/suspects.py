"""The audit's suspects in the grid: their cells, and what the user can do about each."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from metamend import Review, Studies
from metamend._audit import Locator, Suspect, audit_of
from metamend._reading import View
from metamend_widgets.review._bench.session import Session

_MOST = 200  # more appear as these are settled
Step = Callable[[Session], None]


class Flag(NamedTuple):
    """`cells` are rows of the file with headers. `steps` are by the labels of their buttons."""

    key: str
    study: str
    reason: str
    checked: bool
    cells: tuple[tuple[int, str], ...]
    steps: dict[str, Step]


def flags(session: Session, view: View, result: Review) -> Iterator[Flag]:
    """Those of the review's suspects that the sheet still has, and then the checked ones."""
    listed = {
        (study, kind)
        for rows in (result.suspects, result.checked)
        for study, kind, _ in rows.to_numpy()
    }
    if not listed or not isinstance(studies := session.outcome, Studies):
        return
    measure = session.plan.settings.measure or result.measure
    found, locator = audit_of(studies, measure), Locator(studies, measure, view)
    for checked, suspects in ((False, found.suspects), (True, found.checked)):
        for suspect in [s for s in suspects if (s.study, s.kind) in listed][:_MOST]:
            cells, repairs = locator.locate(suspect)
            steps: dict[str, Step] = {
                label: partial(Session.edit, cells=edits) for label, edits in repairs
            }
            steps["Checked, and correct"] = partial(Session.record, check=suspect.record)
            if checked:
                records = _records(suspect, found.checked)
                steps = {"Mark as not checked": partial(Session.withdraw, checks=records)}
            if session.work.parsed:  # there is no file to edit
                steps = {}
            key = f"{suspect.row} {suspect.record}"
            yield Flag(key, suspect.study, suspect.reason, checked, cells, steps)


def _records(suspect: Suspect, checked: tuple[Suspect, ...]) -> set[str]:
    """All that can make it count as checked."""
    pair = [suspect, *(other for other in checked if other.row == suspect.twin)]
    return {text for each in pair for text in (each.study, each.record)}
