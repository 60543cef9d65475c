"""One file on the bench: the choices made about it, their history, and what they give."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metamend import ChoiceNeeded, InputError, Studies
from metamend._reading import NEW_COLUMN, Edit, Reading, View, as_cell, tidy
from metamend._review import (
    PARSED,
    ListedOutcome,
    Plan,
    Settings,
    Work,
    every_outcome,
    unopened_sheets,
)

_OF_ONE_OUTCOME = {"columns", "where", "flip", "scale", "skip_faulty"}
_MOST_REPORTED = 10  # unless the user chooses more


class Session:
    """`plan` is that of the analysis on show, and `analysis` its name ("" while there is none).

    `outcome` is its studies, or else the error or question that stands in their way. `notice` is
    about the last step. `names` are the outcomes of the worksheet on show, and `readings` those
    with every other way to read it.
    """

    def __init__(self, work: Work) -> None:
        self.work, self.analysis = work, ""
        self.plan = Plan(None, work.usual)
        self.asked: dict[str, Sequence[str]] = {}
        self._past: list[Work] = []
        self._future: list[Work] = []
        self._unopened: dict[str, Work] | None = None
        self.notice = ""
        self.view: View | None = None
        self.names: list[str] = []
        self.readings: list[str] = []
        self.is_sheet = False
        self.outcome: Studies | Exception = InputError("")
        self._read(work)

    @property
    def can(self) -> dict[str, bool]:
        return {
            "undo": bool(self._past or self.work.reading.edits),
            "redo": bool(self._future),
            "fixed": not self.is_sheet,
            "frozen": self.work.parsed,
            "unconfirmed": (
                isinstance(self.outcome, Studies)
                and self.is_sheet
                and self.work.reading.guess
                and self.plan.source is not None
                and not (self.plan.source.confirmed or self.outcome.account.doubts)
            ),
        }

    @property
    def listed(self) -> dict[str, ListedOutcome]:
        """The outcomes of every worksheet."""
        if self._unopened is None and self.work.worksheets:
            self._unopened = unopened_sheets(self.work)
        return every_outcome(self.work, self._unopened or {})

    @property
    def label(self) -> str:
        """What `listed` calls the analysis on show."""
        for label, (work, name, alone) in self.listed.items():
            if work is self.work and (alone or name == self.analysis):
                return label
        return self.analysis

    def open(self, label: str) -> None:
        if (found := self.listed.get(label)) is not None:
            named = {} if found.alone else {"analysis": found.name}
            self.change(sheet=found.work.sheet, **named)

    @property
    def reported(self) -> list[str]:
        """The outcomes of the report. With none chosen, it is the one on show."""
        if (chosen := self.work.reported) is not None:
            return [label for label in self.listed if label in chosen]
        # A worksheet that nobody has looked at is often no analysis at all.
        opened = {self.work.sheet, *self.work.others}
        labels = [label for label, found in self.listed.items() if found.work.sheet in opened]
        return labels if len(labels) <= _MOST_REPORTED else []

    def report(self, name: str, wanted: bool) -> None:
        others = [other for other in self.reported if other != name]
        self.work = self.work.but(reported=(*others, name) if wanted else tuple(others))

    @property
    def kept(self) -> Work:
        """The work, with the analysis on show exactly as it is shown."""
        if self.plan.source is None and not self.work.parsed:
            return self.work.but(usual=self.plan.settings) if not self.work.plans else self.work
        return self.work.but(
            plans={**self.work.plans, self.analysis: self.plan}, opened=self.analysis
        )

    def choose(self, settings: Settings, display: Mapping[str, Any]) -> None:
        """For the analysis on show, and no other."""
        numbers = self.plan.numbers if settings == self.plan.settings else None
        self.plan = Plan(self.plan.source, settings, display, numbers)
        if self.analysis:
            known = self.work.plans.get(self.analysis)
            plan = replace(self.plan, source=known.source if known else None)
            self.work = self.work.but(plans={**self.work.plans, self.analysis: plan})

    def change(self, **said: Any) -> None:
        """Where there are several outcomes, rows and columns are chosen for the one on show."""
        work, plan = self.work, self.plan
        if said.get("sheet", work.sheet) != work.sheet:
            self._step(lambda: self.kept.told(**said))
        elif plan.source and self.names != [self.analysis] and said.keys() <= _OF_ONE_OUTCOME:
            self._step(lambda: work.told_of_one(plan, **said))
        else:
            self._step(lambda: work.told(**said))

    def _step(self, changed: Callable[[], Work]) -> None:
        try:
            work = changed()
        except InputError as error:
            self.outcome = error
            return
        self._past.append(self.work)
        self._future.clear()
        self._read(work)

    @property
    def _settled(self) -> Work:
        """For a step after which the reader must not propose other columns, or another name."""
        return self.work.settling(self.plan) if self.plan.source else self.work

    def edit(self, cells: Sequence[tuple[int, str, str]]) -> None:
        """A cell is shared by every outcome, but a row is left out or turned for one alone."""
        offers = () if self.is_sheet else self.work.document.offers
        scope = next((offer.number for offer in offers if offer.title == self.analysis), "")
        own = self.is_sheet and len(self.readings) > 1 and not all(cell[1] for cell in cells)
        edits = [Edit(*cell, self.analysis if own and not cell[1] else scope) for cell in cells]
        work = self._settled if own else self.work
        self._step(lambda: work.told(edits=[*work.reading.edits, *edits]))

    def add_column(self, header: str) -> None:
        taken = map(str.casefold, self.view.headers if self.view else ())
        if not (header := tidy(header)) or header.casefold() in taken:
            self.notice = "Give the new column a name that no other column has."
            return
        edits = [*self.work.reading.edits, Edit(NEW_COLUMN, header, "")]
        self._step(lambda: self._settled.told(edits=edits))

    def add_outcome(self, name: str) -> None:
        try:
            work, like = self.work.with_outcome(name, self.plan), self.analysis
        except InputError as error:
            self.notice = str(error)
            return
        self._step(lambda: work)
        self.notice = (
            f'This outcome starts with the same numbers as "{like}", and shares those cells. Add '
            "its own columns or choose them in the menus, or filter its rows."
        )

    def group_by(self, header: str) -> None:
        """ "" takes the subgroups away."""
        roles = self.view.roles if self.view else {}
        columns = {h: "" for h, role in roles.items() if role == "subgroup"}
        columns |= {header: "subgroup"} if header else {}
        if columns and self.plan.source:
            self._step(lambda: self.work.told_of_one(self.plan, columns=columns))

    def confirm(self) -> None:
        if source := self.plan.source:
            plan = replace(self.plan, source=replace(source, confirmed=True))
            self._step(lambda: self.work.settling(plan))

    def repaste(self, content: bytes) -> None:
        """If only the header has changed, the edits and choices follow their columns."""
        old = self.work
        work = Work(old.name, content, usual=old.usual, title=old.title)
        if old.content.splitlines()[1:] == content.splitlines()[1:]:
            with suppress(InputError, ValueError):  # ValueError: another number of columns
                work = _with_headers_of(work, old)
        self._step(lambda: work)
        if old.reading.edits and not work.reading.edits:
            self.notice = "The pasted table has replaced your edits. Undo brings them back."

    def record(self, check: str) -> None:
        """That a suspect's values were checked against the paper."""
        self.change(checked=[*self.work.reading.checked, check])

    def withdraw(self, checks: Collection[str]) -> None:
        self.change(checked=[own for own in self.work.reading.checked if own not in checks])

    def remap(self, header: str, name: str) -> None:
        self.change(columns={header: name})

    def undo(self) -> None:
        """A reopened review has no history, so its edits are then undone one by one."""
        if self._past or self.work.reading.edits:
            self._future.append(self.work)
            edits = self.work.reading.edits[:-1]
            self._return_to(self._past.pop() if self._past else self.work.told(edits=edits))

    def redo(self) -> None:
        if self._future:
            self._past.append(self.work)
            self._return_to(self._future.pop())

    def _return_to(self, work: Work) -> None:
        """The history is of the data and their reading. The settings stay as they are now."""
        if work.content == self.work.content:
            now = self.work if work.sheet == self.work.sheet else self.kept.at(work.sheet)
            plans = dict(work.plans)
            for name, plan in now.plans.items():
                source = plans[name].source if name in plans else None
                plans[name] = Plan(source, plan.settings, plan.display)
            work = work.but(plans=plans, reported=now.reported, others=now.others)
        self._read(work.but(title=self.work.title))

    def _read(self, work: Work) -> None:
        before, name = self.plan, self.analysis
        if work.sheet != self.work.sheet:  # nothing that was set for one worksheet suits another
            before, name = Plan(None, work.usual), ""
        self.work, self.view, self.names, self.readings = work, None, [], []
        self.notice = ""
        self.analysis, self.plan = "", Plan(None, before.settings, before.display)
        try:
            self._open()
            # A new mapping may rename the analysis, which must not cost its settings.
            gone = name not in self.readings
            if gone and self.analysis not in self.work.plans:
                self.plan = Plan(self.plan.source, before.settings, before.display)
            if gone and name != self.analysis:
                self.work = self.work.but(
                    plans={n: p for n, p in self.work.plans.items() if n != name}
                )
            self.outcome = self.work.studies(self.plan)
        except Exception as error:
            self.outcome = error
            if isinstance(error, ChoiceNeeded) and error.option != "analysis":
                self.asked[error.option] = error.choices
        self.view = self._view()

    def _open(self) -> None:
        """Opens the likeliest of several sheets or analyses, since the page shows which it is."""
        if self.work.parsed:
            self.analysis, self.plan = PARSED, self.work.plan()
            return
        try:
            document = self.work.document
        except ChoiceNeeded as question:
            if question.option != "sheet" or self.work.reading.sheet:
                raise
            self.asked["sheet"] = question.choices
            self.work = self.work.but(reading=replace(self.work.reading, sheet=question.choices[0]))
            document = self.work.document
        self.is_sheet = document.is_sheet
        self.asked |= {option: all_ for option, all_ in document.choices.items() if len(all_) > 1}
        self.names = self.work.outcomes
        with suppress(InputError):
            self.readings = list(dict.fromkeys([*self.names, *(o.title for o in document.offers)]))
        try:
            self.plan = self.work.plan()
        except ChoiceNeeded as question:
            if question.option != "analysis":
                raise
            if self.work.reading.analysis is not None:  # a new mapping has taken it away
                self.work = self.work.told(analysis=None)
                self._open()
                return
            if len(self.names) < 2:
                raise
            self.plan = self.work.plan_for(document.tentative_plan(self.names[0]))
        assert self.plan.source is not None
        self.analysis = self.plan.source.name

    def _view(self) -> View | None:
        if self.work.parsed:
            return _as_it_stands(self.outcome) if isinstance(self.outcome, Studies) else None
        if "document" not in vars(self.work) or not (
            view := self.work.document.view(self.plan.source)
        ):
            return None
        reading = self.work.reading
        roles = view.roles or getattr(self.outcome, "columns", None) or reading.columns or {}
        marks = {**view.marks, **getattr(self.outcome, "marks", {})}
        shown = _not_blank(view, {edit.row for edit in reading.edits})
        return view._replace(roles=roles, marks=marks, shown=shown)


def _with_headers_of(work: Work, old: Work) -> Work:
    before, after = (Work("", each.content).document.view(None) for each in (old, work))
    assert before is not None and after is not None
    if before.first_number != after.first_number:
        return work
    names, said = dict(zip(before.headers, after.headers, strict=True)), old.reading
    renamed: dict[str, Any] = {
        option: {names.get(h, h): value for h, value in (getattr(said, option) or {}).items()}
        for option in ("columns", "where", "flip")
    }
    edits = tuple(e._replace(column=names.get(e.column, e.column)) for e in said.edits)
    plans = {name: Plan(None, plan.settings, plan.display) for name, plan in old.plans.items()}
    reading: Reading = replace(said, edits=edits, analysis=None, **renamed)
    return replace(work, reading=reading, plans=plans)


def _as_it_stands(studies: Studies) -> View:
    headers = list(studies.table.columns)
    cells = [np.array(list(map(as_cell, studies.table[h].tolist())), dtype=object) for h in headers]
    return View(headers, cells, 1, np.arange(len(studies)), {h: h for h in headers}, (), {})


def _not_blank(view: View, edited: set[int]) -> NDArray[np.intp]:
    blank = view.shown[~np.isin(view.shown, list(edited))]
    for cells in view.cells:
        blank = blank[cells[blank] == ""]
    return view.shown[~np.isin(view.shown, blank)]
