"""The outcomes of a whole review, which may lie on several worksheets."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from metamend._core import InputError
from metamend._reading import ColumnsUnclear
from metamend._review.saved.work import Plan, Work

_MOST_LOOKED_AT = 30


class ListedOutcome(NamedTuple):
    """`work` is at the outcome's worksheet. With `alone`, that sheet has no other outcome."""

    work: Work
    name: str
    alone: bool

    def plan(self) -> Plan:
        """Naming a sheet's only outcome would settle a question that nobody has answered."""
        return self.work.plan(None if self.alone else self.name)


def unopened_sheets(work: Work) -> dict[str, Work]:
    """Each worksheet in which the reader finds results, as it would be when first opened."""
    found = {}
    for sheet in work.worksheets[:_MOST_LOOKED_AT]:
        fresh = work.afresh_at(sheet)
        if _holds_results(fresh):
            found[sheet] = fresh
    return found


def every_outcome(work: Work, unopened: Mapping[str, Work]) -> dict[str, ListedOutcome]:
    """By the names that a list shows. These tell the worksheets apart, if there are several."""
    works = {**unopened, **work.others, work.sheet or "": work}
    order = {sheet: place for place, sheet in enumerate(work.worksheets)}
    listed = {}
    for sheet in sorted(works, key=lambda sheet: order.get(sheet, 0)):
        names = _outcomes(works[sheet])
        for name in names:
            if len(works) == 1:
                listed[name] = ListedOutcome(work, name, alone=False)
            elif len(names) == 1:
                listed[sheet] = ListedOutcome(works[sheet], name, alone=True)
            else:
                listed[f"{sheet}: {name}"] = ListedOutcome(works[sheet], name, alone=False)
    return listed


def _holds_results(work: Work) -> bool:
    """A question or a faulty cell is no reason to hide a worksheet."""
    try:
        work.studies(work.plan())
    except ColumnsUnclear:
        return False
    except InputError:
        pass
    return bool(_outcomes(work))


def _outcomes(work: Work) -> list[str]:
    with suppress(InputError):
        return work.outcomes
    return []
